// Between the numbers in a record and the things of a plan.
#include <algorithm>

#include "agent/core/catalogue.h"
#include "agent/core/view.h"

namespace relight::agent {
namespace {

/// FNV-1a.
std::uint32_t hash_of(std::string_view name) {
    std::uint32_t hash = 0x811c'9dc5;
    for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x0100'0193;
    return hash;
}

bool fits_its_kind(const Finding& finding) {
    const Condition condition = finding.condition;
    if (finding.kind != Kind::channel && finding.channel != 0) return false;
    switch (finding.kind) {
        case Kind::link:
        case Kind::channel: return condition >= Condition::ok && condition <= Condition::recovering;
        case Kind::neighbour:
            return condition == Condition::ok || condition == Condition::failed ||
                   condition == Condition::other_plan;
        case Kind::lightpath: {
            const Command::Verb verb = Standing::of(finding.argument).verb;
            const bool is_verb = verb >= Command::Verb::lockout && verb <= Command::Verb::freeze;
            return condition == Condition::ok || (condition == Condition::commanded && is_verb);
        }
        case Kind::drain:
        case Kind::staged_plan: return condition == Condition::ok || condition == Condition::commanded;
        case Kind::drill:
        case Kind::active_plan: return condition == Condition::commanded;
    }
    return false;
}

}  // namespace

/// By name, so that a command outlasts a change of plan. Where two names clash, the later takes the next free
/// number.
void Catalogue::number_lightpaths() {
    for (const LightpathId id : plan_->lightpaths.ids()) {
        std::uint32_t number = hash_of(plan_->lightpaths[id].name);
        while (!by_number_.try_emplace(number, id).second) ++number;
        lightpath_numbers_.add(number);
    }
}

std::optional<Finding> Catalogue::finding_of(const lmp::Record& record) const {
    const auto origin = by_router_.find(record.origin);
    if (origin == by_router_.end()) return std::nullopt;
    Finding finding{.origin = origin->second,
                    .kind = record.subject.kind,
                    .channel = record.subject.channel,
                    .condition = record.condition,
                    .clock = record.clock,
                    .argument = record.argument};
    if (!fits_its_kind(finding) || !resolve(record.subject, finding)) return std::nullopt;
    return finding;
}

/// Fills in the finding's subject. False if there is none such, or its origin has no say in it.
bool Catalogue::resolve(const lmp::Subject& subject, Finding& finding) const {
    if (finding.is_about_plan()) return subject.id == 0;

    if (finding.kind == Kind::neighbour) {
        const auto neighbour = by_router_.find(RouterId{subject.id});
        if (neighbour == by_router_.end()) return false;
        finding.neighbour = neighbour->second;
        return std::ranges::any_of(
            plan_->nodes[finding.origin].control_channels, [&](ControlChannelId channel) {
                return plan_->control_channels[channel].other_end(finding.origin) == finding.neighbour;
            });
    }

    if (finding.kind == Kind::lightpath) {
        const auto lightpath = by_number_.find(subject.id);
        if (lightpath == by_number_.end()) return false;
        finding.lightpath = lightpath->second;
        return plan_->lightpaths[finding.lightpath].from == finding.origin;
    }

    const auto link = by_wire_id_.find(subject.id);
    if (link == by_wire_id_.end() || !plan_->links[link->second].ends_at(finding.origin)) return false;
    finding.link = link->second;
    return finding.kind != Kind::channel ||
           (finding.channel >= 1 && finding.channel <= plan_->links[finding.link].channels);
}

lmp::Subject Catalogue::subject_of(const Finding& finding) const {
    if (finding.is_about_plan()) return {finding.kind};
    if (finding.kind == Kind::lightpath) return {finding.kind, lightpath_numbers_[finding.lightpath]};
    if (finding.kind == Kind::neighbour) {
        return {finding.kind, static_cast<std::uint32_t>(plan_->nodes[finding.neighbour].router_id)};
    }
    return {finding.kind, plan_->links[finding.link].wire_id, finding.channel};
}

}  // namespace relight::agent
