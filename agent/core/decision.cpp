#include "agent/core/decision.h"

#include <algorithm>

namespace relight::agent {
namespace {

using model::Allocation;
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

/// Leads one flow round the hops that it is to avoid.
class SegmentSelector {
public:
    SegmentSelector(const ListedFlow& flow, const FaultDatabase& database, Allocation& allocation)
        : flow_(flow),
          database_(database),
          allocation_(allocation),
          working_(database.health(flow.working)) {}

    Placement place() {
        const auto has_failed = [this](LinkId link) {
            return database_.health(link).at_least(Condition::failed);
        };
        if (flow_.scheme == model::Scheme::extra_traffic &&
            std::ranges::any_of(flow_.working.links, has_failed))
            return {Placement::State::withdrawn};

        const CommandInForce in_force = database_.in_force(flow_.lightpath);
        model::Selection selection;
        if (in_force.verb == Verb::freeze) selection = as_frozen(in_force.hops);
        if (in_force.verb == Verb::force) selection = wholly(Condition::failed);
        if (in_force.verb == Verb::manual) selection = wholly(Condition::commanded);
        if (selection.empty() && in_force.verb != Verb::lockout && in_force.verb != Verb::freeze)
            selection = round_trouble();

        if (!selection.empty()) return {Placement::State::protection, selection};
        return {working_.at_least(Condition::failed) ? Placement::State::unprotected_failure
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
                return database_.health(flow_.working, hop).at_least(least);
            };
            if (const model::Selection selection = attempt(bad, refused); !selection.empty())
                return selection;
        }
        return {};
    }

    model::Selection as_frozen(std::uint64_t hops) {
        const std::size_t last = flow_.working.links.size() - 1;
        return attempt(
            [&](std::size_t hop) {
                return (hops & CommandInForce::bit_of(flow_.forward ? hop : last - hop)) != 0;
            },
            Condition::failed);
    }

    /// Round every hop that has a way round, or else, where segments overlap, round the first.
    model::Selection wholly(Condition refused) {
        const auto fails = [&](std::size_t hop) {
            return database_.health(flow_.working, hop).at_least(Condition::failed);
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
            const Reservation& reservation = flow_.reservations[&segment - flow_.segments.data()];
            const Health health = database_.health(segment.route);
            return !reservation.barred && !health.at_least(refused) && !was_driven_back(health) &&
                   allocation_.take(reservation.resources, flow_.lightpath);
        };

        const std::size_t mark = allocation_.taken().size();
        const model::Selection selection = flow_.select(bad, take_if_usable);
        if (selection.empty()) allocation_.give_back_since(mark);
        return selection;
    }

    /// A flow that a second fault drove back to its repaired working route does not leave it again.
    bool was_driven_back(Health segment) const {
        return working_.condition == Condition::recovering && segment.condition == Condition::recovering &&
               segment.clock > working_.clock && database_.in_force(flow_.lightpath).verb == Verb::clear;
    }

    const ListedFlow& flow_;
    const FaultDatabase& database_;
    Allocation& allocation_;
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

void enter(const PlanIndex& plan_index, const FaultDatabase& database, FlowId id,
           std::vector<Contender>& contenders) {
    constexpr std::uint8_t tiers[] = {0, 1, 1, 1, 2, 2, 3};
    const ListedFlow& flow = plan_index.flows()[id];
    const Health health = database.health(flow.working);
    const std::pair<Request, std::uint64_t> highest =
        std::min(std::pair(request_of(health.condition), health.clock),
                 std::pair(request_of(database.in_force(flow.lightpath).verb),
                           database.clock_of_command(flow.lightpath)));
    const auto [request, clock] = highest;
    if (request != Request::none)
        contenders.push_back({tiers[static_cast<int>(request)], flow.priority, request, clock, id});
}

void line_up(const PlanIndex& plan_index, const FaultDatabase& database, std::vector<Contender>& contenders) {
    const auto names_link = [](const FaultRecord& record) {
        return record.is_about_light() || record.kind == Kind::drain;
    };

    contenders.clear();
    for (auto entry = database.entries().begin(); entry != database.entries().end(); ++entry) {
        const FaultRecord& record = entry->record;
        if (record.kind == Kind::lightpath) {
            for (const FlowId id : plan_index.flows_of(record.lightpath))
                enter(plan_index, database, id, contenders);
        }
        const auto same_link = [&](const FaultDatabase::Entry& earlier) {
            return names_link(earlier.record) && earlier.record.link == record.link;
        };
        if (!names_link(record) || std::any_of(database.entries().begin(), entry, same_link)) continue;
        for (const FlowId id : plan_index.flows_over(record.link))
            enter(plan_index, database, id, contenders);
    }
    std::ranges::sort(contenders);
    contenders.erase(std::unique(contenders.begin(), contenders.end()), contenders.end());
}

}  // namespace

void decide(const PlanIndex& plan_index, const FaultDatabase& database, std::vector<Decision>& decisions) {
    // Kept between calls only to spare the fault path their allocation.
    thread_local Allocation allocation;
    thread_local std::vector<Contender> contenders;
    allocation.reset(plan_index.plan().melgs.size(), plan_index.resources());
    line_up(plan_index, database, contenders);

    decisions.clear();
    for (const Contender& contender : contenders) {
        const Placement placement =
            SegmentSelector(plan_index.flows()[contender.flow], database, allocation).place();
        if (placement.state != Placement::State::working) decisions.push_back({contender.flow, placement});
    }
    const std::vector<ExtraTrafficUse>& extra_traffic = plan_index.extra_traffic();
    for (const ResourceId resource : allocation.taken()) {
        auto use = std::ranges::lower_bound(extra_traffic, resource, {}, &ExtraTrafficUse::resource);
        for (; use != extra_traffic.end() && use->resource == resource; ++use)
            decisions.push_back({use->flow, {Placement::State::preempted}});
    }

    // Extra traffic may be listed more than once; then `preempted` counts.
    std::ranges::sort(decisions, [](const Decision& one, const Decision& other) {
        return one.flow != other.flow ? one.flow < other.flow : one.placement.state > other.placement.state;
    });
    const auto same_flow = [](const Decision& one, const Decision& other) { return one.flow == other.flow; };
    decisions.erase(std::unique(decisions.begin(), decisions.end(), same_flow), decisions.end());
}

}  // namespace relight::agent
