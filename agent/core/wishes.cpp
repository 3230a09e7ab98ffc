#include "agent/core/wishes.h"

#include <algorithm>

namespace relight::agent {
namespace {

void list_extra_traffic(const Duty& duty, const Placement& placement, std::vector<Wish>& wishes) {
    if (placement.state >= Placement::State::withdrawn) return;
    const Leg& leg = duty.legs.front();
    wishes.push_back({.connection = leg.connection,
                      .from = leg.role == Leg::Role::head ? nullptr : &leg,
                      .onto = leg.role == Leg::Role::tail ? nullptr : &leg,
                      .spare = true,
                      .own_route = leg.route});
}

/// Both routes are lit at all times, and only the receiver's node chooses.
void list_one_plus_one(const Duty& duty, const Placement& placement, std::vector<Wish>& wishes) {
    const Leg* leg = duty.legs.empty() ? nullptr : &duty.legs.front();
    const bool chooses = leg != nullptr && leg->role == Leg::Role::tail;
    if (chooses && !placement.selection.empty()) {
        wishes.push_back({.connection = leg->connection, .from = leg, .own_route = leg->route});
        return;
    }
    if (duty.home) wishes.push_back({.connection = *duty.home, .own_route = &duty.flow->working});
    if (leg != nullptr && !chooses)
        wishes.push_back({.connection = leg->connection, .own_route = leg->route});
}

void list_protected(const Duty& duty, const Placement& placement, std::vector<Wish>& wishes) {
    Wish through{.connection = duty.home.value_or(hal::Connection{})};
    for (const std::size_t index : placement.selection) {
        const model::Segment& segment = duty.flow->segments[index];
        if (duty.position > segment.first && duty.position < segment.last) through.carries_light = false;

        const auto leg = std::ranges::find(duty.legs, index, &Leg::segment);
        if (leg == duty.legs.end()) continue;
        if (leg->role == Leg::Role::transit) {
            wishes.push_back({.connection = leg->connection, .from = &*leg, .onto = &*leg, .spare = true});
        } else if (leg->role == Leg::Role::head) {
            through.connection.out = leg->connection.out;
            through.onto = &*leg;
        } else {
            through.connection.in = leg->connection.in;
            through.from = &*leg;
        }
    }
    through.spare = through.from != nullptr || through.onto != nullptr;
    if (!through.spare) through.own_route = &duty.flow->working;
    if (duty.home) wishes.push_back(through);
}

}  // namespace

void list_wishes(const Duty& duty, const Placement& placement, std::vector<Wish>& wishes) {
    wishes.clear();
    switch (duty.flow->scheme) {
        case model::Scheme::extra_traffic: return list_extra_traffic(duty, placement, wishes);
        case model::Scheme::one_plus_one: return list_one_plus_one(duty, placement, wishes);
        default: return list_protected(duty, placement, wishes);
    }
}

}  // namespace relight::agent
