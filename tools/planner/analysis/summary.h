// What a plan costs, and what it is worth.
#pragma once

#include <vector>

#include "model/risks.h"
#include "tools/planner/analysis/outcome.h"
#include "tools/planner/analysis/verdicts.h"

namespace relight::planner {

/// What a failure does to the lightpaths. Those that end at a failed node are beyond help, and not counted.
struct Damage {
    /// Those whose working route it darkens.
    std::size_t hit = 0;
    /// Those of them that stay dark.
    std::size_t dark = 0;
    std::size_t preempted = 0;
};

/// By what stays dark, and then by what is hit.
bool is_worse(const Damage& one, const Damage& other);

struct Failed {
    /// With those of the nodes.
    std::vector<LinkId> links;
    std::vector<NodeId> nodes;

    void add(const model::Risk& risk);
    bool ends(const model::Lightpath& lightpath) const;
};

Damage damage_of(const model::Network& plan, const std::vector<Affected>& outcome, const Failed& failed);

/// Channels are counted once, whether one direction uses them or both.
struct LinkUse {
    std::size_t working = 0;
    /// Held for protection, of any scheme.
    std::size_t spare = 0;
    /// Those of the spare channels that any lightpath of a shared mesh may use.
    std::size_t shared = 0;
    /// The protection routes on them.
    std::size_t sharing_routes = 0;
    std::size_t extra_traffic = 0;

    /// A failure that takes `needed` of the shared channels. The others are sharable for it (Liu et al.,
    /// 2003).
    struct Protected {
        RiskId risk;
        std::size_t needed = 0;
    };
    std::vector<Protected> protects;
};

struct Summary {
    Table<LinkId, LinkUse> links;
    /// For every single failure.
    Table<RiskId, Damage> damage;
    /// From detection until the last mirror has settled, at worst. Empty for a lightpath with no protection.
    Table<LightpathId, std::optional<Duration>> recovery;

    std::size_t total(std::size_t LinkUse::*count) const;
    std::optional<LightpathId> slowest() const;
};

Summary summarise(const model::Network& plan);

/// Whether `LinkUse::protects` is filled in, which takes long on a large plan.
enum class Needs { counted, left_out };
/// For a plan whose recoveries are at hand.
Summary summarise(const model::Network& plan, const Recoveries& recoveries, Needs needs);

/// The failures of a link or SRLG, the worst first.
std::vector<RiskId> worst_cuts(const model::Risks& risks, const Summary& summary, std::size_t count);

/// The most lightpaths that any one link or SRLG hits.
std::size_t worst_loss(const model::Risks& risks, const Summary& summary);

}  // namespace relight::planner
