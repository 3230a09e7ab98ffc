#include "hal/plugin/plugin_fabric.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"

namespace relight::hal {
namespace {

using Outcome = Completion::Outcome;

Connection connection_of(const relight_hal_connection& connection) {
    return {Port(connection.in), Port(connection.out)};
}

}  // namespace

/// One batch, on its way to the worker and back.
struct PluginFabric::Call {
    std::vector<relight_hal_change> remove;
    std::vector<relight_hal_change> add;
    /// The plug-in never sees a port that it does not have.
    std::vector<Connection> misfits;
    Instant made;
    Instant returned;
};

PluginFabric::PluginFabric(Loop loop, std::shared_ptr<Plugin> plugin, model::FabricSize size,
                           const model::NodeTiming& timing)
    : plugin_(std::move(plugin)),
      size_(size),
      timing_(timing),
      timer_(loop, [this] { report_completions(); }) {
    check(plugin_->driver());
}

void PluginFabric::check(const relight_hal_driver& driver) {
    if (driver.get_size == nullptr || driver.get_connections == nullptr || driver.apply == nullptr)
        throw model::InputError(
            "the plug-in drives no fabric: it lacks get_size(), get_connections() or apply()");
}

void PluginFabric::start(Listener& listener) {
    listener_ = &listener;
    plugin_->join(*this);
}

void PluginFabric::on_opened() {
    const auto size = std::make_shared<model::FabricSize>();
    const auto get_size = [size, get = plugin_->driver().get_size](void* device) {
        return get(device, &size->inputs, &size->outputs);
    };
    plugin_->call("get_size", get_size, [this, size] {
        if (*size != size_) {
            return plugin_->lose(fmt::format("its fabric is {}x{}, and the node file says {}x{}",
                                             size->inputs, size->outputs, size_.inputs, size_.outputs));
        }
        ready_ = true;
        read_back();
    });
}

void PluginFabric::on_lost(std::string_view reason) {
    ready_ = has_read_ = false;
    batches_under_way_ = 0;
    moves_.clear();
    if (std::exchange(last_loss_, reason) != reason) listener_->on_fabric_lost(reason);
}

void PluginFabric::apply(const Batch& batch) {
    if (!ready_) return;

    const auto call = std::make_shared<Call>();
    call->made = monotonic_now();
    const auto sort_into = [&](std::vector<relight_hal_change>& changes, Connection connection) {
        if (!fits(connection, size_)) return call->misfits.push_back(connection);
        changes.push_back({{connection.in.index, connection.out.index}, 0});
    };
    for (const Connection connection : batch.remove) sort_into(call->remove, connection);
    for (const Connection connection : batch.add) sort_into(call->add, connection);

    const auto run = [call, apply = plugin_->driver().apply](void* device) {
        const int error =
            apply(device, call->remove.data(), call->remove.size(), call->add.data(), call->add.size());
        call->returned = monotonic_now();
        return error;
    };
    ++batches_under_way_;
    plugin_->call("apply", run, [this, call] { on_applied(*call); });
}

void PluginFabric::on_applied(const Call& call) {
    --batches_under_way_;
    const auto expect = [&](const relight_hal_change& change, Outcome outcome, Duration takes) {
        const Connection connection = connection_of(change.connection);
        if (change.refused != 0) return moves_.add({connection, Outcome::refused, call.returned});
        moves_.add({connection, outcome, std::max(call.made + takes, call.returned)});
    };
    for (const relight_hal_change& change : call.remove) expect(change, Outcome::removed, timing_.release);
    for (const relight_hal_change& change : call.add) expect(change, Outcome::tuned, timing_.settle);
    for (const Connection connection : call.misfits)
        moves_.add({connection, Outcome::refused, call.returned});

    moves_.replay(held_);
    timer_.set(moves_.next_due());
}

void PluginFabric::report_completions() {
    std::vector<Completion> completions;
    for (const Moves::Move& move : moves_.take_due(monotonic_now())) completions.push_back(move.completion);
    timer_.set(moves_.next_due());
    if (!completions.empty()) listener_->on_completions(completions);
}

void PluginFabric::read_back() {
    report_wanted_ = true;
    read();
}

void PluginFabric::read() {
    if (!ready_) return;

    const auto connections = std::make_shared<std::vector<relight_hal_connection>>(size_.inputs);
    const auto run = [connections, get = plugin_->driver().get_connections](void* device) {
        std::size_t count = 0;
        const int error = get(device, connections->data(), &count);
        connections->resize(std::min(count, connections->size()));
        return error;
    };
    plugin_->call("get_connections", run, [this, connections] { on_read(*connections); });
}

void PluginFabric::on_read(std::span<const relight_hal_connection> connections) {
    if (batches_under_way_ > 0) return read();

    Crosspoints found;
    for (const relight_hal_connection& entry : connections) {
        if (fits(connection_of(entry), size_) && found.add(connection_of(entry))) continue;
        return plugin_->lose(
            fmt::format("it reports a connection that cannot be, from {} to {}", entry.in, entry.out));
    }

    const Changes unasked(std::exchange(has_read_, true) ? held_ : found, found);
    const bool report = std::exchange(report_wanted_, false) || found != held_;
    held_ = std::move(found);
    last_loss_.clear();
    if (!unasked.empty()) listener_->on_unasked_changes({unasked.removed, unasked.added});
    if (report) listener_->on_connections(held_.list());
}

}  // namespace relight::hal
