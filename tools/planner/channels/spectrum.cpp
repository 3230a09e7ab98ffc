#include "tools/planner/channels/spectrum.h"

#include <algorithm>
#include <utility>

#include "model/network_file.h"

namespace relight::planner {

Hold working_hold(const model::Lightpath& lightpath) {
    return lightpath.scheme == model::Scheme::extra_traffic ? Hold::preemptible : Hold::dedicated;
}

Hold protection_hold(const model::Lightpath& lightpath) {
    if (lightpath.scheme == model::Scheme::one_plus_one) return Hold::dedicated;
    return lightpath.scheme == model::Scheme::shared_mesh ? Hold::shared : Hold::reserved;
}

bool share_a_link(const model::Route& one, const model::Route& other) {
    return std::ranges::find_first_of(one.links, other.links) != one.links.end();
}

bool share_a_channel(const model::Route& one, const model::Route& other) {
    for (std::size_t hop = 0; hop < one.links.size(); ++hop) {
        const std::size_t same = std::ranges::find(other.links, one.links[hop]) - other.links.begin();
        if (same < other.channels.size() && other.channels[same] == one.channels[hop]) return true;
    }
    return false;
}

Spectrum::Spectrum(const Context& context)
    : context_(context),
      resources_(2 * context.network.links.size() + context.network.melgs.size()),
      load_(2 * context.network.links.size()),
      has_one_way_(std::ranges::any_of(context.network.lightpaths, &model::Lightpath::one_way)),
      is_scarce_(!context.network.melgs.empty() ||
                 std::ranges::any_of(context.network.links, &model::Link::has_channel_limit)),
      holdings_(context.network.lightpaths.size()) {
    for (const Arc arc : load_.ids()) {
        const model::Link& link = context.network.links[link_of(arc)];
        resources_[arc.index].capacity = link.has_channel_limit() ? link.channels : model::most_channels;
    }
}

std::vector<Spectrum::Seat> Spectrum::seats_of(const model::Route& route) const {
    std::vector<Seat> seats;
    seats.reserve(route.links.size());
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        seats.push_back({context_.graph.arc_of(route, hop).index, route.channels[hop]});
        for (const MelgId melg : context_.network.links[route.links[hop]].melgs)
            seats.push_back({resource_of(melg), 1});
    }
    return seats;
}

std::vector<Spectrum::Call> Spectrum::calls_on(const model::Lightpath& lightpath, Section section) const {
    const std::vector<RiskId> triggers = context_.hazards.triggers(lightpath.working, section);
    std::vector<Call> calls;
    calls.reserve(triggers.size());
    for (const RiskId risk : triggers)
        calls.push_back({risk, model::must_survive(context_.network, lightpath, context_.hazards[risk])});
    return calls;
}

void Spectrum::add_sharer(Resource& resource, Slot& slot, std::uint32_t holding) {
    if (resource.first_free == nobody) {
        resource.first_free = static_cast<std::uint32_t>(resource.sharers.size());
        resource.sharers.push_back({holding, nobody});
    }
    const std::uint32_t entry =
        std::exchange(resource.first_free, resource.sharers[resource.first_free].next);
    resource.sharers[entry] = {holding, std::exchange(slot.first_sharer, entry)};
}

void Spectrum::remove_sharer(Resource& resource, Slot& slot, std::uint32_t holding) {
    std::uint32_t* link = &slot.first_sharer;
    while (resource.sharers[*link].holding != holding) link = &resource.sharers[*link].next;
    const std::uint32_t entry = std::exchange(*link, resource.sharers[*link].next);
    resource.sharers[entry].next = std::exchange(resource.first_free, entry);
}

void Spectrum::change(Seat seat, const Holding& holding, int change_by) {
    Resource& resource = resources_[place_of(seat.resource)];
    if (resource.slots.size() < seat.channel) resource.slots.resize(seat.channel);
    highest_ = std::max(highest_, seat.channel);

    Slot& slot = resource.slots[seat.channel - 1];
    if (holding.hold == Hold::shared) {
        (change_by > 0 ? add_sharer : remove_sharer)(resource, slot, holding.number);
    } else {
        (holding.hold == Hold::reserved ? slot.reserved : slot.lit) += change_by;
    }
    const bool unsharable = slot.lit > 0 || slot.reserved > 0;
    resource.unsharable.set(seat.channel, unsharable);
    resource.used.set(seat.channel, unsharable || slot.first_sharer != nobody);
}

