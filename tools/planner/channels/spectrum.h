// Who holds which channel. An `Offer` says what another route would have to pay for it.
//
// Two protection routes may share a channel unless one failure calls on both, and either lightpath must
// survive it. A failure calls on a route if it darkens any link that the route stands in for, whether or not
// the route survives: its reports arrive one by one.
#pragma once

#include <limits>
#include <map>
#include <span>

#include "tools/planner/analysis/channel_set.h"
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

Hold working_hold(const model::Lightpath& lightpath);
Hold protection_hold(const model::Lightpath& lightpath);

bool share_a_link(const model::Route& one, const model::Route& other);
bool share_a_channel(const model::Route& one, const model::Route& other);

/// A hop of a route that is looking for a channel.
struct Want {
    Arc arc;
    Hold hold;
};

/// Several threads may read it at once.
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

    /// How many working routes use the arc.
    std::uint32_t load(Arc arc) const { return load_[arc]; }
    /// No channel above it has ever been held.
    Channel highest() const { return highest_; }
    /// Whether a route can find no room: some link has a limit, or a MELG.
    bool is_scarce() const { return is_scarce_; }

    /// Whether the link has this channel, and nobody holds it. MELGs are not looked at.
    bool is_idle(Arc arc, Channel channel, bool one_way) const;
    /// Adds the hops of a route.
    void add_wants(const model::Route& route, Hold hold, std::vector<Want>& wants) const;

    static constexpr std::size_t all_channels = std::numeric_limits<std::size_t>::max();
    /// The channels up to `last` that nothing but rivals or MELGs can keep from all these hops, in ascending
    /// order. If there are more than `most`, then so many of those with the most spare to share, and a few
    /// that are idle on every hop.
    std::vector<Channel> likely_channels(std::span<const Want> wants, bool one_way, Channel last,
                                         std::size_t most) const;

private:
    friend class Offer;

    static constexpr std::uint32_t nobody = std::numeric_limits<std::uint32_t>::max();

    /// The routes that hold one channel.
    struct Slot {
        std::int32_t lit = 0;
        std::int32_t reserved = 0;
        std::uint32_t first_sharer = nobody;
    };

    struct Sharer {
        std::uint32_t holding;
        std::uint32_t next;
    };

    /// An arc, or a MELG: that has one channel, and is numbered after the arcs.
    struct Resource {
        Channel capacity = 1;
        ChannelSet used;
        /// Those that are lit or reserved.
        ChannelSet unsharable;
        std::vector<Slot> slots;
        /// The lists of the slots, and one of the entries that are free.
        std::vector<Sharer> sharers;
        std::uint32_t first_free = nobody;
    };

    struct Seat {
        std::uint32_t resource;
        Channel channel;

        bool operator==(const Seat&) const = default;
    };

    struct Holding {
        /// Numbers are used again, so that they stay few.
        std::uint32_t number = 0;
        Section section;
        bool one_way = false;
        Hold hold = Hold::shared;
        /// In the direction of the route.
        std::vector<Seat> seats;
    };

    /// A failure that calls on a protection route.
    struct Call {
        RiskId risk;
        bool must_survive;
    };

    /// What decides who may share with a holding.
    struct Tenant {
        LightpathId lightpath;
        std::vector<Call> calls;
    };

    std::vector<Seat> seats_of(const model::Route& route) const;
    std::vector<Call> calls_on(const model::Lightpath& lightpath, Section section) const;
    bool is_arc(std::uint32_t resource) const { return resource < load_.size(); }
    std::uint32_t resource_of(MelgId melg) const {
        return static_cast<std::uint32_t>(load_.size()) + melg.index;
    }
    std::uint32_t place_of(std::uint32_t resource) const {
        return has_one_way_ || !is_arc(resource) ? resource : resource & ~1U;
    }
    const Resource& at(std::uint32_t resource) const { return resources_[place_of(resource)]; }
    /// Whether a route must look at the opposite arc as well.
    bool has_way_back(bool one_way) const { return has_one_way_ && !one_way; }

    void change_working(LightpathId id, int change_by);
    void change(const Holding& holding, int change_by);
    void change(Seat seat, const Holding& holding, int change_by);
    static void add_sharer(Resource& resource, Slot& slot, std::uint32_t holding);
    static void remove_sharer(Resource& resource, Slot& slot, std::uint32_t holding);

    const Context& context_;
    std::vector<Resource> resources_;
    Table<Arc, std::uint32_t> load_;
    /// Without one-way lightpaths both arcs of a link are always held alike, and one stands for both.
    bool has_one_way_;
    bool is_scarce_;
    Channel highest_ = 0;
    /// By the position of the route among the lightpath's.
    Table<LightpathId, std::map<std::size_t, Holding>> holdings_;
    /// By the number of a holding.
    std::vector<Tenant> tenants_;
    std::vector<std::uint32_t> free_numbers_;
};

}  // namespace relight::planner
