#include "agent/shell/port_custody.h"

#include <fmt/format.h>

#include "model/text.h"

namespace relight::agent {
namespace {

/// A node file that was given the wrong switch must not clear the same ports of the right one.
std::string identity_of(const model::Hardware& hardware) {
    const std::string size = fmt::format("{}x{}", hardware.size.inputs, hardware.size.outputs);
    const auto* scpi = std::get_if<model::ScpiFabric>(&hardware.fabric);
    return scpi == nullptr ? size : size + " at " + to_string(scpi->address);
}

}  // namespace

class PortCustody::Save final : public Worker::Job {
public:
    explicit Save(PortCustody& custody) : custody_(custody), folder_(custody.folder_) {}

    void begin() override { ports_ = custody_.kept_; }

    void work() override { folder_.write(ports_); }

    void finish(const std::string& error) override {
        --custody_.saves_;
        if (!error.empty()) custody_.warn(error);
    }

private:
    PortCustody& custody_;
    StateFolder folder_;
    state::Ports ports_;
};

PortCustody::PortCustody(StateFolder folder, Worker& worker, Log& log)
    : folder_(std::move(folder)), worker_(worker), log_(log) {
    try {
        kept_ = folder_.read_ports();
    } catch (const model::InputError& error) {
        warn(error.what());
    }
}

void PortCustody::pass_to(hal::MappedFabric& fabric, const model::Hardware& hardware) {
    if (kept_.fabric() != identity_of(hardware)) kept_.Clear();
    kept_.set_fabric(identity_of(hardware));

    hal::FabricPorts ports;
    for (const std::uint32_t number : kept_.inputs()) ports.push_back({false, number});
    for (const std::uint32_t number : kept_.outputs()) ports.push_back({true, number});

    const auto on_freed = [this, &fabric](std::span<const hal::Connection> removed) {
        for (const hal::Connection connection : removed) {
            log_.write(Severity::notice, fmt::format("fabric: the connection from input {} to output {}, "
                                                     "left by an earlier node file, is gone",
                                                     connection.in.index, connection.out.index));
        }
        keep(fabric.own_ports());
    };
    fabric.inherit({ports, on_freed});
    if (fabric.own_ports() != ports) keep(fabric.own_ports());
}

void PortCustody::keep(const hal::FabricPorts& ports) {
    kept_.clear_inputs();
    kept_.clear_outputs();
    for (const model::FabricPort port : ports)
        port.is_output ? kept_.add_outputs(port.number) : kept_.add_inputs(port.number);

    ++saves_;
    worker_.add(std::make_unique<Save>(*this));
}

void PortCustody::flush() {
    try {
        if (saves_ > 0) folder_.write(kept_);
    } catch (const model::InputError& error) {
        warn(error.what());
    }
}

void PortCustody::warn(const std::string& error) {
    log_.write(Severity::warning,
               error + "; a connection whose ports leave the node file may be forgotten at a restart");
}

}  // namespace relight::agent
