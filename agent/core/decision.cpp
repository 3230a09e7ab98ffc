#include "agent/core/decision.h"

#include <algorithm>

namespace relight::agent {
namespace {

/// A flow with trouble on its working route. They choose in ascending order.
struct Contender {
    /// It merely waits to be restored, and so yields to every fault.
    bool repaired;
    std::uint8_t priority;
    bool only_degraded;
    std::uint64_t clock;
    FlowId flow;

    auto operator<=>(const Contender&) const = default;
};

/// The spare resources that have been given out.
class Ledger {
public:
    void reset(const Catalogue& catalogue) {
        give_back_since(0);
        resources_ = &catalogue.resources();
        if (holders_.size() < resources_->size()) holders_.resize(resources_->size());
    }

    /// Takes all that a claim needs, or nothing.
    bool take(const Claim& claim, LightpathId taker) {
        for (const ResourceId id : claim.resources) {
            if (holders_[id] && (holders_[id] != taker || !(*resources_)[id].melg)) return false;
        }
        for (const ResourceId id : claim.resources) {
            if (!std::exchange(holders_[id], taker)) taken_.push_back(id);
        }
        return true;
    }

    const std::vector<ResourceId>& taken() const { return taken_; }

    void give_back_since(std::size_t mark) {
        for (; taken_.size() > mark; taken_.pop_back()) holders_[taken_.back()].reset();
    }

private:
    const Table<ResourceId, Resource>* resources_ = nullptr;
    Table<ResourceId, std::optional<LightpathId>> holders_;
    std::vector<ResourceId> taken_;
};

/// One try at leading a flow round its trouble.
struct Attempt {
    /// The working links that are at least this bad are to be avoided,
    Condition avoid;
    /// by segments that are better than this.
    Condition refuse;
};

model::Selection attempt(const ListedFlow& flow, const View& view, Health working, Attempt how,
                         Ledger& ledger) {
    const auto bad = [&](std::size_t hop) { return view.health(flow.working, hop).at_least(how.avoid); };
    const auto take_if_usable = [&](const model::Segment& segment) {
        const Claim& claim = flow.claims[&segment - flow.segments.data()];
        const Health health = view.health(segment.route);
        // A flow that was driven back to its repaired working route does not leave it again.
        const bool repaired_later = working.condition == Condition::recovering &&
                                    health.condition == Condition::recovering && health.clock > working.clock;
        return !claim.barred && !health.at_least(how.refuse) && !repaired_later &&
               ledger.take(claim, flow.lightpath);
    };

    const std::size_t mark = ledger.taken().size();
    const model::Selection selection = flow.select(bad, take_if_usable);
    if (selection.empty()) ledger.give_back_since(mark);
    return selection;
}

Placement place(const ListedFlow& flow, const View& view, Ledger& ledger) {
    constexpr Attempt attempts[] = {{Condition::recovering, Condition::degraded},
                                    {Condition::degraded, Condition::degraded},
                                    {Condition::failed, Condition::degraded},
                                    {Condition::failed, Condition::failed}};

    const Health working = view.health(flow.working);
    for (const Attempt how : attempts) {
        if (!working.at_least(how.avoid)) break;
        const model::Selection selection = attempt(flow, view, working, how, ledger);
        if (!selection.empty()) return {Placement::State::protection, selection};
    }
    return {working.at_least(Condition::failed) ? Placement::State::stranded : Placement::State::working};
}

void line_up(const Catalogue& catalogue, const View& view, std::vector<Contender>& contenders) {
    contenders.clear();
    for (auto entry = view.entries().begin(); entry != view.entries().end(); ++entry) {
        const Finding& finding = entry->finding;
        const auto same_link = [&](const View::Entry& earlier) {
            return earlier.finding.kind != Kind::neighbour && earlier.finding.link == finding.link;
        };
        if (finding.kind == Kind::neighbour || std::any_of(view.entries().begin(), entry, same_link))
            continue;

        for (const FlowId id : catalogue.flows_over(finding.link)) {
            const ListedFlow& flow = catalogue.flows()[id];
            const Health health = view.health(flow.working);
            if (health.condition == Condition::ok) continue;
            contenders.push_back({health.condition == Condition::recovering, flow.priority,
                                  health.condition == Condition::degraded, health.clock, id});
        }
    }
    std::ranges::sort(contenders);
    contenders.erase(std::unique(contenders.begin(), contenders.end()), contenders.end());
}

}  // namespace

void decide(const Catalogue& catalogue, const View& view, std::vector<Decision>& decisions) {
    // Kept between calls only to spare the fault path their allocation.
    thread_local Ledger ledger;
    thread_local std::vector<Contender> contenders;
    ledger.reset(catalogue);
    line_up(catalogue, view, contenders);

    decisions.clear();
    for (const Contender& contender : contenders) {
        const Placement placement = place(catalogue.flows()[contender.flow], view, ledger);
        if (placement.state != Placement::State::working) decisions.push_back({contender.flow, placement});
    }
    for (const ResourceId resource : ledger.taken()) {
        for (const FlowId rider : catalogue.resources()[resource].riders) {
            decisions.push_back({rider, {Placement::State::preempted}});
        }
    }

    // Extra traffic may be listed more than once; then `preempted` counts.
    std::ranges::sort(decisions, [](const Decision& one, const Decision& other) {
        return one.flow != other.flow ? one.flow < other.flow : one.placement.state > other.placement.state;
    });
    const auto same_flow = [](const Decision& one, const Decision& other) { return one.flow == other.flow; };
    decisions.erase(std::unique(decisions.begin(), decisions.end(), same_flow), decisions.end());
}

}  // namespace relight::agent
