// How long a FaultNotify takes (the draft's Appendices A and B). There are two answers, and they are never
// mixed up: min-delay is a lower bound, which S(I) subtracts; max-delay is an upper bound, which every wait
// and every verdict uses.
#pragma once

#include "model/network.h"
#include "model/risks.h"
#include "timing/row_cache.h"

namespace relight::timing {

/// The delay to a node that no flood reaches. It is safe to add a few of these.
inline constexpr Duration unreachable = Duration::max() / 16;

/// The sizes on the wire, headers included, between which a FaultNotify lies.
inline constexpr int shortest_notify_bytes = 64;
inline constexpr int longest_notify_bytes = 256;

/// From one node's having the news to the next one's: processing, queueing, transmission and propagation.
Duration min_hop_delay(const model::Network& network, ControlChannelId channel, NodeId sender);
Duration max_hop_delay(const model::Network& network, ControlChannelId channel, NodeId sender);

/// The max-delay from one end of a link to the other, for as long as the link carries light.
Duration max_link_delay(const model::Network& network, LinkId link, NodeId sender);

/// How long the reports of one failure keep a control channel busy, beyond what `queued_packets` allows for.
Duration burst_delay(const model::Network& network, std::size_t reports, double mbit_s);
std::size_t reports_in(const model::Risk& failure);

/// The tables of a network, which must outlive them. Only its nodes, links and timing are read.
/// Several threads may read them at once.
class Delays {
public:
    explicit Delays(const model::Network& network);

    const model::Network& network() const { return network_; }
    const model::Risks& risks() const { return risks_; }

    /// min-delay-between(origin, each node), without the failed link.
    const Row& min_from(NodeId origin, LinkId failed) const;

    /// min-delay-between(each node, listener), without the failed link if there is one.
    Row min_to(NodeId listener, std::optional<LinkId> failed) const;

    /// One entry of `min_from`, found near the failed link alone. `intact` is `min_to` of the listener with
    /// no link failed.
    Duration min_between(NodeId origin, NodeId listener, LinkId failed, const Row& intact) const;

    /// The same two for the max-delay, where one link has failed. They leave out the listener's own
    /// processing.
    Row intact_max_to(NodeId listener) const;
    Duration max_between(NodeId origin, NodeId listener, LinkId failed, const Row& intact) const;

    /// From a detection at `origin` until each node has heard and acted, without all that the failure takes.
    /// Under the interlock it allows for the failure's other reports too, at the slowest channel on the way.
    const Row& max_from(NodeId origin, RiskId failure) const;

    /// Frees the rows that `min_from` and `max_from` have kept.
    void forget();

    /// No flood takes longer while nothing has failed.
    Duration longest_intact_flood() const;

    /// No flood takes longer, by whatever route is left to it.
    Duration longest_flood() const;

private:
    struct Arc {
        NodeId to;
        std::optional<LinkId> link;
        Duration min;
        Duration min_back;
        Duration max;
        Duration max_back;
        double mbit_s;
    };

    Duration between(NodeId origin, NodeId listener, LinkId failed, const Row& intact,
                     Duration Arc::*cost) const;
    Row shortest(NodeId start, const model::Risk* failure, Duration Arc::*cost,
                 std::size_t reports = 0) const;

    const model::Network& network_;
    model::Risks risks_;
    Table<NodeId, std::vector<Arc>> arcs_;
    mutable RowCache min_rows_{network_.links.size()};
    mutable RowCache max_rows_{risks_.all().size()};
};

/// Appendix B's sub-graph: the nodes that, whichever of `links` fails, one of its ends can tell within
/// Tnot = Trec - Tcfg. With `trec: auto`, the bound stands for Trec.
Table<NodeId, bool> eligible_nodes(const Delays& delays, const std::vector<LinkId>& links);

}  // namespace relight::timing
