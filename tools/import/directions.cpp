#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "model/text.h"
#include "tools/import/cables.h"
#include "tools/import/findings.h"

namespace relight::import {
namespace {

/// Two cables that run opposite ways between the same nodes, by their positions.
struct Twins {
    std::size_t first;
    std::size_t second;
};

using Risks = std::set<std::string>;

bool lengths_agree(std::optional<double> one, std::optional<double> other, double tolerance) {
    return !one || !other || std::abs(*one - *other) <= tolerance * std::max(*one, *other);
}

Risks groups_of(const Topology::Link& link) {
    Risks risks;
    for (const ListEntry& srlg : link.srlgs) risks.insert(srlg.name);
    return risks;
}

Risks risks_of(const Topology::Link& link) {
    Risks risks = groups_of(link);
    for (const ListEntry& cable : link.cables) risks.insert(cable.name);
    risks.insert(link.named_in.begin(), link.named_in.end());
    return risks;
}

/// Each runs through something that the other does not.
bool run_apart(const Topology::Link& one, const Topology::Link& other) {
    const Risks first = risks_of(one);
    const Risks second = risks_of(other);
    return !std::ranges::includes(first, second) && !std::ranges::includes(second, first);
}

class DirectionJoiner {
public:
    DirectionJoiner(std::vector<Cable>& cables, const NodeNames& names, const Source& source)
        : cables_(cables), names_(names), source_(source), paired_(cables.size()) {}

    /// Where one entry has a length for each direction.
    void settle_own_lengths() {
        for (Cable& cable : cables_) {
            if (cable.link.km_back) settle_length(cable, cable.link.km_back, "correct the wrong one");
        }
    }

    void join_as_declared() {
        find_twins(false);
        std::vector<std::string> single;
        for (std::size_t index = 0; index < cables_.size(); ++index) {
            if (!paired_[index]) single.push_back(name_of(cables_[index]));
        }
        if (!single.empty()) {
            source_.warn(0, fmt::format("{} with no way back ({}): each becomes a pair of fibres",
                                        model::counted(single.size(), "one-way link"), some_of(single)));
        }
        join_twins();
    }

    void join_by_guess() {
        find_twins(true);
        const bool most_have_a_twin = twins_.size() * 4 > cables_.size();
        if (!most_have_a_twin) return;

        std::vector<std::string> joined;
        joined.reserve(twins_.size());
        for (const Twins& pair : twins_) joined.push_back(name_of(cables_[pair.first]));
        source_.warn(0,
                     fmt::format("each of {} is listed once for each direction, and becomes one link ({}); "
                                 "--no-guess directions keeps them apart",
                                 model::counted(twins_.size(), "cable"), some_of(joined)));
        join_twins();
    }

    void finish() const {
        uneven_.finish("with two directions that differ in length; the shorter counts");
        unlike_.finish("with two directions that differ in groups or channels");
    }

private:
    using Positions = std::vector<std::size_t>;

    std::string name_of(const Cable& cable) const {
        return cable.link.name.empty() ? names_[cable.a] + '-' + names_[cable.b] : cable.link.name;
    }

    void find_twins(bool needs_evidence) {
        std::map<std::pair<NodeId, NodeId>, Positions> by_ends;
        for (std::size_t index = 0; index < cables_.size(); ++index) {
            by_ends[{cables_[index].a, cables_[index].b}].push_back(index);
        }

        for (const auto& [ends, forward] : by_ends) {
            const auto backward = by_ends.find({ends.second, ends.first});
            if (ends.first > ends.second || backward == by_ends.end()) continue;

            // Among parallel cables, those in the same ducts belong together, and then those of like length.
            std::map<Risks, std::pair<Positions, Positions>> by_risks;
            for (const std::size_t index : forward)
                by_risks[risks_of(cables_[index].link)].first.push_back(index);
            for (const std::size_t index : backward->second)
                by_risks[risks_of(cables_[index].link)].second.push_back(index);
            for (const auto& [risks, alike] : by_risks) pair_up(alike.first, alike.second, true);
            pair_up(forward, backward->second, true);
            if (!needs_evidence) pair_up(forward, backward->second, false);
        }
    }

    Positions unpaired_by_length(Positions positions) const {
        std::erase_if(positions, [this](std::size_t index) { return paired_[index]; });
        std::ranges::stable_sort(positions, {},
                                 [this](std::size_t index) { return cables_[index].link.km.value_or(0); });
        return positions;
    }

