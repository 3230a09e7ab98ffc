#include "tests/bench/rig.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <thread>
#include <utility>

#include "agent/shell/control.pb.h"
#include "agent/shell/key_file.h"
#include "hal/clock.h"
#include "hal/detector.h"
#include "model/document.h"
#include "model/network_file.h"
#include "model/node.pb.h"
#include "model/text_file.h"
#include "sim-hal/wire.h"
#include "tests/support/process.h"

namespace relight::bench {
namespace {

namespace wire = plant::wire;

void complete(wire::News& news, hal::Connection connection, hal::Completion::Outcome outcome,
              std::int64_t at_us) {
    wire::Completion& entry = *news.add_completions();
    entry.set_in(connection.in.index);
    entry.set_out(connection.out.index);
    entry.set_outcome(static_cast<std::uint32_t>(outcome));
    entry.set_at_us(at_us);
}

void add_signal(wire::News& news, hal::Monitor::Kind kind, LinkId link, hal::Level level) {
    wire::Signal& signal = *news.add_signals();
    signal.set_kind(static_cast<std::uint32_t>(kind));
    signal.set_index(link.index);
    signal.set_level(static_cast<std::uint32_t>(level));
    news.set_at_us(hal::monotonic_now().time_since_epoch().count());
}

}  // namespace

std::string Rig::on_loopback(ControlChannelId channel, NodeId end) {
    return fmt::format("127.1.{}.{}:{}", end.index / 250, end.index % 250 + 1, 1024 + channel.index);
}

Rig::Rig(model::Network plan, Addressing addressing)
    : plan_(std::move(plan)),
      addressing_(std::move(addressing)),
      listener_(paths().plant_socket(), 0600),
      stations_(plan_.nodes.size()) {
    model::replace_file(paths().plan(), model::to_text(plan_));
    agent::create_key_file(paths().keys());
}

void Rig::write_node_file(NodeId node, const model::Scheduling& scheduling) const {
    file::NodeFile content;
    content.set_format_version(model::node_format_version);
    content.set_name(plan_.nodes[node].name);
    content.set_plan(paths().plan());
    content.set_control_socket(paths().control_socket(node));
    content.set_simulated_plant(paths().plant_socket());
    content.mutable_authentication()->set_key_file(paths().keys());
    content.mutable_scheduling()->set_priority(scheduling.priority);
    content.mutable_scheduling()->set_spin(format_duration(scheduling.spin));

    for (const ControlChannelId id : plan_.nodes[node].control_channels) {
        file::ChannelAddresses& entry = *content.add_control_channel();
        entry.set_name(plan_.control_channels[id].name);
        entry.set_local(addressing_(id, node));
        entry.set_remote(addressing_(id, plan_.control_channels[id].other_end(node)));
    }
    model::replace_file(paths().node_file(node), model::to_text(content));
}

Duration Rig::start(NodeId node, const model::Scheduling& scheduling) {
    write_node_file(node, scheduling);
    Station& station = stations_[node] = {};
    station.control.emplace(loop_.get(), paths().control_socket(node));

    const Instant began = hal::monotonic_now();
    station.process = std::make_unique<client::Child>(
        test::CommandLine{test::program("relightd"), "--config", paths().node_file(node)}, paths().log(node));
    wait_until("an agent to start", [&] {
        if (station.process->status()) throw std::runtime_error(model::read_file(paths().log(node)));
        Descriptor socket = hal::accept_from(listener_.descriptor());
        if (socket) station.optics.emplace(std::move(socket), wire::most_buffered);
        return station.optics.has_value();
    });
    return hal::monotonic_now() - began;
}

Instant Rig::set_dark(NodeId node, LinkId link, bool dark) {
    wire::News news;
    add_signal(news, hal::Monitor::Kind::loss_of_light, link, dark ? hal::Level::raised : hal::Level::clear);
    stations_[node].optics->send(news);
    return Instant(Duration(news.at_us()));
}

void Rig::serve() {
    for (const NodeId node : stations_.ids()) {
        if (stations_[node].optics) serve(node);
    }
}

void Rig::serve(NodeId node) {
    Station& station = stations_[node];
    station.optics->flush();
    station.optics->receive();

    for (wire::Command command; station.optics->take(command);) {
        wire::News news;
        if (command.kind() == wire::Command::WATCH) {
            for (const LinkId link : plan_.nodes[node].links) {
                add_signal(news, hal::Monitor::Kind::loss_of_light, link, hal::Level::clear);
            }
        } else if (command.kind() == wire::Command::READ_BACK) {
            news.mutable_connections()->set_batches(station.batches);
            wire::pack(std::vector(station.connections.begin(), station.connections.end()),
                       *news.mutable_connections()->mutable_ports());
        } else if (command.kind() == wire::Command::APPLY) {
            ++station.batches;
            station.issued.push_back(
                {Instant(Duration(command.at_us())), command.add().size() / std::size_t{2}});
            for (const hal::Connection connection : wire::unpack(command.remove())) {
                station.connections.erase(connection);
                complete(news, connection, hal::Completion::Outcome::removed, command.at_us());
            }
            for (const hal::Connection connection : wire::unpack(command.add())) {
                station.connections.insert(connection);
                complete(news, connection, hal::Completion::Outcome::tuned, command.at_us());
            }
        }
        station.optics->send(news);
    }
}

void Rig::wait_until(const std::string& what, const std::function<bool()>& condition) {
    const Instant limit = hal::monotonic_now() + test::patience;
    for (serve(); !condition(); serve()) {
        if (hal::monotonic_now() > limit) throw std::runtime_error("gave up waiting for " + what);
        std::this_thread::sleep_for(500us);
    }
}

Issued Rig::await_batch(NodeId node, std::size_t added) {
    std::vector<Issued>& issued = stations_[node].issued;
    Issued last;
    std::size_t so_far = 0;
    wait_until("a batch", [&] {
        for (; !issued.empty() && so_far < added; issued.erase(issued.begin())) {
            last = issued.front();
            so_far += last.added;
        }
        return so_far >= added;
    });
    return last;
}

bool Rig::is_settled(Station& station) {
    if (!station.process) return true;
    control::Reply reply;
    station.control->ask(control::Request(), reply);
    return reply.settled();
}

void Rig::settle() {
    wait_until("the agents to settle", [this] {
        return std::ranges::all_of(stations_, [this](Station& one) { return is_settled(one); });
    });
    for (Station& station : stations_) station.issued.clear();
}

void Rig::await_logs() const {
    for (std::uintmax_t bytes = 0, before = 1; bytes != before;) {
        std::this_thread::sleep_for(4ms);
        before = std::exchange(bytes, 0);
        for (const NodeId node : stations_.ids()) {
            if (stations_[node].process) bytes += std::filesystem::file_size(paths().log(node));
        }
    }
}

Switch Rig::latest_switch(NodeId node) {
    control::Request request;
    request.add_topics("events");
    control::Reply reply;
    stations_[node].control->ask(request, reply);

    const auto found = std::find_if(reply.events().rbegin(), reply.events().rend(),
                                    [](const control::Event& event) { return event.has_start_us(); });
    if (found == reply.events().rend()) throw std::runtime_error("an agent tells of no switch");
    return {Instant(Duration(found->start_us())), Duration(found->trec_us())};
}

double processor_seconds(pid_t process) {
    return std::stod(model::read_file(fmt::format("/proc/{}/schedstat", process))) / 1e9;
}

double resident_megabytes(pid_t process) {
    const std::string status = model::read_file(fmt::format("/proc/{}/status", process));
    constexpr std::string_view label = "VmRSS:";
    return std::stod(status.substr(status.find(label) + label.size())) * 1024 / 1e6;
}

}  // namespace relight::bench
