// Between the numbers in a record and the things of a plan.
#include <algorithm>

#include "agent/core/fault_database.h"
#include "agent/core/plan_index.h"

namespace relight::agent {
namespace {

/// FNV-1a.
std::uint32_t hash_of(std::string_view name) {
    std::uint32_t hash = 0x811c'9dc5;
    for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x0100'0193;
    return hash;
}

bool fits_its_kind(const FaultRecord& record) {
    const Condition condition = record.condition;
    if (record.kind != Kind::channel && record.channel != 0) return false;
    switch (record.kind) {
        case Kind::link:
        case Kind::channel: return condition >= Condition::ok && condition <= Condition::recovering;
        case Kind::neighbour:
            return condition == Condition::ok || condition == Condition::failed ||
                   condition == Condition::other_plan;
        case Kind::lightpath: {
            const Command::Verb verb = CommandInForce::of(record.argument).verb;
            const bool is_verb = verb >= Command::Verb::lockout && verb <= Command::Verb::freeze;
            return condition == Condition::ok || (condition == Condition::commanded && is_verb);
        }
        case Kind::drain:
        case Kind::staged_plan: return condition == Condition::ok || condition == Condition::commanded;
        case Kind::exercise:
        case Kind::active_plan: return condition == Condition::commanded;
    }
    return false;
}

}  // namespace

/// By name, so that a command outlasts a change of plan. Where two names clash, the later takes the next free
/// number.
void PlanIndex::number_lightpaths() {
    for (const LightpathId id : plan_->lightpaths.ids()) {
        std::uint32_t number = hash_of(plan_->lightpaths[id].name);
        while (!by_number_.try_emplace(number, id).second) ++number;
        lightpath_numbers_.add(number);
    }
}

std::optional<FaultRecord> PlanIndex::record_of(const lmp::Record& flooded) const {
    const auto origin = by_router_.find(flooded.origin);
    if (origin == by_router_.end()) return std::nullopt;
    FaultRecord record{.origin = origin->second,
                       .kind = flooded.subject.kind,
                       .channel = flooded.subject.channel,
                       .condition = flooded.condition,
                       .clock = flooded.clock,
                       .argument = flooded.argument};
    if (!fits_its_kind(record) || !resolve(flooded.subject, record)) return std::nullopt;
    return record;
}

/// Fills in the record's subject. False if there is none such, or its origin has no say in it.
bool PlanIndex::resolve(const lmp::Subject& subject, FaultRecord& record) const {
    if (record.is_about_plan()) return subject.id == 0;

    if (record.kind == Kind::neighbour) {
        const auto neighbour = by_router_.find(RouterId{subject.id});
        if (neighbour == by_router_.end()) return false;
        record.neighbour = neighbour->second;
        return std::ranges::any_of(
            plan_->nodes[record.origin].control_channels, [&](ControlChannelId channel) {
                return plan_->control_channels[channel].other_end(record.origin) == record.neighbour;
            });
    }

    if (record.kind == Kind::lightpath) {
        const auto lightpath = by_number_.find(subject.id);
        if (lightpath == by_number_.end()) return false;
        record.lightpath = lightpath->second;
        return plan_->lightpaths[record.lightpath].from == record.origin;
    }

    const auto link = by_wire_id_.find(subject.id);
    if (link == by_wire_id_.end() || !plan_->links[link->second].ends_at(record.origin)) return false;
    record.link = link->second;
    return record.kind != Kind::channel ||
           (record.channel >= 1 && record.channel <= plan_->links[record.link].channels);
}

lmp::Subject PlanIndex::subject_of(const FaultRecord& record) const {
    if (record.is_about_plan()) return {record.kind};
    if (record.kind == Kind::lightpath) return {record.kind, lightpath_numbers_[record.lightpath]};
    if (record.kind == Kind::neighbour) {
        return {record.kind, static_cast<std::uint32_t>(plan_->nodes[record.neighbour].router_id)};
    }
    return {record.kind, plan_->links[record.link].wire_id, record.channel};
}

}  // namespace relight::agent
