#include "sim-hal/scpi_switch.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/socket.h>

#include <sstream>
#include <system_error>

#include "model/ports.h"
#include "model/text.h"

namespace relight::plant {
namespace {

constexpr std::size_t most_waiting_commands = 4096;

model::FabricSize size_of(const model::Network& plan, NodeId node) {
    const auto ports = std::max<std::uint32_t>(model::NodePorts(plan, node).size(), 1);
    return {ports, ports};
}

/// Fills in the port that the kernel chose.
Descriptor listen_on(model::Address& address) {
    Descriptor socket(::socket(address.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    socklen_t size = address.size();
    if (!socket || bind(socket.get(), address.data(), size) != 0 || listen(socket.get(), 4) != 0 ||
        getsockname(socket.get(), address.data(), &size) != 0) {
        throw std::system_error(errno, std::generic_category(), "cannot listen for SCPI");
    }
    return socket;
}

std::vector<hal::Connection> renumbered(std::vector<hal::Connection> connections, int step) {
    for (hal::Connection& connection : connections) {
        connection.in.index += step;
        connection.out.index += step;
    }
    return connections;
}

}  // namespace

ScpiSwitch::ScpiSwitch(hal::Loop loop, Server& server, const model::Network& plan, NodeId node,
                       const model::Address& address)
    : server_(server),
      node_(node),
      size_(size_of(plan, node)),
      address_(address),
      listener_(listen_on(address_)),
      accepting_(loop, [this] { accept(); }),
      stream_(loop, *this),
      resuming_(loop, [this] { server_.post(last_completion_, [this](Instant now) { work(now); }); }) {
    accepting_.start(listener_.get());
}

void ScpiSwitch::accept() {
    Descriptor client(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!client) return;

    hang_up();
    stream_.open(std::move(client));
}

void ScpiSwitch::hang_up() {
    stream_.close();
    ++session_;
    commands_.clear();
    // A mirror that is stuck never completes.
    moving_ = 0;
}

void ScpiSwitch::on_broken(std::string_view /*reason*/) {
    // The commands that have come are still carried out, as those of an agent that was killed would be.
}

void ScpiSwitch::on_line(std::string_view line, Instant arrived) {
    last_arrival_ = std::max(last_arrival_, arrived);
    server_.post(last_arrival_, [this, text = model::lower_case(line), session = session_](Instant now) {
        if (session != session_) return;
        std::istringstream commands(text);
        for (std::string command; std::getline(commands, command, ';');) commands_.push_back(command);
        if (commands_.size() > most_waiting_commands) hang_up();
        work(now);
    });
}

void ScpiSwitch::on_completions(std::span<const hal::Completion> completions) {
    moving_ -= std::min(moving_, completions.size());
    for (const hal::Completion& completion : completions)
        last_completion_ = std::max(last_completion_, completion.at);
    if (moving_ == 0 && !commands_.empty()) resuming_.set(long_ago);
}

void ScpiSwitch::work(Instant now) {
    while (!commands_.empty()) {
        const std::string command(model::trimmed(commands_.front()));
        if (command == "*opc?" && moving_ > 0) return;

        commands_.pop_front();
        if (!execute(command, now)) hang_up();
    }
}

bool ScpiSwitch::execute(std::string_view command, Instant now) {
    const std::string_view header = command.substr(0, command.find(' '));
    const std::string_view argument = command.substr(header.size());

    if (header == ":oxc:swit:conn:add") return change(argument, true, now);
    if (header == ":oxc:swit:conn:sub") return change(argument, false, now);
    if (header == ":oxc:swit:port:stat?") return tell_port_states(argument);

    if (command == ":oxc:swit:conn:stat?") {
        tell_connections();
    } else if (command == ":oxc:swit:size?") {
        stream_.send(fmt::format("{},{}\r\n", size_.inputs, size_.outputs));
    } else if (command == "*opc?") {
        stream_.send("1\r\n");
    } else if (command == "*idn?") {
        stream_.send(fmt::format("Relight,plant,{},{}\r\n", node_.index, RELIGHT_VERSION));
    } else {
        return false;
    }
    return true;
}

bool ScpiSwitch::change(std::string_view lists, bool adding, Instant now) {
    const auto numbered = hal::scpi::parse_connections(lists, size_);
    if (!numbered) return false;

    std::vector<hal::Connection> connections = renumbered(*numbered, -1);
    const bool drops = std::exchange(drops_next_, false);
    if (drops) {
        connections.resize(connections.size() / 2);
        ++drops_;
    }

    moving_ += connections.size();
    server_.plant().apply(node_, adding ? hal::Batch{.add = connections} : hal::Batch{.remove = connections},
                          now);
    if (drops) hang_up();
    return true;
}

bool ScpiSwitch::tell_port_states(std::string_view list) {
    const auto ports = hal::scpi::parse_ports(list);
    if (ports) stream_.send(fmt::format("({})\r\n", fmt::join(std::vector<char>(ports->size(), 'E'), ",")));
    return ports.has_value();
}

void ScpiSwitch::tell_connections() {
    const std::vector<hal::Connection> connections = renumbered(server_.plant().connections(node_), +1);
    stream_.send(hal::scpi::format_connections(connections, size_) + "\r\n");
}

}  // namespace relight::plant
