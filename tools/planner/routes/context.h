#pragma once

#include "timing/trec.h"
#include "tools/planner/routes/graph.h"
#include "tools/planner/routes/hazards.h"
#include "tools/planner/routes/workers.h"

namespace relight::planner {

/// The tables that every step of planning reads. None of them changes as routes are chosen.
/// Several threads may read them at once.
struct Context {
    /// `planned` must outlive it.
    explicit Context(const model::Network& planned, const std::vector<LinkId>& out_of_service = {},
                     Workers threads = {})
        : network(planned),
          workers(threads),
          graph(planned, out_of_service),
          delays(planned),
          hazards(planned, delays.risks()),
          pinned_extra(planned),
          trecs(delays, pinned_extra) {}
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;

    timing::Trecs::Recovery recovery(const model::Lightpath& lightpath) const {
        return trecs.worst_recovery(lightpath, hazards.self_contested(lightpath));
    }
    bool in_time(const model::Lightpath& lightpath) const { return recovery(lightpath).in_time; }

    /// Recovery times allow for the spare channels that the network had when this was last called.
    void count_spare_channels() { pinned_extra = timing::ExtraTraffic(network); }

    const model::Network& network;
    const Workers workers;
    const Graph graph;
    const timing::Delays delays;
    const Hazards hazards;
    timing::ExtraTraffic pinned_extra;
    const timing::Trecs trecs;
};

}  // namespace relight::planner
