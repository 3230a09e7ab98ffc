#include "tools/planner/spectrum.h"

#include <algorithm>

#include "model/network_file.h"

namespace relight::planner {
namespace {

/// A channel that many share is cheaper than one that few do, so that the thinly used ones drain and go.
std::int64_t price_of_sharing(std::int32_t sharers) {
    return new_channel_penalty / (2 + 2 * sharers);
}

}  // namespace

Hold working_hold(const model::Lightpath& lightpath) {
    return lightpath.scheme == model::Scheme::extra_traffic ? Hold::preemptible : Hold::dedicated;
}

Hold protection_hold(const model::Lightpath& lightpath) {
    if (lightpath.scheme == model::Scheme::one_plus_one) return Hold::dedicated;
    return lightpath.scheme == model::Scheme::shared_mesh ? Hold::shared : Hold::reserved;
}

Spectrum::Spectrum(const Context& context)
    : context_(context),
      load_(2 * context.network.links.size()),
      holdings_(context.network.lightpaths.size()),
      calls_(context.hazards.risks().all().size()) {
    for (const model::Link& link : context.network.links)
        capacity_.insert(capacity_.end(), 2, link.has_channel_limit() ? link.channels : model::most_channels);
    capacity_.insert(capacity_.end(), context.network.melgs.size(), 1);
    slots_.resize(capacity_.size());
}

std::vector<Spectrum::Seat> Spectrum::seats_of(const model::Route& route) const {
    std::vector<Seat> seats;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        seats.push_back({context_.graph.arc_of(route, hop).index, route.channels[hop]});
        for (const MelgId melg : context_.network.links[route.links[hop]].melgs)
            seats.push_back({static_cast<std::uint32_t>(load_.size() + melg.index), 1});
    }
    return seats;
}

void Spectrum::change(Seat seat, Hold hold, int change_by) {
    std::vector<Slot>& slots = slots_[seat.resource];
    if (slots.size() < seat.channel) slots.resize(seat.channel);
    highest_ = std::max(highest_, seat.channel);

    Slot& slot = slots[seat.channel - 1];
    const bool was_spare = slot.is_spare();
    switch (hold) {
        case Hold::dedicated: slot.dedicated = change_by > 0; break;
        case Hold::preemptible: slot.preemptible = change_by > 0; break;
        case Hold::reserved: slot.reserved += change_by; break;
        case Hold::shared: slot.shared += change_by; break;
    }
    if (is_arc(seat.resource) && was_spare != slot.is_spare()) spare_fibres_ += change_by;
}

void Spectrum::change(const std::vector<Seat>& seats, bool one_way, Hold hold, int change_by) {
    for (const Seat seat : seats) {
        change(seat, hold, change_by);
        if (!one_way && is_arc(seat.resource)) change({seat.resource ^ 1U, seat.channel}, hold, change_by);
    }
}

void Spectrum::change_working(LightpathId id, int change_by) {
    const model::Lightpath& lightpath = context_.network.lightpaths[id];
    change(seats_of(lightpath.working), lightpath.one_way, working_hold(lightpath), change_by);
    for (std::size_t hop = 0; hop < lightpath.working.links.size(); ++hop) {
        const Arc arc = context_.graph.arc_of(lightpath.working, hop);
        load_[arc] += change_by;
        load_[opposite(arc)] += change_by;
    }
}

void Spectrum::hold_protection(LightpathId id, std::size_t index) {
    const model::Lightpath& lightpath = context_.network.lightpaths[id];
    const model::Route& route = lightpath.protection[index];
    Holding& holding = holdings_[id][index] = {id, section_of(lightpath.working, route), lightpath.one_way,
                                               protection_hold(lightpath), seats_of(route)};
    change(holding.seats, holding.one_way, holding.hold, +1);
    if (holding.hold != Hold::shared) return;

    holding.triggers = context_.hazards.triggers(lightpath.working, holding.section);
    for (const RiskId risk : holding.triggers)
        calls_[risk].push_back(
            {&holding, model::must_survive(context_.network, lightpath, context_.hazards[risk])});
}

