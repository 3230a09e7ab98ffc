#include "hal/mapped_fabric.h"

#include <algorithm>

namespace relight::hal {
namespace {

constexpr std::uint32_t first_unwired = model::most_fabric_ports + 1;

}  // namespace

FabricPorts ports_in(const Table<Port, model::PortWiring>& map) {
    FabricPorts ports;
    for (const model::PortWiring& wiring : map) {
        if (wiring.in != 0) ports.push_back({false, wiring.in});
    }
    for (const model::PortWiring& wiring : map) {
        if (wiring.out != 0) ports.push_back({true, wiring.out});
    }
    std::ranges::sort(ports);
    return ports;
}

MappedFabric::Side::Side(const Table<Port, model::PortWiring>& ports,
                         std::uint32_t model::PortWiring::*number) {
    for (const Port port : ports.ids()) {
        const std::uint32_t wired = numbers_.emplace_back(ports[port].*number);
        if (wired >= ports_.size()) ports_.resize(wired + 1);
        if (wired != 0) ports_[wired] = port;
    }
}

Port MappedFabric::Side::to_fabric(Port port) const {
    if (port.index >= first_foreign_port) return Port(port.index - first_foreign_port);
    const bool wired = port.index < numbers_.size() && numbers_[port.index] != 0;
    return Port(wired ? numbers_[port.index] : first_unwired + port.index);
}

Port MappedFabric::Side::to_plan(Port number) const {
    if (number.index >= first_unwired) return Port(number.index - first_unwired);

    const Port foreign(first_foreign_port + number.index);
    return number.index < ports_.size() ? ports_[number.index].value_or(foreign) : foreign;
}

MappedFabric::MappedFabric(std::unique_ptr<Fabric> driver, const Table<Port, model::PortWiring>& ports)
    : driver_(std::move(driver)),
      inputs_(ports, &model::PortWiring::in),
      outputs_(ports, &model::PortWiring::out),
      mapped_(ports_in(ports)) {}

void MappedFabric::start(Fabric::Listener& listener) {
    listener_ = &listener;
    driver_->start(*this);
}

void MappedFabric::apply(const Batch& batch) {
    std::vector<Connection> remove;
    std::vector<Connection> add;
    for (const Connection connection : batch.remove) remove.push_back(to_fabric(connection));
    for (const Connection connection : batch.add) add.push_back(to_fabric(connection));

    driver_->apply({remove, add});
}

void MappedFabric::on_connections(std::span<const Connection> connections) {
    unmapped_.assign(connections.begin(), connections.end());
    std::erase_if(unmapped_, [this](Connection connection) { return to_plan(connection).has_value(); });
    review_inheritance();
    listener_->on_connections(to_plan(connections));
}

void MappedFabric::on_fabric_lost(std::string_view reason) {
    unanswered_ = 0;
    listener_->on_fabric_lost(reason);
}

void MappedFabric::on_port_faults(std::span<const PortFault> faults) {
    std::vector<PortFault> ours;
    for (PortFault fault : faults) {
        fault.port = (fault.is_output ? outputs_ : inputs_).to_plan(fault.port);
        if (fault.port.index < first_foreign_port) ours.push_back(fault);
    }
    listener_->on_port_faults(ours);
}

void MappedFabric::on_unasked_changes(const Batch& changes) {
    const std::vector<Connection> removed = to_plan(changes.remove);
    const std::vector<Connection> added = to_plan(changes.add);
    if (!removed.empty() || !added.empty()) listener_->on_unasked_changes({removed, added});
}

void MappedFabric::on_completions(std::span<const Completion> completions) {
    std::vector<Completion> ours;
    for (const Completion& completion : completions) {
        if (const std::optional<Connection> mapped = to_plan(completion.connection)) {
            ours.push_back({*mapped, completion.outcome, completion.at});
        } else if (unanswered_ > 0 && --unanswered_ == 0 &&
                   completion.outcome == Completion::Outcome::removed) {
            // What is refused waits for the core's next audit.
            driver_->read_back();
        }
    }
    if (!ours.empty()) listener_->on_completions(ours);
}

Connection MappedFabric::to_fabric(Connection connection) const {
    return {inputs_.to_fabric(connection.in), outputs_.to_fabric(connection.out)};
}

std::optional<Connection> MappedFabric::to_plan(Connection connection) const {
    const Connection mapped{inputs_.to_plan(connection.in), outputs_.to_plan(connection.out)};
    if (mapped.in.index >= first_foreign_port && mapped.out.index >= first_foreign_port) return std::nullopt;
    return mapped;
}

std::vector<Connection> MappedFabric::to_plan(std::span<const Connection> connections) const {
    std::vector<Connection> ours;
    for (const Connection connection : connections) {
        if (const std::optional<Connection> mapped = to_plan(connection)) ours.push_back(*mapped);
    }
    return ours;
}

// ---- The ports of earlier maps

void MappedFabric::inherit(Inheritance inheritance) {
    inheritance_ = std::move(inheritance);
    std::erase_if(inheritance_.ports,
                  [this](model::FabricPort port) { return std::ranges::binary_search(mapped_, port); });
    std::ranges::sort(inheritance_.ports);
}

void MappedFabric::clear_inherited() {
    if (!std::exchange(clears_inherited_, true) && !inheritance_.ports.empty()) driver_->read_back();
}

FabricPorts MappedFabric::own_ports() const {
    FabricPorts ports = mapped_;
    if (inheritance_.ports.empty()) return ports;
    ports.insert(ports.end(), inheritance_.ports.begin(), inheritance_.ports.end());
    std::ranges::sort(ports);
    return ports;
}

std::vector<MappedFabric::Unmapped> MappedFabric::unmapped() const {
    std::vector<Unmapped> all;
    for (const Connection connection : unmapped_) all.push_back({connection, is_inherited(connection)});
    return all;
}

// We never join a port of ours to one that is not, so such a connection is its new user's.
bool MappedFabric::is_inherited(Connection connection) const {
    return std::ranges::binary_search(inheritance_.ports, model::FabricPort{false, connection.in.index}) &&
           std::ranges::binary_search(inheritance_.ports, model::FabricPort{true, connection.out.index});
}

void MappedFabric::review_inheritance() {
    // A report counts a removal that is under way as done.
    if (inheritance_.ports.empty() || unanswered_ > 0) return;

    FabricPorts in_use;
    for (const Connection connection : unmapped_) {
        if (is_inherited(connection))
            in_use.insert(in_use.end(), {{false, connection.in.index}, {true, connection.out.index}});
    }
    std::ranges::sort(in_use);
    std::vector<Connection> removed(removing_.begin(), removing_.end());
    std::erase_if(removed,
                  [this](Connection connection) { return std::ranges::count(unmapped_, connection) > 0; });
    removing_.clear();

    if (std::exchange(inheritance_.ports, in_use) != in_use) inheritance_.on_freed(removed);
    if (clears_inherited_) remove_inherited();
}

void MappedFabric::remove_inherited() {
    std::vector<Connection> remove = unmapped_;
    std::erase_if(remove, [this](Connection connection) { return !is_inherited(connection); });
    if (remove.empty()) return;

    removing_.insert(remove.begin(), remove.end());
    unanswered_ = remove.size();
    driver_->apply({.remove = remove});
}

}  // namespace relight::hal
