#include "tools/planner/channels/offer.h"

#include <algorithm>

#include "model/network_file.h"

namespace relight::planner {

Offer::Offer(const Spectrum& spectrum, Hold hold, const model::Lightpath& lightpath)
    : spectrum_(&spectrum),
      hold_(hold),
      one_way_(lightpath.one_way),
      last_channel_(std::min(spectrum.highest_ + 1, model::most_channels)) {}

Offer Offer::for_protection(const Spectrum& spectrum, LightpathId id, Section section) {
    const model::Lightpath& lightpath = spectrum.context_.network.lightpaths[id];
    Offer offer(spectrum, protection_hold(lightpath), lightpath);
    if (offer.hold_ != Hold::shared) return offer;
    offer.set_stakes(id, lightpath, section);
    offer.refuse_own(section);
    return offer;
}

Offer Offer::in_place_of(const Spectrum& spectrum, LightpathId id, const model::Lightpath& changed,
                         Section section) {
    Offer offer(spectrum, Hold::shared, changed);
    offer.set_stakes(id, changed, section);
    offer.to_own_ = Relation::given_back;
    return offer;
}

void Offer::set_stakes(LightpathId id, const model::Lightpath& lightpath, Section section) {
    owner_ = id;
    stakes_.resize(spectrum_->context_.hazards.risks().all().size());
    for (const Spectrum::Call call : spectrum_->calls_on(lightpath, section))
        stakes_[call.risk] = call.must_survive ? Stake::must_survive : Stake::called_on;
}

/// Of a lightpath's own routes more is known than that one failure calls on both.
void Offer::refuse_own(Section section) {
    const Context& context = spectrum_->context_;
    const LightpathId id = owner_.value_or(LightpathId{});
    for (const auto& [index, holding] : spectrum_->holdings_[id]) {
        const Rivalry rivalry =
            context.hazards.rivalry(context.network.lightpaths[id], section, holding.section);
        for (const Spectrum::Seat seat : holding.seats) {
            const bool is_arc = spectrum_->is_arc(seat.resource);
            if (is_arc && rivalry != Rivalry::never) refusals_.push_back({seat.resource ^ 1U, seat.channel});
            if (!is_arc || rivalry == Rivalry::together) refusals_.push_back(seat);
        }
    }
}

void Offer::refuse(const model::Route& route) {
    for (const Spectrum::Seat seat : spectrum_->seats_of(route)) {
        refusals_.push_back(seat);
        if (spectrum_->is_arc(seat.resource)) refusals_.push_back({seat.resource ^ 1U, seat.channel});
    }
}

Offer::Price Offer::look_up(Arc arc, Channel channel) const {
    Price found = price_of(spectrum_->at(arc.index), channel);
    if (spectrum_->has_way_back(one_way_))
        found = std::max(found, price_of(spectrum_->at(opposite(arc).index), channel));
    return found == no_price || is_refused({arc.index, channel}) || !melgs_are_free(arc) ? no_price : found;
}

Offer::Price Offer::price_of(const Spectrum::Resource& resource, Channel channel) const {
    if (channel > resource.capacity) return no_price;
    if (!resource.used.contains(channel)) return new_channel_penalty;
    if (hold_ == Hold::preemptible) return resource.slots[channel - 1].lit > 0 ? no_price : 0;
    if (hold_ != Hold::shared || resource.unsharable.contains(channel)) return no_price;
    return price_of_sharing(resource, channel);
}

Offer::Price Offer::price_of_sharing(const Spectrum::Resource& resource, Channel channel) const {
    std::uint32_t sharers = 0;
    for (std::uint32_t entry = resource.slots[channel - 1].first_sharer; entry != Spectrum::nobody;
         entry = resource.sharers[entry].next) {
        const std::uint32_t holding = resource.sharers[entry].holding;
        Relation relation = relations_.empty() ? Relation::unknown : relations_[holding];
        if (relation == Relation::unknown) relation = relation_to(holding);
        if (!relations_.empty()) relations_[holding] = relation;

        if (relation == Relation::rival) return no_price;
        if (relation == Relation::sharer) ++sharers;
    }
    // A channel that many share is cheaper than one that few do, so that the thinly used ones drain and go.
    constexpr std::uint32_t full_price = new_channel_penalty;
    return static_cast<Price>(sharers == 0 ? full_price : full_price / (2 + 2 * sharers));
}

Offer::Relation Offer::relation_to(std::uint32_t holding) const {
    if (stakes_.empty()) return Relation::sharer;
    const Spectrum::Tenant& tenant = spectrum_->tenants_[holding];
    if (tenant.lightpath == owner_) return to_own_;
    for (const Spectrum::Call call : tenant.calls) {
        const Stake stake = stakes_[call.risk];
        if (stake == Stake::must_survive || (stake == Stake::called_on && call.must_survive))
            return Relation::rival;
    }
    return Relation::sharer;
}

bool Offer::is_refused(Spectrum::Seat seat) const {
    return std::ranges::find(refusals_, seat) != refusals_.end();
}

bool Offer::melgs_are_free(Arc arc) const {
    const model::Network& network = spectrum_->context_.network;
    if (network.melgs.empty()) return true;
    return std::ranges::none_of(network.links[link_of(arc)].melgs, [this](MelgId melg) {
        const std::uint32_t resource = spectrum_->resource_of(melg);
        return price_of(spectrum_->at(resource), 1) == no_price || is_refused({resource, 1});
    });
}

const Offer::Row& Offer::row(Arc arc) const {
    if (row_of_.empty()) {
        row_of_.resize(spectrum_->load_.size());
        if (hold_ == Hold::shared) relations_.resize(spectrum_->tenants_.size());
    }
    if (row_of_[arc] != 0) return rows_[row_of_[arc] - 1];

    const Spectrum::Resource& resource = spectrum_->at(arc.index);
    Row& prices = rows_.emplace_back(last_channel_, no_price);
    row_of_[arc] = static_cast<std::uint32_t>(rows_.size());
    if (!melgs_are_free(arc)) return prices;

    std::fill_n(prices.begin(), std::min(resource.capacity, last_channel_), new_channel_penalty);
    resource.used.for_each_in(resource.used,
                              [&](Channel channel) { prices[channel - 1] = price_of(resource, channel); });
    if (spectrum_->has_way_back(one_way_)) {
        const Spectrum::Resource& back = spectrum_->at(opposite(arc).index);
        for (Channel channel = 1; channel <= back.slots.size(); ++channel)
            prices[channel - 1] = std::max(prices[channel - 1], price_of(back, channel));
    }
    for (const Spectrum::Seat seat : refusals_) {
        if (seat.resource == arc.index) prices[seat.channel - 1] = no_price;
    }
    return prices;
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
    Price least = no_price;
    for (const Price one : prices) least = std::min(least, one);
    if (least == no_price) return {};
    return {static_cast<Channel>(std::ranges::find(prices, least) - prices.begin() + 1), least};
}

bool Offer::is_full(Arc arc) const {
    if (!melgs_are_free(arc)) return true;
    Channel channel = std::min(spectrum_->at(arc.index).capacity, last_channel_);
    while (channel > 0 && look_up(arc, channel) == no_price) --channel;
    return channel == 0;
}

void Offer::bar_refused(Channel channel, Costs& costs) const {
    for (const Arc arc : costs.ids()) {
        if (costs.allows(arc) && look_up(arc, channel) == no_price) costs.bar(arc);
    }
}

void Offer::bar_full(Costs& costs) const {
    if (!spectrum_->is_scarce()) return;
    for (const Arc arc : costs.ids()) {
        if (is_full(arc)) costs.bar(arc);
    }
}

}  // namespace relight::planner