void Spectrum::change(const Holding& holding, int change_by) {
    for (const Seat seat : holding.seats) {
        change(seat, holding, change_by);
        if (has_way_back(holding.one_way) && is_arc(seat.resource))
            change({seat.resource ^ 1U, seat.channel}, holding, change_by);
    }
}

void Spectrum::change_working(LightpathId id, int change_by) {
    const model::Lightpath& lightpath = context_.network.lightpaths[id];
    change(
        {.one_way = lightpath.one_way, .hold = working_hold(lightpath), .seats = seats_of(lightpath.working)},
        change_by);
    for (std::size_t hop = 0; hop < lightpath.working.links.size(); ++hop) {
        const Arc arc = context_.graph.arc_of(lightpath.working, hop);
        load_[arc] += change_by;
        load_[opposite(arc)] += change_by;
    }
}

void Spectrum::hold_protection(LightpathId id, std::size_t index) {
    const model::Lightpath& lightpath = context_.network.lightpaths[id];
    const model::Route& route = lightpath.protection[index];
    if (free_numbers_.empty()) {
        free_numbers_.push_back(static_cast<std::uint32_t>(tenants_.size()));
        tenants_.emplace_back();
    }

    Holding& holding = holdings_[id][index];
    holding = {free_numbers_.back(), section_of(lightpath.working, route), lightpath.one_way,
               protection_hold(lightpath), seats_of(route)};
    free_numbers_.pop_back();
    change(holding, +1);
    if (holding.hold == Hold::shared) tenants_[holding.number] = {id, calls_on(lightpath, holding.section)};
}

void Spectrum::release_protection(LightpathId id, std::size_t index) {
    const Holding& holding = holdings_[id].at(index);
    change(holding, -1);
    free_numbers_.push_back(holding.number);
    holdings_[id].erase(index);
}

void Spectrum::hold(LightpathId id) {
    const model::Lightpath& lightpath = context_.network.lightpaths[id];
    if (!lightpath.working.channels.empty()) hold_working(id);
    for (std::size_t index = 0; index < lightpath.protection.size(); ++index) {
        if (!lightpath.protection[index].channels.empty()) hold_protection(id, index);
    }
}

void Spectrum::release(LightpathId id) {
    if (!context_.network.lightpaths[id].working.channels.empty()) release_working(id);
    while (!holdings_[id].empty()) release_protection(id, holdings_[id].begin()->first);
}

bool Spectrum::is_idle(Arc arc, Channel channel, bool one_way) const {
    return channel <= at(arc.index).capacity && !at(arc.index).used.contains(channel) &&
           !(has_way_back(one_way) && at(opposite(arc).index).used.contains(channel));
}

void Spectrum::add_wants(const model::Route& route, Hold hold, std::vector<Want>& wants) const {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop)
        wants.push_back({context_.graph.arc_of(route, hop), hold});
}

std::vector<Channel> Spectrum::likely_channels(std::span<const Want> wants, bool one_way, Channel last,
                                               std::size_t most) const {
    for (const Want want : wants) last = std::min(last, at(want.arc.index).capacity);
    ChannelSet open = ChannelSet::up_to(last);
    for (const Want want : wants) {
        if (want.hold == Hold::preemptible) continue;
        const auto closed = want.hold == Hold::shared ? &Resource::unsharable : &Resource::used;
        open.remove(at(want.arc.index).*closed);
        if (has_way_back(one_way)) open.remove(at(opposite(want.arc).index).*closed);
    }
    std::vector<Channel> channels = open.list();
    if (channels.size() <= most) return channels;

    std::vector<std::uint32_t> spare_hops(last + 1);
    for (const Want want : wants) {
        if (want.hold == Hold::shared)
            open.for_each_in(at(want.arc.index).used, [&](Channel channel) { ++spare_hops[channel]; });
    }

    // Rivals may hold all the spare. The lowest channel with none, and those never used, are the way out.
    std::vector<Channel> chosen(std::ranges::upper_bound(channels, highest_), channels.end());
    const auto idle = std::ranges::find(channels, 0U, [&](Channel channel) { return spare_hops[channel]; });
    if (idle != channels.end()) chosen.push_back(*idle);

    const auto best_end = channels.begin() + static_cast<std::ptrdiff_t>(most);
    std::ranges::nth_element(channels, best_end, [&](Channel one, Channel other) {
        return spare_hops[one] != spare_hops[other] ? spare_hops[one] > spare_hops[other] : one < other;
    });
    chosen.insert(chosen.end(), channels.begin(), best_end);
    std::ranges::sort(chosen);
    chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
    return chosen;
}

}  // namespace relight::planner
