#include "sim-hal/scpi_switch.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/socket.h>

#include <algorithm>
#include <sstream>
#include <system_error>

#include "model/ports.h"
#include "model/text.h"

namespace relight::plant {
namespace {

constexpr std::size_t most_waiting_commands = 4096;
constexpr std::size_t most_clients = 4;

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

struct ScpiSwitch::Client : hal::scpi::LineStream::Listener, std::enable_shared_from_this<Client> {
    explicit Client(ScpiSwitch& served_by) : owner(served_by), stream(served_by.loop_, *this) {}

    void on_line(std::string_view line, Instant arrived) override {
        owner.take_line(shared_from_this(), line, arrived);
    }
    // The commands that have come are still carried out, as those of an agent that was killed would be.
    void on_broken(std::string_view /*reason*/) override {}

    ScpiSwitch& owner;
    hal::scpi::LineStream stream;
    std::deque<std::string> commands;
    bool has_moved_mirrors = false;
    bool is_hung_up = false;
};

ScpiSwitch::ScpiSwitch(hal::Loop loop, Server& server, const model::Network& plan, NodeId node,
                       const model::Address& address)
    : loop_(loop),
      server_(server),
      node_(node),
      size_(size_of(plan, node)),
      address_(address),
      listener_(listen_on(address_)),
      accepting_(loop, [this] { accept(); }),
      resuming_(loop, [this] {
          server_.post(last_completion_, [this](Instant now) {
              for (const auto& client : clients_) work(*client, now);
          });
      }) {
    accepting_.start(listener_.get());
}

bool ScpiSwitch::has_client() const {
    return std::ranges::any_of(clients_, [](const auto& client) { return client->stream.is_open(); });
}

void ScpiSwitch::accept() {
    Descriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!socket) return;

    for (const auto& client : clients_) {
        if (!client->stream.is_open()) hang_up(*client);
    }
    std::erase_if(clients_, [](const auto& client) { return client->is_hung_up; });
    if (clients_.size() < most_clients)
        clients_.emplace_back(std::make_shared<Client>(*this))->stream.open(std::move(socket));
}

void ScpiSwitch::hang_up(Client& client) {
    client.stream.close();
    client.commands.clear();
    client.is_hung_up = true;
    // A mirror that is stuck never completes.
    if (std::exchange(client.has_moved_mirrors, false)) moving_ = 0;
}

void ScpiSwitch::take_line(const std::shared_ptr<Client>& client, std::string_view line, Instant arrived) {
    last_arrival_ = std::max(last_arrival_, arrived);
    server_.post(last_arrival_,
                 [this, text = model::lower_case(line), sender = std::weak_ptr(client)](Instant now) {
                     const std::shared_ptr<Client> still = sender.lock();
                     if (!still || still->is_hung_up) return;
                     std::istringstream commands(text);
                     for (std::string command; std::getline(commands, command, ';');)
                         still->commands.push_back(command);
                     if (still->commands.size() > most_waiting_commands) hang_up(*still);
                     work(*still, now);
                 });
}

void ScpiSwitch::on_completions(std::span<const hal::Completion> completions) {
    moving_ -= std::min(moving_, completions.size());
    for (const hal::Completion& completion : completions)
        last_completion_ = std::max(last_completion_, completion.at);
    const auto waits = [](const auto& client) { return !client->commands.empty(); };
    if (moving_ == 0 && std::ranges::any_of(clients_, waits)) resuming_.set(long_ago);
}

void ScpiSwitch::work(Client& client, Instant now) {
    while (!client.commands.empty()) {
        const std::string command(model::trimmed(client.commands.front()));
        if (command == "*opc?" && moving_ > 0) return;

        client.commands.pop_front();
        if (!execute(client, command, now)) hang_up(client);
    }
}

bool ScpiSwitch::execute(Client& client, std::string_view command, Instant now) {
    const std::string_view header = command.substr(0, command.find(' '));
    const std::string_view argument = command.substr(header.size());

    if (header == ":oxc:swit:conn:add") return change(client, argument, true, now);
    if (header == ":oxc:swit:conn:sub") return change(client, argument, false, now);
    if (header == ":pmon:pow?") return tell_powers(client, argument, now);

    std::string reply;
    if (header == ":oxc:swit:port:stat?") {
        const auto ports = hal::scpi::parse_ports(argument);
        if (ports) reply = fmt::format("({})", fmt::join(std::vector<char>(ports->size(), 'E'), ","));
    } else if (command == ":oxc:swit:conn:stat?") {
        reply = hal::scpi::format_connections(renumbered(server_.plant().connections(node_), +1), size_);
    } else if (command == ":oxc:swit:size?") {
        reply = fmt::format("{},{}", size_.inputs, size_.outputs);
    } else if (command == "*opc?") {
        reply = "1";
    } else if (command == "*idn?") {
        reply = fmt::format("Relight,plant,{},{}", node_.index, RELIGHT_VERSION);
    }
    if (!reply.empty()) client.stream.send(reply + "\r\n");
    return !reply.empty();
}

bool ScpiSwitch::change(Client& client, std::string_view lists, bool adding, Instant now) {
    const auto numbered = hal::scpi::parse_connections(lists, size_);
    if (!numbered) return false;

    std::vector<hal::Connection> connections = renumbered(*numbered, -1);
    const bool drops = std::exchange(drops_next_, false);
    if (drops) {
        connections.resize(connections.size() / 2);
        ++drops_;
    }

    client.has_moved_mirrors = true;
    moving_ += connections.size();
    server_.plant().apply(node_, adding ? hal::Batch{.add = connections} : hal::Batch{.remove = connections},
                          now);
    if (drops) hang_up(client);
    return true;
}

bool ScpiSwitch::tell_powers(Client& client, std::string_view list, Instant now) {
    const auto ports = hal::scpi::parse_ports(list);
    if (!ports) return false;

    std::vector<std::optional<double>> monitors(std::size_t{size_.inputs} + size_.outputs + 1);
    for (const hal::Signal& signal : server_.plant().signals(node_, now)) {
        if (signal.monitor.watches_link()) continue;
        const std::size_t first =
            signal.monitor.kind == hal::Monitor::Kind::dark_input ? 1 : size_.inputs + 1;
        monitors[first + signal.monitor.index] = signal.level == hal::Level::raised ? dark_dbm : lit_dbm;
    }

    std::vector<double> powers;
    for (const std::uint32_t port : *ports) {
        if (port >= monitors.size() || !monitors[port]) return false;
        powers.push_back(*monitors[port]);
    }
    client.stream.send(fmt::format("({})\r\n", fmt::join(powers, ",")));
    return true;
}

}  // namespace relight::plant
