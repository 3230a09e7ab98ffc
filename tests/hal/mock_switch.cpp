#include "tests/hal/mock_switch.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <sstream>

namespace relight::test {
namespace {

std::vector<int> numbers_in(std::string text) {
    for (char& letter : text) letter = std::isdigit(letter) != 0 ? letter : ' ';
    std::istringstream stream(text);
    std::vector<int> numbers;
    for (int number = 0; stream >> number;) numbers.push_back(number);
    return numbers;
}

}  // namespace

MockSwitch::Client::Client(MockSwitch& mock, Descriptor accepted)
    : socket(std::move(accepted)),
      receiving(mock.loop_, [this, &mock] { mock.receive(*this); }),
      transmitting(mock.loop_, [this, &mock] { mock.transmit(*this); }) {
    const int on = 1;
    setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    receiving.start(socket.get());
}

void MockSwitch::Client::close() {
    receiving.stop();
    transmitting.stop();
    socket = Descriptor();
    received.clear();
    unsent.clear();
}

MockSwitch::MockSwitch(hal::Loop loop)
    : loop_(loop),
      listener_(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)),
      accepting_(loop, [this] { accept(); }),
      resuming_(loop, [this] {
          for (Client& caller : clients_) work(caller);
      }) {
    model::Address local = *model::Address::parse("127.0.0.1", 0);
    socklen_t size = local.size();
    if (bind(listener_.get(), local.data(), size) != 0 || listen(listener_.get(), 4) != 0 ||
        getsockname(listener_.get(), local.data(), &size) != 0) {
        throw std::runtime_error("the mock switch cannot listen");
    }
    port_ = local.port();
    accepting_.start(listener_.get());
}

void MockSwitch::hang_up() {
    for (Client& caller : clients_) caller.close();
}

std::size_t MockSwitch::count_of(const std::string& header) const {
    return std::ranges::count_if(commands,
                                 [&](const std::string& command) { return command.starts_with(header); });
}

void MockSwitch::accept() {
    Descriptor accepted(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    ++connections_accepted;
    clients_.remove_if([](const Client& caller) { return !caller.socket; });
    if (accepted && !hangs_up_at_once) clients_.emplace_back(*this, std::move(accepted));
}

void MockSwitch::receive(Client& caller) {
    std::array<char, 4096> bytes{};
    const ssize_t count = read(caller.socket.get(), bytes.data(), bytes.size());
    if (count <= 0) return caller.close();

    caller.received.append(bytes.data(), count);
    work(caller);
}

void MockSwitch::work(Client& caller) {
    for (std::size_t end = 0; (end = caller.received.find('\n')) != std::string::npos;) {
        const std::string command = caller.received.substr(0, end);
        if (!stalls_at.empty() && command.starts_with(stalls_at)) return resuming_.set_in(1ms);
        caller.received.erase(0, end + 1);
        if (command.starts_with(":oxc:swit:conn:add") && std::exchange(hangs_up_before_add, false))
            return caller.close();

        commands.push_back(command);
        std::string reply = answer(command);
        for (const auto& [query, odd] : odd_replies) reply = command.starts_with(query) ? odd : reply;
        caller.unsent += reply;
    }
    if (caller.unsent.empty()) return;
    holds_replies ? resuming_.set_in(1ms) : caller.transmitting.start(caller.socket.get(), EV_WRITE);
}

void MockSwitch::transmit(Client& caller) const {
    const ssize_t sent = send(caller.socket.get(), caller.unsent.data(),
                              sends_byte_by_byte ? 1 : caller.unsent.size(), MSG_NOSIGNAL);
    if (sent < 0) return caller.close();

    caller.unsent.erase(0, sent);
    if (caller.unsent.empty()) caller.transmitting.stop();
}

std::string MockSwitch::answer(const std::string& command) {
    if (command == "*idn?") return identity + "\r\n";
    if (command == "*opc?") return "1\r\n";
    if (command == ":oxc:swit:size?") return "8,8\n";

    if (command == ":oxc:swit:conn:stat?") {
        std::vector<int> inputs;
        std::vector<int> outputs;
        for (const auto& [in, out] : joined) {
            inputs.push_back(in);
            outputs.push_back(out);
        }
        return fmt::format("(@{}),(@{})\r\n", fmt::join(inputs, ","), fmt::join(outputs, ","));
    }

    const std::vector<int> ports = numbers_in(command);
    if (command.starts_with(":oxc:swit:port:stat? (@")) {
        std::string states;
        for (const int port : ports) {
            const char sound = disabled_ports.contains(port) ? 'D' : 'E';
            states += failed_ports.contains(port) ? 'F' : sound;
        }
        return fmt::format("({})\r\n", fmt::join(states, ","));
    }
    if (command.starts_with(":pmon:pow? (@")) {
        if (!power) return "";
        std::vector<double> readings;
        std::ranges::transform(ports, std::back_inserter(readings), power);
        return fmt::format("({:.2f})\r\n", fmt::join(readings, ","));
    }

    const bool adds = command.starts_with(":oxc:swit:conn:add (@");
    if (!adds && !command.starts_with(":oxc:swit:conn:sub (@"))
        throw std::logic_error("unknown command " + command);
    for (std::size_t index = 0; index < ports.size() / 2 && !ignores_changes; ++index) {
        const int in = ports[index];
        const int out = ports[index + ports.size() / 2];
        // `sub` frees its ports whatever they are joined to, and that is the worst that `add` might do.
        std::erase_if(joined, [&](const auto& pair) { return pair.first == in || pair.second == out; });
        if (adds) joined[in] = out;
    }
    return "";
}

}  // namespace relight::test