    void pair_up(const Positions& forward, const Positions& backward, bool needs_evidence) {
        const Positions theres = unpaired_by_length(forward);
        const Positions backs = unpaired_by_length(backward);
        auto there = theres.begin();
        auto back = backs.begin();
        while (there != theres.end() && back != backs.end()) {
            const Topology::Link& one = cables_[*there].link;
            const Topology::Link& other = cables_[*back].link;
            if (needs_evidence && (!lengths_agree(one.km, other.km, 0.1) || run_apart(one, other))) {
                ++(one.km < other.km ? there : back);
                continue;
            }
            twins_.push_back({std::min(*there, *back), std::max(*there, *back)});
            paired_[*there++] = true;
            paired_[*back++] = true;
        }
    }

    /// The shorter length counts, as min-delay must be a lower bound.
    void settle_length(Cable& cable, std::optional<double> back, std::string_view remedy) {
        std::optional<double>& there = cable.link.km;
        if (!lengths_agree(there, back, 0.01)) {
            const std::string fact =
                fmt::format("link {} is {} km from {} to {}, and {} km back", excerpt(name_of(cable)), *there,
                            excerpt(names_[cable.a]), excerpt(names_[cable.b]), *back);
            if (!lengths_agree(there, back, 0.5) && std::abs(*there - *back) > 1) {
                source_.fail(cable.link.line, fmt::format("{}: {}", fact, remedy));
            }
            uneven_.add(cable.link.line, name_of(cable), fact + "; the shorter counts");
        }
        if (!there || (back && *back < *there)) there = back;
    }

    void warn_if_unlike(const Cable& kept, const Topology::Link& other) {
        const Topology::Link& link = kept.link;
        const std::string subject = "the two directions of link " + excerpt(name_of(kept));
        if (groups_of(link) != groups_of(other)) {
            unlike_.add(link.line, name_of(kept),
                        subject + " name different shared-risk groups; it is in all of them");
        }
        if (link.channels != other.channels && link.channels > 0 && other.channels > 0) {
            unlike_.add(link.line, name_of(kept),
                        fmt::format("{} have {} and {} channels; the fewer count", subject, link.channels,
                                    other.channels));
        }
    }

    void join_twins() {
        std::ranges::sort(twins_, {}, &Twins::first);
        std::vector<bool> absorbed(cables_.size());
        for (const Twins& pair : twins_) {
            Cable& kept = cables_[pair.first];
            const Cable& other = cables_[pair.second];
            settle_length(kept, other.link.km,
                          "correct the wrong one, or give --no-guess directions if they are two cables");
            warn_if_unlike(kept, other.link);
            absorb(kept.link, other.link);
            if (!kept.link.gsnr_db || (other.link.gsnr_db && other.link.gsnr_db < kept.link.gsnr_db))
                kept.link.gsnr_db = other.link.gsnr_db;
            kept.link.aliases.push_back(name_of(other));
            absorbed[pair.second] = true;
        }

        std::vector<Cable> joined;
        for (std::size_t index = 0; index < cables_.size(); ++index) {
            if (!absorbed[index]) joined.push_back(std::move(cables_[index]));
        }
        cables_ = std::move(joined);
    }

    std::vector<Cable>& cables_;
    const NodeNames& names_;
    const Source& source_;
    std::vector<bool> paired_;
    std::vector<Twins> twins_;
    Findings uneven_{source_};
    Findings unlike_{source_};
};

}  // namespace

void absorb(Topology::Link& kept, const Topology::Link& other) {
    if (kept.channels == 0 || (other.channels != 0 && other.channels < kept.channels)) {
        kept.channels = other.channels;
    }
    kept.km_estimated |= other.km_estimated;
    kept.aliases.insert(kept.aliases.end(), other.aliases.begin(), other.aliases.end());
    kept.srlgs.insert(kept.srlgs.end(), other.srlgs.begin(), other.srlgs.end());
    kept.cables.insert(kept.cables.end(), other.cables.begin(), other.cables.end());
}

void join_directions(std::vector<Cable>& cables, Topology::Listing listing, const NodeNames& names,
                     const Supplements& supplements, const Source& source) {
    DirectionJoiner joiner(cables, names, source);
    joiner.settle_own_lengths();
    if (supplements.directed ||
        (supplements.guesses.directions && listing == Topology::Listing::directions)) {
        joiner.join_as_declared();
    } else if (supplements.guesses.directions && listing == Topology::Listing::unknown) {
        joiner.join_by_guess();
    }
    joiner.finish();
}

}  // namespace relight::import
