// The port map: the core speaks of the plan's ports, and a driver of the fabric's own numbers.
#pragma once

#include <memory>
#include <unordered_map>

#include "hal/fabric.h"
#include "model/hardware.h"

namespace relight::hal {

/// A switch may have other users, whose connections are not reported. One that has a port in the map is ours
/// to remove, whatever its other port: it would take our light elsewhere, or bring a stranger's in.
class MappedFabric : public Fabric, private Fabric::Listener {
public:
    MappedFabric(std::unique_ptr<Fabric> driver, const Table<Port, model::PortWiring>& ports);

    void start(Fabric::Listener& listener) override;
    void apply(const Batch& batch) override;
    void read_back() override { driver_->read_back(); }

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
        std::unordered_map<std::uint32_t, Port> ports_;
    };

    void on_connections(std::span<const Connection> connections) override;
    void on_completions(std::span<const Completion> completions) override;
    void on_fabric_lost(std::string_view reason) override { listener_->on_fabric_lost(reason); }

    Connection to_fabric(Connection connection) const;
    std::optional<Connection> to_plan(Connection connection) const;

    std::unique_ptr<Fabric> driver_;
    Side inputs_;
    Side outputs_;

    Fabric::Listener* listener_ = nullptr;
};

}  // namespace relight::hal
