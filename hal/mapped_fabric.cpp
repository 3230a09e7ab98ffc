#include "hal/mapped_fabric.h"

namespace relight::hal {
namespace {

constexpr std::uint32_t first_unwired = model::most_fabric_ports + 1;

}  // namespace

MappedFabric::Side::Side(const Table<Port, model::PortWiring>& ports,
                         std::uint32_t model::PortWiring::*number) {
    for (const Port port : ports.ids()) {
        numbers_.push_back(ports[port].*number);
        if (numbers_.back() != 0) ports_.emplace(numbers_.back(), port);
    }
}

Port MappedFabric::Side::to_fabric(Port port) const {
    if (port.index >= first_foreign_port) return Port(port.index - first_foreign_port);
    const bool wired = port.index < numbers_.size() && numbers_[port.index] != 0;
    return Port(wired ? numbers_[port.index] : first_unwired + port.index);
}

Port MappedFabric::Side::to_plan(Port number) const {
    if (number.index >= first_unwired) return Port(number.index - first_unwired);

    const auto found = ports_.find(number.index);
    return found == ports_.end() ? Port(first_foreign_port + number.index) : found->second;
}

MappedFabric::MappedFabric(std::unique_ptr<Fabric> driver, const Table<Port, model::PortWiring>& ports)
    : driver_(std::move(driver)),
      inputs_(ports, &model::PortWiring::in),
      outputs_(ports, &model::PortWiring::out) {}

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
    std::vector<Connection> ours;
    for (const Connection connection : connections) {
        if (const std::optional<Connection> mapped = to_plan(connection)) ours.push_back(*mapped);
    }
    listener_->on_connections(ours);
}

void MappedFabric::on_completions(std::span<const Completion> completions) {
    std::vector<Completion> ours;
    for (const Completion& completion : completions) {
        if (const std::optional<Connection> mapped = to_plan(completion.connection)) {
            ours.push_back({*mapped, completion.outcome, completion.at});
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

}  // namespace relight::hal
