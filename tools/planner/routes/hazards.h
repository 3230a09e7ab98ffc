// What single failures mean for one lightpath.
#pragma once

#include <vector>

#include "model/flow.h"
#include "model/risks.h"

namespace relight::planner {

/// The hops of a working route from `first` up to, and without, `last`.
struct Section {
    std::size_t first = 0;
    std::size_t last = 0;

    bool operator==(const Section&) const = default;
};

/// The segments that a flow takes after a failure, if nobody else wants them.
model::Selection selection_after(const model::Flow& flow, const model::Risk& risk);

Section whole(const model::Route& working);

/// What a protection route stands in for.
Section section_of(const model::Route& working, const model::Route& protection);

/// What a lightpath's working and protection routes have in common
/// (draft-papadimitriou-ccamp-srlg-processing-01, sections 4.2 and 5.4).
struct Overlap {
    /// The failures that it must survive, and does not.
    std::vector<RiskId> risks;
    /// That the protection is lost too, given that the working route is.
    double joint_probability = 0;
    /// The share of both routes' links that none of those failures takes.
    double disjointness = 1;
};

/// When two protection routes of one lightpath can be in use at once.
enum class Rivalry {
    never,
    /// One for each direction, so that they meet only on a link that they are listed over in opposite ways.
    opposed,
    together,
};

class Hazards {
public:
    /// Both must outlive it.
    Hazards(const model::Network& network, const model::Risks& risks);

    const model::Risk& operator[](RiskId risk) const { return risks_[risk]; }
    const model::Risks& risks() const { return risks_; }

    /// Whether any lightpath is asked to survive it.
    bool is_planned(RiskId risk) const;

    /// The planned failures that darken a section, and so can call on its protection. In ascending order.
    std::vector<RiskId> triggers(const model::Route& working, Section section) const;

    /// Those of them that the lightpath must survive.
    std::vector<RiskId> threats(const model::Lightpath& lightpath, const model::Route& working,
                                Section section) const;

    /// Those of `risks` that darken the route.
    std::vector<RiskId> touching(const std::vector<RiskId>& risks, const model::Route& route) const;

    /// A penalty for sharing a risk. The sum orders sets of risks as their joint probability does.
    std::int64_t weight(RiskId risk) const;
    std::int64_t weight(const std::vector<RiskId>& risks) const;

    /// The threats that no choice of its protection routes leads round, within its reach.
    std::vector<RiskId> fatal(const model::Lightpath& lightpath) const;
    Overlap overlap(const model::Lightpath& lightpath) const;

    /// The lightpath's own thresholds, or else the network's.
    model::Thresholds thresholds(const model::Lightpath& lightpath) const;
    bool within_thresholds(const model::Lightpath& lightpath) const;

    /// The failures that call on more than one of its protection routes. Unless all nodes convert these may
    /// have to share channels, and then the agents wait longer. Until channels are chosen that is assumed.
    std::vector<RiskId> self_contested(const model::Lightpath& lightpath) const;

    Rivalry rivalry(const model::Lightpath& lightpath, Section one, Section other) const;

private:
    double probability(RiskId risk) const;

    const model::Network& network_;
    const model::Risks& risks_;
    bool all_convert_;
};

}  // namespace relight::planner
