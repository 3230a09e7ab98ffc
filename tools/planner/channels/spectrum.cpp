#include "tools/planner/channels/spectrum.h"

#include <algorithm>

#include "model/network_file.h"

namespace relight::planner {
namespace {

std::size_t kind_of(Hold hold) {
    return static_cast<std::size_t>(hold);
}

}  // namespace

Hold working_hold(const model::Lightpath& lightpath) {
    return lightpath.scheme == model::Scheme::extra_traffic ? Hold::preemptible : Hold::dedicated;
}

Hold protection_hold(const model::Lightpath& lightpath) {
    if (lightpath.scheme == model::Scheme::one_plus_one) return Hold::dedicated;
    return lightpath.scheme == model::Scheme::shared_mesh ? Hold::shared : Hold::reserved;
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
      holdings_(context.network.lightpaths.size()),
      calls_(context.hazards.risks().all().size()) {
    for (const Arc arc : load_.ids()) {
        const model::Link& link = context.network.links[link_of(arc)];
        resources_[arc.index].capacity = link.has_channel_limit() ? link.channels : model::most_channels;
    }
}

Spectrum::Price Spectrum::price_of(const Slot& slot, Hold hold) {
    const std::int32_t sharers = slot[kind_of(Hold::shared)];
    const bool reserved = slot[kind_of(Hold::reserved)] > 0;
    if (slot[kind_of(Hold::dedicated)] > 0 || slot[kind_of(Hold::preemptible)] > 0) return no_price;
    if (sharers == 0 && !reserved) return new_channel_penalty;
    if (hold == Hold::preemptible) return 0;

    // A channel that many share is cheaper than one that few do, so that the thinly used ones drain and go.
    return hold == Hold::shared && !reserved ? static_cast<Price>(new_channel_penalty / (2 + 2 * sharers))
                                             : no_price;
}

std::vector<Spectrum::Seat> Spectrum::seats_of(const model::Route& route) const {
    std::vector<Seat> seats;
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        seats.push_back({context_.graph.arc_of(route, hop).index, route.channels[hop]});
        for (const MelgId melg : context_.network.links[route.links[hop]].melgs)
            seats.push_back({resource_of(melg), 1});
    }
    return seats;
}

void Spectrum::change(Seat seat, const Holding& holding, int change_by) {
    Resource& resource = resources_[seat.resource];
    if (resource.slots.size() < seat.channel) {
        resource.slots.resize(seat.channel);
        for (std::vector<Price>& prices : resource.prices) prices.resize(seat.channel, new_channel_penalty);
        highest_ = std::max(highest_, seat.channel);
    }

    Slot& slot = resource.slots[seat.channel - 1];
    slot[kind_of(holding.hold)] += change_by;
    for (const Hold hold : {Hold::dedicated, Hold::reserved, Hold::shared, Hold::preemptible})
        resource.prices[kind_of(hold)][seat.channel - 1] = price_of(slot, hold);

    if (holding.hold != Hold::shared) return;
    if (change_by > 0) return resource.sharers.push_back({holding.number, seat.channel});
    *std::ranges::find(resource.sharers, Sharer{holding.number, seat.channel}) = resource.sharers.back();
    resource.sharers.pop_back();
}

void Spectrum::change(const Holding& holding, int change_by) {
    for (const Seat seat : holding.seats) {
        change(seat, holding, change_by);
        if (!holding.one_way && is_arc(seat.resource))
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
    if (free_numbers_.empty()) free_numbers_.push_back(numbers_++);

    Holding& holding = holdings_[id][index];
    holding = {free_numbers_.back(), section_of(lightpath.working, route), lightpath.one_way,
               protection_hold(lightpath), seats_of(route)};
    free_numbers_.pop_back();
    change(holding, +1);
    if (holding.hold != Hold::shared) return;

    holding.triggers = context_.hazards.triggers(lightpath.working, holding.section);
    for (const RiskId risk : holding.triggers)
        calls_[risk].push_back(
            {holding.number, model::must_survive(context_.network, lightpath, context_.hazards[risk])});
}

void Spectrum::release_protection(LightpathId id, std::size_t index) {
    const Holding& holding = holdings_[id].at(index);
    change(holding, -1);
    for (const RiskId risk : holding.triggers) {
        *std::ranges::find(calls_[risk], holding.number, &Call::holding) = calls_[risk].back();
        calls_[risk].pop_back();
    }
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

Offer Spectrum::offer(Hold hold, const model::Lightpath& lightpath) const {
    return {*this, hold, lightpath.one_way};
}

Offer Spectrum::protection_offer(LightpathId id, Section section) const {
    const model::Lightpath& lightpath = context_.network.lightpaths[id];
    Offer offer(*this, protection_hold(lightpath), lightpath.one_way);
    if (offer.hold_ != Hold::shared) return offer;

    offer.is_rival_.resize(numbers_);
    for (const RiskId risk : context_.hazards.triggers(lightpath.working, section)) {
        const bool must_survive = model::must_survive(context_.network, lightpath, context_.hazards[risk]);
        for (const Call& call : calls_[risk]) {
            if (must_survive || call.must_survive) offer.is_rival_[call.holding] = 1;
        }
    }
    refuse_own(id, section, offer);
    return offer;
}

/// Of a lightpath's own routes more is known than that one failure calls on both.
void Spectrum::refuse_own(LightpathId id, Section section, Offer& offer) const {
    for (const auto& [index, holding] : holdings_[id]) {
        offer.is_rival_[holding.number] = 0;
        const Rivalry rivalry =
            context_.hazards.rivalry(context_.network.lightpaths[id], section, holding.section);
        for (const Seat seat : holding.seats) {
            if (is_arc(seat.resource) && rivalry != Rivalry::never)
                offer.refusals_.push_back({seat.resource ^ 1U, seat.channel});
            if (!is_arc(seat.resource) || rivalry == Rivalry::together) offer.refusals_.push_back(seat);
        }
    }
}

Offer::Offer(const Spectrum& spectrum, Hold hold, bool one_way)
    : spectrum_(&spectrum),
      hold_(hold),
      one_way_(one_way),
      last_channel_(std::min(spectrum.highest_ + 1, model::most_channels)),
      row_of_(spectrum.load_.size()) {}

const Offer::Row& Offer::add_row(Arc arc) const {
    Row& row = rows_.emplace_back(last_channel_, new_channel_penalty);
    row_of_[arc] = static_cast<std::uint32_t>(rows_.size());

    const std::vector<Spectrum::Price>& prices = spectrum_->resources_[arc.index].prices[kind_of(hold_)];
    std::ranges::copy(prices, row.begin());
    const Channel capacity = melgs_are_free(arc) ? spectrum_->resources_[arc.index].capacity : 0;
    std::fill(row.begin() + std::min(capacity, last_channel_), row.end(), Spectrum::no_price);

    refuse_rivals(arc.index, row);
    apply_refusals(arc.index, row);
    if (!one_way_ && spectrum_->has_one_way_) {
        const std::vector<Spectrum::Price>& back =
            spectrum_->resources_[opposite(arc).index].prices[kind_of(hold_)];
        for (std::size_t index = 0; index < back.size(); ++index)
            row[index] = std::max(row[index], back[index]);
        refuse_rivals(opposite(arc).index, row);
    }
    return row;
}

void Offer::refuse(const model::Route& route) {
    for (const Spectrum::Seat seat : spectrum_->seats_of(route)) {
        refusals_.push_back(seat);
        if (spectrum_->is_arc(seat.resource)) refusals_.push_back({seat.resource ^ 1U, seat.channel});
    }
}

void Offer::refuse_rivals(std::uint32_t resource, Row& row) const {
    if (is_rival_.empty()) return;
    for (const Spectrum::Sharer sharer : spectrum_->resources_[resource].sharers) {
        if (is_rival_[sharer.holding] != 0) row[sharer.channel - 1] = Spectrum::no_price;
    }
}

void Offer::apply_refusals(std::uint32_t resource, Row& row) const {
    for (const Spectrum::Seat seat : refusals_) {
        if (seat.resource == resource) row[seat.channel - 1] = Spectrum::no_price;
    }
}

bool Offer::melgs_are_free(Arc arc) const {
    for (const MelgId melg : spectrum_->context_.network.links[link_of(arc)].melgs) {
        const std::uint32_t resource = spectrum_->resource_of(melg);
        Row row = spectrum_->resources_[resource].prices[kind_of(hold_)];
        row.resize(1);
        refuse_rivals(resource, row);
        apply_refusals(resource, row);
        if (row.front() == Spectrum::no_price) return false;
    }
    return true;
}

std::int64_t Offer::price_above_all(Arc arc, Channel channel) const {
    return channel <= spectrum_->resources_[arc.index].capacity && melgs_are_free(arc) ? new_channel_penalty
                                                                                       : refused;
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
    const Row& prices = row(arc);
    Spectrum::Price least = Spectrum::no_price;
    for (const Spectrum::Price price : prices) least = std::min(least, price);
    if (least == Spectrum::no_price) return {};
    return {static_cast<Channel>(std::ranges::find(prices, least) - prices.begin() + 1), least};
}

void Offer::bar_full(Costs& costs) const {
    const bool has_melgs = !spectrum_->context_.network.melgs.empty();
    for (const Arc arc : costs.ids()) {
        const bool may_be_full = has_melgs || spectrum_->resources_[arc.index].capacity < last_channel_;
        if (may_be_full && best(arc).price == refused) costs.bar(arc);
    }
}

}  // namespace relight::planner
