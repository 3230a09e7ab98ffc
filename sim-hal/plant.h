// The simulated plant: fibres with travel time, mirrors that take time, and the optics' monitors. It follows
// light from each transmitter through the mirrors as they stand, and knows nothing of what any agent
// believes. It has no clock: `relight sim` hands it virtual time, and `relight lab` the real time.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "hal/detector.h"
#include "hal/fabric.h"
#include "model/network.h"
#include "sim-hal/impairment.h"
#include "sim-hal/port_map.h"
#include "sim-hal/referee.h"

namespace relight::plant {

using Packet = std::span<const std::uint8_t>;

class Plant {
public:
    /// Called from `advance` alone, in order of time.
    class Listener {
    public:
        virtual ~Listener() = default;
        virtual void on_signal(NodeId node, const hal::Signal& signal) = 0;
        virtual void on_completions(NodeId node, std::span<const hal::Completion> completions) = 0;
        virtual void on_packet(ControlChannelId channel, NodeId receiver, Packet packet, Instant at) = 0;
    };

    /// Starts with every transmitter on, and every fabric empty. The plan must outlive it.
    Plant(const model::Network& plan, Listener& listener, std::uint64_t seed);
    ~Plant();

    /// Lets all happen that is due by `now`. The other calls take effect at their `now`, which may lie a
    /// little in the past or the future, but never before the last `advance`.
    void advance(Instant now);
    Instant next_deadline() const;

    /// Adds the nodes, fibres and ports that another plan needs, with their transmitters on. The plant's own
    /// plan must have them by now.
    void learn(const model::Network& plan, const PlanIds& ids);
    /// Null for a plan that it has not learnt.
    const PlanIds* ids_of(Digest plan) const;
    /// The plan must have been learnt, and have the node. With the first plan, the numbers are the same on
    /// both sides.
    const PortMap* port_map(Digest plan, NodeId node) const;
    const PlantPorts& ports(NodeId node) const;

    // What an agent does. Ports have the plant's numbers.
    void send_packet(ControlChannelId channel, NodeId sender, Packet packet, Instant now);
    void apply(NodeId node, const hal::Batch& batch, Instant now);
    void send_backward_defect(NodeId node, LinkId link, bool on, Instant now);
    std::vector<hal::Connection> connections(NodeId node) const;
    /// Whether a command to its fabric is still being carried out.
    bool is_moving(NodeId node) const;
    /// The level of each of a node's monitors.
    std::vector<hal::Signal> signals(NodeId node, Instant now) const;

    void impair(const Impairment& impairment, Instant now);

    /// Whether no mirror is moving, and no change of light or of a monitor is on its way.
    bool at_rest() const;

    Referee& referee();

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace relight::plant
