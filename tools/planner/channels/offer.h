// What one route would have to pay for each channel of the spectrum.
#pragma once

#include "tools/planner/channels/spectrum.h"

namespace relight::planner {

/// Valid until the spectrum changes. It belongs to one thread.
class Offer {
public:
    static constexpr std::int64_t refused = barred.penalty;

    /// For a route that has no rivals.
    Offer(const Spectrum& spectrum, Hold hold, const model::Lightpath& lightpath);
    /// For one more protection route of a lightpath, beside those that it holds.
    static Offer for_protection(const Spectrum& spectrum, LightpathId id, Section section);
    /// For a shared protection route of `changed`, which is to take the place of lightpath `id`. The spare
    /// that `id` holds counts as given back.
    static Offer in_place_of(const Spectrum& spectrum, LightpathId id, const model::Lightpath& changed,
                             Section section);

    /// A penalty from 0 to `new_channel_penalty`, or `refused`.
    std::int64_t price(Arc arc, Channel channel) const {
        const bool listed = !row_of_.empty() && row_of_[arc] != 0 && channel <= last_channel_;
        const Price found = listed ? rows_[row_of_[arc] - 1][channel - 1] : look_up(arc, channel);
        return found == no_price ? refused : found;
    }
    /// Of a route that has its channels.
    std::int64_t price(const model::Route& route) const;

    struct Best {
        Channel channel = 0;
        std::int64_t price = refused;
    };
    /// The lowest of the cheapest channels.
    Best best(Arc arc) const;

    /// No channel above this one is a better choice than it is.
    Channel last_channel() const { return last_channel_; }

    /// Refuses the channels of a route in both directions, and its MELGs, before the first price is asked
    /// for.
    void refuse(const model::Route& route);

    /// Whether every channel is refused.
    bool is_full(Arc arc) const;
    void bar_full(Costs& costs) const;
    /// Bars the arcs on which this channel is refused.
    void bar_refused(Channel channel, Costs& costs) const;

private:
    using Price = std::uint16_t;
    using Row = std::vector<Price>;
    static constexpr Price no_price = 0xffff;

    enum class Stake : std::uint8_t { none, called_on, must_survive };
    enum class Relation : std::uint8_t { unknown, sharer, rival, given_back };

    void set_stakes(LightpathId id, const model::Lightpath& lightpath, Section section);
    void refuse_own(Section section);

    Price look_up(Arc arc, Channel channel) const;
    Price price_of(const Spectrum::Resource& resource, Channel channel) const;
    Price price_of_sharing(const Spectrum::Resource& resource, Channel channel) const;
    Relation relation_to(std::uint32_t holding) const;
    bool is_refused(Spectrum::Seat seat) const;
    bool melgs_are_free(Arc arc) const;
    const Row& row(Arc arc) const;

    const Spectrum* spectrum_;
    Hold hold_;
    bool one_way_;
    Channel last_channel_;
    std::optional<LightpathId> owner_;
    Relation to_own_ = Relation::sharer;
    /// Empty for a route that has no rivals.
    Table<RiskId, Stake> stakes_;
    std::vector<Spectrum::Seat> refusals_;

    // A search through all channels asks again and again. From its first `best` on, the answers are kept.
    mutable Table<Arc, std::uint32_t> row_of_;
    mutable std::vector<Row> rows_;
    /// By the number of a holding.
    mutable std::vector<Relation> relations_;
};

}  // namespace relight::planner
