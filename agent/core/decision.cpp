#include "agent/core/decision.h"

#include <algorithm>
#include <utility>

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
    SegmentSelector(const ListedFlow& flow, const FaultDatabase& database, Allocation& allocation,
                    bool minds_fabrics)
        : flow_(flow),
          database_(database),
          allocation_(allocation),
          minds_fabrics_(minds_fabrics),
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
        shunned_ = {.all_before = database_.clock_of_command(flow_.lightpath)};
        if (in_force.verb == Verb::force) selection = wholly(Condition::failed);
        if (in_force.verb == Verb::manual) selection = wholly(Condition::commanded);
        if (selection.empty() && in_force.verb != Verb::lockout && in_force.verb != Verb::freeze)
            selection = round_trouble_and_lost_fabrics();

        if (!selection.empty()) return {Placement::State::protection, selection};
        return {working_.at_least(Condition::failed) ? Placement::State::unprotected_failure
                                                     : Placement::State::working};
    }

private:
    /// A lost fabric keeps its mirrors, so a flow that was on its way through before may stay. These are
    /// clocks: a segment is not taken if it needs a node whose fabric was lost before them.
    struct Shunned {
        std::uint64_t all_before = 0;
        std::uint64_t ends_before = 0;
    };

    /// The loss of a fabric is noticed late, so a dark flow takes any segment that needs none. Failing that,
    /// its ends get ready for the fabric's return, unless it is one of theirs.
    model::Selection round_trouble_and_lost_fabrics() {
        const bool is_dark = working_.at_least(Condition::failed);
        shunned_ = {.all_before = is_dark ? UINT64_MAX : working_.clock};
        const model::Selection selection = round_trouble();
        if (!selection.empty() || !is_dark || !minds_fabrics_) return selection;

        shunned_ = {.ends_before = working_.clock};
        return round_trouble();
    }

    bool needs_lost_fabric(const model::Segment& segment) const {
        if (!minds_fabrics_) return false;
        return std::ranges::any_of(flow_.switching_nodes(segment), [&](NodeId node) {
            const FaultDatabase::Entry* lost = database_.lost_fabric_of(node);
            const bool is_end = node == segment.head() || node == segment.tail();
            return lost != nullptr &&
                   lost->record.clock < std::max(shunned_.all_before, is_end ? shunned_.ends_before : 0);
        });
    }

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

    /// The ends are left out: a flow has no way round them.
    bool passes_sick_fabric(const model::Segment& segment) const {
        return std::ranges::any_of(flow_.switching_nodes(segment), [&](NodeId node) {
            const Condition fabric = database_.fabric_of(node);
            return node != segment.head() && node != segment.tail() &&
                   (fabric == Condition::degraded || fabric == Condition::recovering);
        });
    }

    /// Takes segments that are better than `refused`, or nothing. A fabric that has failed one command may
    /// well carry out another, so it is the last resort.
    template <typename Bad>
    model::Selection attempt(const Bad& bad, Condition refused) {
        bool shuns_sick = minds_fabrics_;
        const auto take_if_usable = [&](const model::Segment& segment) {
            const Reservation& reservation = flow_.reservations[&segment - flow_.segments.data()];
            const Health health = database_.health(segment.route);
            return !reservation.barred && !health.at_least(refused) && !was_driven_back(health) &&
                   !needs_lost_fabric(segment) && !(shuns_sick && passes_sick_fabric(segment)) &&
                   allocation_.take(reservation.resources, flow_.lightpath);
        };

        const std::size_t mark = allocation_.taken().size();
        do {
            if (const model::Selection selection = flow_.select(bad, take_if_usable); !selection.empty())
                return selection;
            allocation_.give_back_since(mark);
        } while (std::exchange(shuns_sick, false));
        return {};
    }

    /// A flow that a second fault drove back to its repaired working route does not leave it again.
    bool was_driven_back(Health segment) const {
        return working_.condition == Condition::recovering && segment.condition == Condition::recovering &&
               segment.clock > working_.clock && database_.in_force(flow_.lightpath).verb == Verb::clear;
    }

    const ListedFlow& flow_;
    const FaultDatabase& database_;
    Allocation& allocation_;
    bool minds_fabrics_;
    Shunned shunned_;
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

std::optional<NodeId> end_that_cannot_return(const PlanIndex& plan_index, const FaultDatabase& database,
                                             LinkId link) {
    if (!database.any_fabric_trouble()) return std::nullopt;
    for (const FlowId id : plan_index.flows_over(link)) {
        const ListedFlow& flow = plan_index.flows()[id];
        if (flow.scheme == model::Scheme::one_plus_one) continue;
        const std::size_t hop = std::ranges::find(flow.working.links, link) - flow.working.links.begin();
        for (const model::Segment& segment : flow.segments) {
            for (const NodeId end : {segment.head(), segment.tail()}) {
                if (segment.covers(hop) && database.lost_fabric_of(end) != nullptr) return end;
            }
        }
    }
    return std::nullopt;
}

void decide(const PlanIndex& plan_index, const FaultDatabase& database, std::vector<Decision>& decisions) {
    // Kept between calls only to spare the fault path their allocation.
    thread_local Allocation allocation;
    thread_local std::vector<Contender> contenders;
    allocation.reset(plan_index.plan().melgs.size(), plan_index.resources());
    line_up(plan_index, database, contenders);

    // An agent of the first release drops these records, and only the interlock makes it safe to decide
    // otherwise than a neighbour does.
    const bool minds_fabrics = database.any_fabric_trouble() && plan_index.plan().timing.interlock;
    decisions.clear();
    for (const Contender& contender : contenders) {
        const Placement placement =
            SegmentSelector(plan_index.flows()[contender.flow], database, allocation, minds_fabrics).place();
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
