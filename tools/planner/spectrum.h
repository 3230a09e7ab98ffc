// Who holds which channel, and what another route would have to pay for it.
//
// Two protection routes may share a channel unless one failure calls on both, and either lightpath must
// survive it. A failure calls on a route if it darkens any link that the route stands in for, whether or not
// the route survives: its reports arrive one by one.
#pragma once

#include <map>

#include "tools/planner/context.h"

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

Hold working_hold(const model::Lightpath& lightpath);
Hold protection_hold(const model::Lightpath& lightpath);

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
    /// The channels that are held as spare, counted in each direction.
    std::int64_t spare_fibres() const { return spare_fibres_; }

private:
    friend class Offer;

    /// How one channel of an arc is held.
    struct Slot {
        std::int32_t shared = 0;
        /// By each member of a group.
        std::int32_t reserved = 0;
        bool dedicated = false;
        bool preemptible = false;

        bool is_spare() const { return shared > 0 || reserved > 0; }
    };

    /// A MELG is a resource with one channel, numbered after the arcs.
    struct Seat {
        std::uint32_t resource;
        Channel channel;
    };

    struct Holding {
        LightpathId lightpath;
        Section section;
        bool one_way = false;
        Hold hold = Hold::shared;
        /// In the direction of the route.
        std::vector<Seat> seats;
        std::vector<RiskId> triggers;
        mutable std::uint64_t seen_by_offer = 0;
    };

    struct Call {
        const Holding* holding;
        bool must_survive;
    };

    std::vector<Seat> seats_of(const model::Route& route) const;
    bool is_arc(std::uint32_t resource) const { return resource < load_.size(); }
    void change_working(LightpathId id, int change_by);
    void change(const std::vector<Seat>& seats, bool one_way, Hold hold, int change_by);
    void change(Seat seat, Hold hold, int change_by);
    void bar_own(const Holding& holding, Section section, Offer& offer) const;

    const Context& context_;
    std::vector<std::vector<Slot>> slots_;
    /// The last channel of each resource.
    std::vector<Channel> capacity_;
    Table<Arc, std::uint32_t> load_;
    Channel highest_ = 0;
    std::int64_t spare_fibres_ = 0;
    /// By the position of the route among the lightpath's.
    Table<LightpathId, std::map<std::size_t, Holding>> holdings_;
    Table<RiskId, std::vector<Call>> calls_;
    mutable std::uint64_t offers_ = 0;
};

/// Holds until the spectrum changes.
class Offer {
public:
    static constexpr std::int64_t refused = barred.penalty;

    /// A penalty from 0 to `new_channel_penalty`, or `refused`.
    std::int64_t price(Arc arc, Channel channel) const;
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

    void refuse(Arc arc, Channel channel) { refuse_seat({arc.index, channel}); }

    /// Bars the arcs on which every channel is refused.
    void bar_full(Costs& costs) const;

private:
    friend class Spectrum;

    Offer(const Spectrum& spectrum, Hold hold, bool one_way);

    void refuse_seat(Spectrum::Seat seat);
    std::int64_t price_of_seat(Spectrum::Seat seat) const;
    std::int64_t price_of_channel(Arc arc, Channel channel) const;
    bool melgs_are_free(Arc arc) const;

    const Spectrum* spectrum_;
    Hold hold_;
    bool one_way_;
    bool has_melgs_;
    Channel last_channel_;
    /// Where each resource's flags begin in `refused_`. The first row is all clear, and stands for the rest.
    std::vector<std::uint32_t> rows_;
    std::vector<bool> refused_;
};

}  // namespace relight::planner
