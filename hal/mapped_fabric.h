// The port map: the core speaks of the plan's ports, and a driver of the fabric's own numbers.
#pragma once

#include <functional>
#include <memory>
#include <set>
#include <vector>

#include "hal/crosspoints.h"
#include "model/hardware.h"

namespace relight::hal {

/// In ascending order.
using FabricPorts = std::vector<model::FabricPort>;

FabricPorts ports_in(const Table<Port, model::PortWiring>& map);

/// A switch may have other users, whose connections are not reported. One that has a port in the map is ours
/// to remove, whatever its other port: it would take our light elsewhere, or bring a stranger's in. A port
/// that an earlier map had stays ours too, until a read-back shows it free.
class MappedFabric : public Fabric, private Fabric::Listener {
public:
    MappedFabric(std::unique_ptr<Fabric> driver, const Table<Port, model::PortWiring>& ports);

    void start(Fabric::Listener& listener) override;
    void apply(const Batch& batch) override;
    void read_back() override { driver_->read_back(); }

    struct Inheritance {
        /// Those of earlier maps.
        FabricPorts ports;
        /// Called when some have been seen free, with the connections that were removed to that end.
        std::function<void(std::span<const Connection> removed)> on_freed;
    };

    /// Before `start`.
    void inherit(Inheritance inheritance);
    /// From now on, removes the connections between inherited ports.
    void clear_inherited();
    /// The mapped ports, and the inherited ones that are not known to be free.
    FabricPorts own_ports() const;

    struct Unmapped {
        /// In the fabric's numbers.
        Connection connection;
        bool inherited = false;
    };

    /// The connections of the last read-back that have no port in the map.
    std::vector<Unmapped> unmapped() const;
    /// The fabric's own numbers, also for a port outside the plan.
    Connection to_fabric(Connection connection) const;

private:
    /// The map of the inputs, or of the outputs.
    class Side {
    public:
        Side(const Table<Port, model::PortWiring>& ports, std::uint32_t model::PortWiring::*number);

        /// A port that is not wired gets a number beyond any fabric's, which the driver refuses.
        Port to_fabric(Port port) const;
        Port to_plan(Port number) const;

    private:
        std::vector<std::uint32_t> numbers_;
        /// By the fabric's number.
        std::vector<std::optional<Port>> ports_;
    };

    void on_connections(std::span<const Connection> connections) override;
    void on_completions(std::span<const Completion> completions) override;
    void on_fabric_lost(std::string_view reason) override;
    void on_fabric_notice(std::string_view text) override { listener_->on_fabric_notice(text); }
    void on_port_faults(std::span<const PortFault> faults) override;
    void on_unasked_changes(const Batch& changes) override;

    std::optional<Connection> to_plan(Connection connection) const;
    std::vector<Connection> to_plan(std::span<const Connection> connections) const;
    bool is_inherited(Connection connection) const;
    void review_inheritance();
    void remove_inherited();

    std::unique_ptr<Fabric> driver_;
    Side inputs_;
    Side outputs_;
    FabricPorts mapped_;

    std::vector<Connection> unmapped_;
    Inheritance inheritance_;
    bool clears_inherited_ = false;
    /// What the fabric has been told to remove of the inheritance, and how much of that awaits its answer.
    std::set<Connection> removing_;
    std::size_t unanswered_ = 0;

    Fabric::Listener* listener_ = nullptr;
};

}  // namespace relight::hal
