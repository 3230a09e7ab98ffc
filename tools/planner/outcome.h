// What is lit once the network has settled after some failures, worked out as the agents would.
#pragma once

#include <unordered_map>
#include <vector>

#include "model/flow.h"
#include "model/risks.h"

namespace relight::planner {

/// From best to worst. A two-way lightpath has the worse of its two directions' fates.
enum class Fate {
    restored,
    /// Extra traffic that made way.
    preempted,
    /// A protection route is whole, but another lightpath holds a channel or MELG of it.
    outranked,
    no_route,
};

struct Affected {
    LightpathId lightpath;
    Fate fate;
    /// Who outranked or preempted it.
    std::optional<LightpathId> rival;
    /// The protection routes that it uses, in the direction of each flow.
    std::vector<const model::Segment*> segments;
};

/// Until all reports of a failure are in, a lightpath may try a protection route that has failed too.
enum class Knowledge { complete, working_routes_only };

class Outcomes {
public:
    /// `plan` must outlive it, and every route must have its channels.
    explicit Outcomes(const model::Network& plan);

    /// The lightpaths that the failure of these links disturbs. It holds until the next call.
    ///
    /// Of equal priorities the earlier report wins, and then the lower id. Which report is the earlier is
    /// chance: here all come at once, except that of `unlucky`, which comes last.
    const std::vector<Affected>& after(const std::vector<LinkId>& failed,
                                       Knowledge knowledge = Knowledge::complete,
                                       std::optional<LightpathId> unlucky = std::nullopt);

private:
    /// One channel of a link in one direction, or a MELG.
    struct Resource {
        std::optional<LightpathId> extra_traffic;
        LightpathId holder;
        std::uint64_t held_in_run = 0;
    };

    /// A channel becomes a resource when a route first uses it, as a link may declare far more than are used.
    using ChannelResources = std::unordered_map<std::uint64_t, std::uint32_t>;
    std::vector<std::uint32_t> resources_of(const model::Route& route, ChannelResources& known);
    std::vector<LightpathId> hit_by(const std::vector<LinkId>& failed,
                                    std::optional<LightpathId> unlucky) const;
    bool is_dark(const model::Route& route) const;
    void restore(LightpathId id, std::size_t direction, Affected& affected);
    std::optional<LightpathId> rival_for(LightpathId id, const std::vector<std::uint32_t>& resources) const;

    struct Direction {
        model::Flow flow;
        /// For each of its segments.
        std::vector<std::vector<std::uint32_t>> resources;
    };

    const model::Network& plan_;
    Table<LightpathId, std::vector<Direction>> directions_;
    Table<LinkId, std::vector<LightpathId>> riders_;
    /// The MELGs come first.
    std::vector<Resource> resources_;

    std::uint64_t run_ = 0;
    Knowledge knowledge_ = Knowledge::complete;
    Table<LinkId, std::uint64_t> failed_in_run_;
    std::vector<Affected> affected_;
    std::vector<Affected> preempted_;
};

}  // namespace relight::planner
