#include "agent/core/decision.h"

#include <algorithm>

namespace relight::agent {
namespace {

using Verb = Command::Verb;

/// Why a flow wants to leave its working route, the highest request first.
enum class Request : std::uint8_t { freeze, forced, failed, degraded, drained, manual, repaired, none };

/// They choose in ascending order.
struct Contender {
    /// Whatever the priorities, what is frozen stays, and what an operator or a repair merely prefers yields
    /// to every fault.
    std::uint8_t tier;
    std::uint8_t priority;
    Request request;
    std::uint64_t clock;
    FlowId flow;

    auto operator<=>(const Contender&) const = default;
};

/// The spare resources that have been given out.
class Ledger {
public:
    void reset(const Catalogue& catalogue) {
        give_back_since(0);
        catalogue_ = &catalogue;
        if (holders_.size() < catalogue.resources()) holders_.resize(catalogue.resources());
    }

    /// Takes all that a claim needs, or nothing.
    bool take(const Claim& claim, LightpathId taker) {
        for (const ResourceId id : claim.resources) {
            if (holders_[id] && (holders_[id] != taker || !catalogue_->is_melg(id))) return false;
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
    const Catalogue* catalogue_ = nullptr;
    Table<ResourceId, std::optional<LightpathId>> holders_;
    std::vector<ResourceId> taken_;
};

/// Leads one flow round the hops that it is to avoid.
class Placer {
public:
    Placer(const ListedFlow& flow, const View& view, Ledger& ledger)
        : flow_(flow), view_(view), ledger_(ledger), working_(view.health(flow.working)) {}

    Placement place() {
        const auto has_failed = [this](LinkId link) {
            return view_.health(link).at_least(Condition::failed);
        };
        if (flow_.scheme == model::Scheme::extra_traffic &&
            std::ranges::any_of(flow_.working.links, has_failed))
            return {Placement::State::withdrawn};

        const Standing standing = view_.standing(flow_.lightpath);
        model::Selection selection;
        if (standing.verb == Verb::freeze) selection = as_frozen(standing.hops);
        if (standing.verb == Verb::force) selection = wholly(Condition::failed);
        if (standing.verb == Verb::manual) selection = wholly(Condition::commanded);
        if (selection.empty() && standing.verb != Verb::lockout && standing.verb != Verb::freeze)
            selection = round_trouble();

        if (!selection.empty()) return {Placement::State::protection, selection};
        return {working_.at_least(Condition::failed) ? Placement::State::stranded
                                                     : Placement::State::working};
    }

private:
    /// Round all of the trouble on clean segments if it can be, and else round the worst on any that has
    /// light.
    model::Selection round_trouble() {
        constexpr std::pair<Condition, Condition> attempts[] = {{Condition::recovering, Condition::commanded},
                                                                {Condition::commanded, Condition::commanded},
                                                                {Condition::degraded, Condition::degraded},
                                                                {Condition::failed, Condition::degraded},
                                                                {Condition::failed, Condition::failed}};
        for (const auto& [avoided, refused] : attempts) {
            if (!working_.at_least(avoided)) break;
            const auto bad = [&, least = avoided](std::size_t hop) {
                return view_.health(flow_.working, hop).at_least(least);
            };
            if (const model::Selection selection = attempt(bad, refused); !selection.empty())
                return selection;
        }
        return {};
    }

    model::Selection as_frozen(std::uint64_t hops) {
        const std::size_t last = flow_.working.links.size() - 1;
        return attempt(
            [&](std::size_t hop) { return (hops & Standing::bit_of(flow_.forward ? hop : last - hop)) != 0; },
            Condition::failed);
    }

    /// Round every hop that has a way round, or else, where segments overlap, round the first.
    model::Selection wholly(Condition refused) {
        const auto fails = [&](std::size_t hop) {
            return view_.health(flow_.working, hop).at_least(Condition::failed);
        };
        const model::Selection selection = attempt(
            [&](std::size_t hop) { return flow_.first_choice(hop) != nullptr || fails(hop); }, refused);
        if (!selection.empty() || flow_.segments.empty()) return selection;
        return attempt([&](std::size_t hop) { return hop == flow_.segments.back().first || fails(hop); },
                       refused);
    }

    /// Takes segments that are better than `refused`, or nothing.
    template <typename Bad>
    model::Selection attempt(const Bad& bad, Condition refused) {
        const auto take_if_usable = [&](const model::Segment& segment) {
            const Claim& claim = flow_.claims[&segment - flow_.segments.data()];
            const Health health = view_.health(segment.route);
            return !claim.barred && !health.at_least(refused) && !was_driven_back(health) &&
                   ledger_.take(claim, flow_.lightpath);
        };

        const std::size_t mark = ledger_.taken().size();
        const model::Selection selection = flow_.select(bad, take_if_usable);
        if (selection.empty()) ledger_.give_back_since(mark);
        return selection;
    }

    /// A flow that a second fault drove back to its repaired working route does not leave it again.
    bool was_driven_back(Health segment) const {
        return working_.condition == Condition::recovering && segment.condition == Condition::recovering &&
               segment.clock > working_.clock && view_.standing(flow_.lightpath).verb == Verb::clear;
    }

    const ListedFlow& flow_;
    const View& view_;
    Ledger& ledger_;
    Health working_;
};

Request request_of(Condition working) {
    switch (working) {
        case Condition::failed: return Request::failed;
        case Condition::degraded: return Request::degraded;
        case Condition::commanded: return Request::drained;
        case Condition::recovering: return Request::repaired;
        default: return Request::none;
    }
}

Request request_of(Verb command) {
    switch (command) {
        case Verb::freeze: return Request::freeze;
        case Verb::force: return Request::forced;
        case Verb::manual: return Request::manual;
        default: return Request::none;
    }
}

void enter(const Catalogue& catalogue, const View& view, FlowId id, std::vector<Contender>& contenders) {
    constexpr std::uint8_t tiers[] = {0, 1, 1, 1, 2, 2, 3};
    const ListedFlow& flow = catalogue.flows()[id];
    const Health health = view.health(flow.working);
    const std::pair<Request, std::uint64_t> highest = std::min(
        std::pair(request_of(health.condition), health.clock),
        std::pair(request_of(view.standing(flow.lightpath).verb), view.clock_of_command(flow.lightpath)));
    const auto [request, clock] = highest;
    if (request != Request::none)
        contenders.push_back({tiers[static_cast<int>(request)], flow.priority, request, clock, id});
}

void line_up(const Catalogue& catalogue, const View& view, std::vector<Contender>& contenders) {
    const auto names_link = [](const Finding& finding) {
        return finding.is_about_light() || finding.kind == Kind::drain;
    };

    contenders.clear();
    for (auto entry = view.entries().begin(); entry != view.entries().end(); ++entry) {
        const Finding& finding = entry->finding;
        if (finding.kind == Kind::lightpath) {
            for (const FlowId id : catalogue.flows_of(finding.lightpath))
                enter(catalogue, view, id, contenders);
        }
        const auto same_link = [&](const View::Entry& earlier) {
            return names_link(earlier.finding) && earlier.finding.link == finding.link;
        };
        if (!names_link(finding) || std::any_of(view.entries().begin(), entry, same_link)) continue;
        for (const FlowId id : catalogue.flows_over(finding.link)) enter(catalogue, view, id, contenders);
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
        const Placement placement = Placer(catalogue.flows()[contender.flow], view, ledger).place();
        if (placement.state != Placement::State::working) decisions.push_back({contender.flow, placement});
    }
    const std::vector<Rider>& riders = catalogue.riders();
    for (const ResourceId resource : ledger.taken()) {
        auto rider = std::ranges::lower_bound(riders, resource, {}, &Rider::resource);
        for (; rider != riders.end() && rider->resource == resource; ++rider)
            decisions.push_back({rider->flow, {Placement::State::preempted}});
    }

    // Extra traffic may be listed more than once; then `preempted` counts.
    std::ranges::sort(decisions, [](const Decision& one, const Decision& other) {
        return one.flow != other.flow ? one.flow < other.flow : one.placement.state > other.placement.state;
    });
    const auto same_flow = [](const Decision& one, const Decision& other) { return one.flow == other.flow; };
    decisions.erase(std::unique(decisions.begin(), decisions.end(), same_flow), decisions.end());
}

}  // namespace relight::agent