void Spectrum::release_protection(LightpathId id, std::size_t index) {
    const Holding& holding = holdings_[id].at(index);
    change(holding.seats, holding.one_way, holding.hold, -1);
    for (const RiskId risk : holding.triggers) {
        *std::ranges::find(calls_[risk], &holding, &Call::holding) = calls_[risk].back();
        calls_[risk].pop_back();
    }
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

Offer Spectrum::offer(Hold hold, const model::Lightpath& lightpath) const {
    return {*this, hold, lightpath.one_way};
}

Offer Spectrum::protection_offer(LightpathId id, Section section) const {
    const model::Lightpath& lightpath = context_.network.lightpaths[id];
    Offer offer(*this, protection_hold(lightpath), lightpath.one_way);
    if (offer.hold_ != Hold::shared) return offer;

    ++offers_;
    for (const RiskId risk : context_.hazards.triggers(lightpath.working, section)) {
        const bool must_survive = model::must_survive(context_.network, lightpath, context_.hazards[risk]);
        for (const Call& call : calls_[risk]) {
            const Holding& rival = *call.holding;
            if (!(must_survive || call.must_survive) || rival.lightpath == id ||
                rival.seen_by_offer == offers_)
                continue;
            rival.seen_by_offer = offers_;
            for (const Seat seat : rival.seats) {
                offer.refuse_seat(seat);
                if (is_arc(seat.resource) && !(rival.one_way && lightpath.one_way))
                    offer.refuse_seat({seat.resource ^ 1U, seat.channel});
            }
        }
    }
    for (const auto& [index, holding] : holdings_[id]) bar_own(holding, section, offer);
    return offer;
}

void Spectrum::bar_own(const Holding& holding, Section section, Offer& offer) const {
    const Rivalry rivalry =
        context_.hazards.rivalry(context_.network.lightpaths[holding.lightpath], section, holding.section);
    if (rivalry == Rivalry::never) return;
    for (const Seat seat : holding.seats) {
        if (is_arc(seat.resource)) offer.refuse_seat({seat.resource ^ 1U, seat.channel});
        if (!is_arc(seat.resource) || rivalry == Rivalry::together) offer.refuse_seat(seat);
    }
}

Offer::Offer(const Spectrum& spectrum, Hold hold, bool one_way)
    : spectrum_(&spectrum),
      hold_(hold),
      one_way_(one_way),
      has_melgs_(!spectrum.context_.network.melgs.empty()),
      last_channel_(std::min(spectrum.highest_ + 1, model::most_channels)),
      rows_(spectrum.slots_.size()),
      refused_(last_channel_) {}

void Offer::refuse_seat(Spectrum::Seat seat) {
    std::uint32_t& row = rows_[seat.resource];
    if (row == 0) {
        row = static_cast<std::uint32_t>(refused_.size());
        refused_.resize(refused_.size() + last_channel_);
    }
    refused_[row + seat.channel - 1] = true;
}

std::int64_t Offer::price_of_seat(Spectrum::Seat seat) const {
    const std::vector<Spectrum::Slot>& slots = spectrum_->slots_[seat.resource];
    if (seat.channel > slots.size())
        return seat.channel > spectrum_->capacity_[seat.resource] ? refused : new_channel_penalty;

    const Spectrum::Slot& slot = slots[seat.channel - 1];
    if (slot.dedicated || slot.preemptible) return refused;
    if (!slot.is_spare()) return new_channel_penalty;
    if (hold_ == Hold::dedicated || hold_ == Hold::reserved ||
        refused_[rows_[seat.resource] + seat.channel - 1])
        return refused;
    if (hold_ == Hold::preemptible) return 0;
    return slot.reserved > 0 ? refused : price_of_sharing(slot.shared);
}

std::int64_t Offer::price_of_channel(Arc arc, Channel channel) const {
    if (channel <= last_channel_ && refused_[rows_[arc.index] + channel - 1]) return refused;
    const std::int64_t forward = price_of_seat({arc.index, channel});
    if (one_way_ || forward == refused) return forward;

    // The rivals of the other direction are already counted in this one's flags.
    const std::vector<Spectrum::Slot>& slots = spectrum_->slots_[opposite(arc).index];
    const Spectrum::Slot back = channel <= slots.size() ? slots[channel - 1] : Spectrum::Slot{};
    const bool may_share = hold_ == Hold::preemptible || (hold_ == Hold::shared && back.reserved == 0);
    return back.dedicated || back.preemptible || (back.is_spare() && !may_share) ? refused : forward;
}

bool Offer::melgs_are_free(Arc arc) const {
    if (!has_melgs_) return true;
    return std::ranges::none_of(spectrum_->context_.network.links[link_of(arc)].melgs, [this](MelgId melg) {
        return price_of_seat({static_cast<std::uint32_t>(spectrum_->load_.size() + melg.index), 1}) ==
               refused;
    });
}

std::int64_t Offer::price(Arc arc, Channel channel) const {
    return melgs_are_free(arc) ? price_of_channel(arc, channel) : refused;
}

std::int64_t Offer::price(const model::Route& route) const {
    std::int64_t total = 0;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        const std::int64_t one = price(spectrum_->context_.graph.arc_of(route, hop), route.channels[hop]);
        if (one == refused) return refused;
        total += one;
    }
    return total;
}

Offer::Best Offer::best(Arc arc) const {
    Best best;
    if (!melgs_are_free(arc)) return best;

    const std::size_t in_use =
        std::max(spectrum_->slots_[arc.index].size(), spectrum_->slots_[opposite(arc).index].size());
    const bool can_share = hold_ == Hold::shared || hold_ == Hold::preemptible;
    for (Channel channel = 1; channel <= in_use + 1; ++channel) {
        const std::int64_t price = price_of_channel(arc, channel);
        if (price < best.price) best = {channel, price};
        if (!can_share && price != refused) break;
    }
    return best;
}

void Offer::bar_full(Costs& costs) const {
    for (const Arc arc : costs.ids()) {
        const bool may_be_full = has_melgs_ || spectrum_->capacity_[arc.index] < last_channel_;
        if (may_be_full && best(arc).price == refused) costs.bar(arc);
    }
}

}  // namespace relight::planner
