// Between the numbers in a record and the things of a plan.
#include <sodium.h>

#include <algorithm>
#include <array>

#include "agent/core/fault_database.h"
#include "agent/core/plan_index.h"
#include "lmp/codec.h"

namespace relight::agent {
namespace {

/// From the names of the lightpath and its ends. The lowest bit tells the two directions apart.
lmp::Label label_of(const model::Network& plan, const model::Flow& flow) {
    const std::string& source = plan.nodes[flow.source()].name;
    const std::string& receiver = plan.nodes[flow.receiver()].name;
    const std::string names = plan.lightpaths[flow.lightpath].name + '\0' + std::min(source, receiver) +
                              '\0' + std::max(source, receiver);

    std::array<std::uint8_t, crypto_generichash_BYTES_MIN> hash{};
    crypto_generichash(hash.data(), hash.size(), reinterpret_cast<const std::uint8_t*>(names.data()),
                       names.size(), nullptr, 0);
    constexpr std::uint64_t never_zero = std::uint64_t{1} << 63;
    return lmp::Label{never_zero | lmp::Reader(hash).u64() << 1 | (source < receiver ? 0 : 1)};
}

bool fits_its_kind(const FaultRecord& record) {
    const Condition condition = record.condition;
    if (record.kind != Kind::channel && record.channel != 0) return false;
    switch (record.kind) {
        case Kind::link:
        case Kind::fabric:
        case Kind::channel: return condition >= Condition::ok && condition <= Condition::recovering;
        case Kind::neighbour:
            return condition == Condition::ok || condition == Condition::failed ||
                   condition == Condition::other_plan;
        case Kind::lightpath: {
            const Command::Verb verb = CommandInForce::of(record.argument).verb;
            const bool is_verb = verb >= Command::Verb::lockout && verb <= Command::Verb::freeze;
            return condition == Condition::ok || (condition == Condition::commanded && is_verb);
        }
        case Kind::drain: return condition == Condition::ok || condition == Condition::commanded;
        case Kind::staged_plan:
            return condition == Condition::ok || condition == Condition::commanded ||
                   condition == Condition::recovering;
        case Kind::exercise:
        case Kind::active_plan: return condition == Condition::commanded;
        case Kind::melg_claim:
        case Kind::melg_consent: break;
    }
    return false;
}

}  // namespace

/// FNV-1a.
std::uint32_t number_of(std::string_view name) {
    std::uint32_t hash = 0x811c'9dc5;
    for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x0100'0193;
    return hash;
}

/// By name, so that a command outlasts a change of plan. Where two names clash, the later takes the next free
/// number.
void PlanIndex::number_lightpaths() {
    for (const LightpathId id : plan_->lightpaths.ids()) {
        std::uint32_t number = number_of(plan_->lightpaths[id].name);
        while (!by_number_.try_emplace(number, id).second) ++number;
        lightpath_numbers_.add(number);
    }
    for (ListedFlow& flow : flows_) {
        flow.label = label_of(*plan_, flow);
        by_label_[flow.label] = flow.lightpath;
    }
}

std::optional<LightpathId> PlanIndex::lightpath_of(lmp::Label label) const {
    const auto found = by_label_.find(label);
    return found == by_label_.end() ? std::nullopt : std::optional(found->second);
}

bool PlanIndex::is_for_any_plan(const lmp::Record& flooded) const {
    if (!by_router_.contains(flooded.origin)) return false;
    const Kind kind = flooded.subject.kind;
    if (kind == Kind::melg_claim || kind == Kind::melg_consent) return true;
    return kind == Kind::lightpath && fits_its_kind({.kind = kind,
                                                     .channel = flooded.subject.channel,
                                                     .condition = flooded.condition,
                                                     .argument = flooded.argument});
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
    if (record.is_about_plan() || record.kind == Kind::fabric) return subject.id == 0;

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
    if (record.is_about_plan() || record.kind == Kind::fabric) return {record.kind};
    if (record.kind == Kind::lightpath) return {record.kind, lightpath_numbers_[record.lightpath]};
    if (record.kind == Kind::neighbour) {
        return {record.kind, static_cast<std::uint32_t>(plan_->nodes[record.neighbour].router_id)};
    }
    return {record.kind, plan_->links[record.link].wire_id, record.channel};
}

}  // namespace relight::agent
