// Who holds which channel, and what another route would have to pay for it.
//
// Two protection routes may share a channel unless one failure calls on both, and either lightpath must
// survive it. A failure calls on a route if it darkens any link that the route stands in for, whether or not
// the route survives: its reports arrive one by one.
#pragma once

#include <array>
#include <map>

#include "tools/planner/routes/context.h"

namespace relight::planner {

/// How a route holds its channels.
enum class Hold {
    /// Always lit: a working route, or the protection of 1+1.
    dedicated,
    /// Spare for one lightpath or one M:N group, though extra traffic may ride on it.
    reserved,
    shared,
    /// Extra traffic.
    preemptible,
};

inline constexpr std::size_t hold_kinds = 4;

Hold working_hold(const model::Lightpath& lightpath);
Hold protection_hold(const model::Lightpath& lightpath);

bool share_a_channel(const model::Route& one, const model::Route& other);

class Offer;

class Spectrum {
public:
    /// `context` must outlive it.
    explicit Spectrum(const Context& context);

    // These read the routes of the context's network, which must have their channels and must not change
    // between `hold` and `release`.
    void hold_working(LightpathId id) { change_working(id, +1); }
    void release_working(LightpathId id) { change_working(id, -1); }
    void hold_protection(LightpathId id, std::size_t index);
    void release_protection(LightpathId id, std::size_t index);

    /// Every route of the lightpath that has channels.
    void hold(LightpathId id);
    void release(LightpathId id);

    /// The prices for a route that shares with no other.
    Offer offer(Hold hold, const model::Lightpath& lightpath) const;
    /// The prices for a protection route of a section.
    Offer protection_offer(LightpathId id, Section section) const;

    /// How many working routes use the arc.
    std::uint32_t load(Arc arc) const { return load_[arc]; }

private:
    friend class Offer;

    using Price = std::uint16_t;
    static constexpr Price no_price = 0xffff;

    /// How many routes hold one channel, in each way.
    using Slot = std::array<std::int32_t, hold_kinds>;

    struct Sharer {
        std::uint32_t holding;
        Channel channel;

        bool operator==(const Sharer&) const = default;
    };

    /// An arc, or a MELG: that has one channel, and is numbered after the arcs.
    struct Resource {
        Channel capacity = 1;
        std::vector<Slot> slots;
        /// For each way of holding, what each slot costs a route that has no rivals.
        std::array<std::vector<Price>, hold_kinds> prices;
        std::vector<Sharer> sharers;
    };

    struct Seat {
        std::uint32_t resource;
        Channel channel;
    };

    struct Holding {
        /// Numbers are used again, so that they stay few.
        std::uint32_t number = 0;
        Section section;
        bool one_way = false;
        Hold hold = Hold::shared;
        /// In the direction of the route.
        std::vector<Seat> seats;
        std::vector<RiskId> triggers;
    };

    /// A holding that a risk calls on.
    struct Call {
        std::uint32_t holding;
        bool must_survive;
    };

    static Price price_of(const Slot& slot, Hold hold);
    std::vector<Seat> seats_of(const model::Route& route) const;
    bool is_arc(std::uint32_t resource) const { return resource < load_.size(); }
    std::uint32_t resource_of(MelgId melg) const {
        return static_cast<std::uint32_t>(load_.size()) + melg.index;
    }
    void change_working(LightpathId id, int change_by);
    void change(const Holding& holding, int change_by);
    void change(Seat seat, const Holding& holding, int change_by);
    void refuse_own(LightpathId id, Section section, Offer& offer) const;

    const Context& context_;
    std::vector<Resource> resources_;
    Table<Arc, std::uint32_t> load_;
    /// Without one-way lightpaths both arcs of a link are always held alike.
    bool has_one_way_;
    Channel highest_ = 0;
    /// By the position of the route among the lightpath's.
    Table<LightpathId, std::map<std::size_t, Holding>> holdings_;
    std::uint32_t numbers_ = 0;
    std::vector<std::uint32_t> free_numbers_;
    Table<RiskId, std::vector<Call>> calls_;
};

/// Valid until the spectrum changes.
class Offer {
public:
    static constexpr std::int64_t refused = barred.penalty;

    /// A penalty from 0 to `new_channel_penalty`, or `refused`.
    std::int64_t price(Arc arc, Channel channel) const {
        if (channel > last_channel_) return price_above_all(arc, channel);
        const Spectrum::Price price = row(arc)[channel - 1];
        return price == Spectrum::no_price ? refused : price;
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

    /// Bars the arcs on which every channel is refused.
    void bar_full(Costs& costs) const;

private:
    friend class Spectrum;
    using Row = std::vector<Spectrum::Price>;

    Offer(const Spectrum& spectrum, Hold hold, bool one_way);

    /// Most arcs are never asked about, so their prices are worked out when they are.
    const Row& row(Arc arc) const { return row_of_[arc] == 0 ? add_row(arc) : rows_[row_of_[arc] - 1]; }
    const Row& add_row(Arc arc) const;
    void refuse_rivals(std::uint32_t resource, Row& row) const;
    void apply_refusals(std::uint32_t resource, Row& row) const;
    bool melgs_are_free(Arc arc) const;
    std::int64_t price_above_all(Arc arc, Channel channel) const;

    const Spectrum* spectrum_;
    Hold hold_;
    bool one_way_;
    Channel last_channel_;
    /// By the number of a holding.
    std::vector<char> is_rival_;
    std::vector<Spectrum::Seat> refusals_;
    mutable Table<Arc, std::uint32_t> row_of_;
    mutable std::vector<Row> rows_;
};

}  // namespace relight::planner
