#include "agent/core/melg_interlock.h"

#include <algorithm>

namespace relight::agent {
namespace {

/// The upper half of a label, or of a claim, is the same for both directions of a lightpath.
template <typename Number>
std::uint32_t lightpath_in(Number number) {
    return static_cast<std::uint32_t>(static_cast<std::uint64_t>(number) >> 32);
}

}  // namespace

void MelgInterlock::Use::add_light(lmp::Label label) {
    light = light.value_or(lightpath_in(label)) == lightpath_in(label) ? lightpath_in(label) : 0;
}

std::vector<MelgInterlock> MelgInterlock::all_at(const ProtectionTable& table) {
    const model::Network& plan = table.plan();
    std::vector<MelgInterlock> all;
    for (const model::LinkGroup& group : plan.melgs) {
        MelgInterlock melg;
        melg.number_ = number_of(group.name);
        melg.self_ = table.self().router_id;
        for (const LinkId id : group.links) {
            const model::Link& link = plan.links[id];
            for (const NodeId end : {link.a, link.b}) {
                const RouterId router = plan.nodes[end].router_id;
                if (end != table.node && std::ranges::count(melg.others_, router) == 0)
                    melg.others_.push_back(router);
            }
            if (!link.ends_at(table.node)) continue;
            melg.travel_ = std::max(melg.travel_, link.travel);
            for (Channel channel = 1; channel <= link.channels; ++channel)
                melg.outputs_.push_back(table.ports.line(id, channel));
        }
        std::ranges::sort(melg.outputs_);
        const auto is_ours = [&](LinkId link) { return plan.links[link].ends_at(table.node); };
        if (std::ranges::any_of(group.links, is_ours)) all.push_back(std::move(melg));
    }
    return all;
}

std::uint64_t MelgInterlock::argument_of(const lmp::Speaker& speaker, RouterId origin,
                                         lmp::Subject subject) const {
    subject.id = number_;
    const lmp::Record* record = speaker.record(origin, subject);
    return record == nullptr || record->condition == Condition::ok ? 0 : record->argument;
}

Instant MelgInterlock::review(const Use& use, lmp::Speaker& speaker, Instant now) {
    if (use.light) last_light_ = *use.light;
    dark_from_ = use.light ? never : std::min(dark_from_, now + travel_);
    const auto is_free_for = [&](std::uint32_t lightpath) {
        return last_light_ == lightpath || dark_from_ <= now;
    };

    const std::uint32_t wanted = lightpath_in(use.wanted);
    if (wanted != lightpath_in(claim_))
        claim_ = wanted == 0 ? 0 : std::uint64_t{wanted} << 32 | speaker.grants(now).nonce();
    // This also supersedes a claim from before a restart.
    if (argument_of(speaker, self_, {Kind::melg_claim}) != claim_)
        speaker.originate({Kind::melg_claim, number_}, claim_ == 0 ? Condition::ok : Condition::commanded,
                          now, claim_);

    held_ = claim_ != 0 && is_free_for(wanted);
    for (const RouterId other : others_) {
        const lmp::Subject to_them{Kind::melg_consent, number_, static_cast<std::uint32_t>(other)};
        const lmp::Subject to_us{Kind::melg_consent, number_, static_cast<std::uint32_t>(self_)};
        held_ = held_ && argument_of(speaker, other, to_us) == claim_;

        const std::uint64_t theirs = argument_of(speaker, other, {Kind::melg_claim});
        const bool agrees = theirs != 0 && (wanted == 0 || wanted == lightpath_in(theirs)) &&
                            is_free_for(lightpath_in(theirs));
        if (agrees && argument_of(speaker, self_, to_them) != theirs)
            speaker.originate(to_them, Condition::commanded, now, theirs);
    }
    return dark_from_ > now ? dark_from_ : never;
}

bool MelgInterlock::is_held_for(lmp::Label label) const {
    return held_ && lightpath_in(claim_) == lightpath_in(label);
}

}  // namespace relight::agent
