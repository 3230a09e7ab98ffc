// What is lit once the network has settled after some failures, worked out as the agents would.
#pragma once

#include <vector>

#include "model/contention.h"
#include "model/flow.h"
#include "model/optics.h"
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
    /// The agents switch it, but its light arrives with too much noise.
    out_of_reach,
};

struct Affected {
    LightpathId lightpath;
    Fate fate;
    /// Who outranked or preempted it.
    std::optional<LightpathId> rival;
    /// The protection routes that it uses, in the direction of each flow.
    std::vector<const model::Segment*> segments;
    /// If it is out of reach.
    model::Noise noise = 0;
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
    std::vector<LightpathId> hit_by(const std::vector<LinkId>& failed,
                                    std::optional<LightpathId> unlucky) const;
    bool is_dark(const model::Route& route) const;
    void restore(LightpathId id, std::size_t direction, Affected& affected);

    struct Direction {
        model::Flow flow;
        /// For each of its segments.
        std::vector<std::vector<ResourceId>> resources;
    };

    const model::Network& plan_;
    Table<LightpathId, std::vector<Direction>> directions_;
    Table<LinkId, std::vector<LightpathId>> working_over_;
    Table<ResourceId, std::optional<LightpathId>> extra_traffic_;
    bool has_extra_traffic_ = false;
    model::Allocation allocation_;

    std::uint64_t run_ = 0;
    Knowledge knowledge_ = Knowledge::complete;
    Table<LinkId, std::uint64_t> failed_in_run_;
    std::vector<Affected> affected_;
    std::vector<Affected> preempted_;
};

}  // namespace relight::planner
