#include "agent/core/cross_connects.h"

#include <algorithm>

namespace relight::agent {
namespace {

void list_extra_traffic(const LocalFlow& local, const Placement& placement,
                        std::vector<CrossConnect>& cross_connects) {
    if (placement.state >= Placement::State::withdrawn) return;
    const ProtectionHop& hop = local.hops.front();
    cross_connects.push_back({.connection = hop.connection,
                              .from = hop.role == ProtectionHop::Role::head ? nullptr : &hop,
                              .onto = hop.role == ProtectionHop::Role::tail ? nullptr : &hop,
                              .spare = true,
                              .own_route = hop.route});
}

/// Both routes are lit at all times, and only the receiver's node chooses.
void list_one_plus_one(const LocalFlow& local, const Placement& placement,
                       std::vector<CrossConnect>& cross_connects) {
    const ProtectionHop* hop = local.hops.empty() ? nullptr : &local.hops.front();
    const bool chooses = hop != nullptr && hop->role == ProtectionHop::Role::tail;
    if (chooses && !placement.selection.empty()) {
        cross_connects.push_back({.connection = hop->connection, .from = hop, .own_route = hop->route});
        return;
    }
    if (local.working)
        cross_connects.push_back({.connection = *local.working, .own_route = &local.flow->working});
    if (hop != nullptr && !chooses)
        cross_connects.push_back({.connection = hop->connection, .own_route = hop->route});
}

void list_protected(const LocalFlow& local, const Placement& placement,
                    std::vector<CrossConnect>& cross_connects) {
    CrossConnect through{.connection = local.working.value_or(hal::Connection{})};
    for (const std::size_t index : placement.selection) {
        const model::Segment& segment = local.flow->segments[index];
        if (local.position > segment.first && local.position < segment.last) through.carries_light = false;

        const auto hop = std::ranges::find(local.hops, index, &ProtectionHop::segment);
        if (hop == local.hops.end()) continue;
        if (hop->role == ProtectionHop::Role::transit) {
            cross_connects.push_back(
                {.connection = hop->connection, .from = &*hop, .onto = &*hop, .spare = true});
        } else if (hop->role == ProtectionHop::Role::head) {
            through.connection.out = hop->connection.out;
            through.onto = &*hop;
        } else {
            through.connection.in = hop->connection.in;
            through.from = &*hop;
        }
    }
    through.spare = through.from != nullptr || through.onto != nullptr;
    if (!through.spare) through.own_route = &local.flow->working;
    if (local.working) cross_connects.push_back(through);
}

}  // namespace

void list_cross_connects(const LocalFlow& local, const Placement& placement,
                         std::vector<CrossConnect>& cross_connects) {
    cross_connects.clear();
    switch (local.flow->scheme) {
        case model::Scheme::extra_traffic: return list_extra_traffic(local, placement, cross_connects);
        case model::Scheme::one_plus_one: return list_one_plus_one(local, placement, cross_connects);
        default: return list_protected(local, placement, cross_connects);
    }
}

}  // namespace relight::agent
