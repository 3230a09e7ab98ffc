#include "tests/hal/mock_switch.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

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

MockSwitch::MockSwitch(hal::Loop loop)
    : listener_(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0)),
      accepting_(loop, [this] { accept(); }),
      receiving_(loop, [this] { receive(); }),
      transmitting_(loop, [this] { transmit(); }) {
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
    receiving_.stop();
    transmitting_.stop();
    client_ = Descriptor();
    received_.clear();
    unsent_.clear();
}

void MockSwitch::accept() {
    hang_up();
    client_ = Descriptor(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK));
    ++connections_accepted;
    if (!client_ || hangs_up_at_once) return hang_up();

    const int on = 1;
    setsockopt(client_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    receiving_.start(client_.get());
}

void MockSwitch::receive() {
    std::array<char, 4096> bytes{};
    const ssize_t count = read(client_.get(), bytes.data(), bytes.size());
    if (count <= 0) return hang_up();

    received_.append(bytes.data(), count);
    for (std::size_t end = 0; (end = received_.find('\n')) != std::string::npos;) {
        const std::string command = received_.substr(0, end);
        received_.erase(0, end + 1);
        if (command.starts_with(":oxc:swit:conn:add") && std::exchange(hangs_up_before_add, false))
            return hang_up();

        commands.push_back(command);
        std::string reply = answer(command);
        for (const auto& [query, odd] : odd_replies) reply = command.starts_with(query) ? odd : reply;
        unsent_ += reply;
    }
    if (!unsent_.empty()) transmitting_.start(client_.get(), EV_WRITE);
}

void MockSwitch::transmit() {
    const ssize_t sent =
        send(client_.get(), unsent_.data(), sends_byte_by_byte ? 1 : unsent_.size(), MSG_NOSIGNAL);
    if (sent < 0) return hang_up();

    unsent_.erase(0, sent);
    if (unsent_.empty()) transmitting_.stop();
}

std::string MockSwitch::answer(const std::string& command) {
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
        for (const int port : ports) states += failed_ports.contains(port) ? 'F' : 'E';
        return fmt::format("({})\r\n", fmt::join(states, ","));
    }

    const bool adds = command.starts_with(":oxc:swit:conn:add (@");
    if (!adds && !command.starts_with(":oxc:swit:conn:sub (@"))
        throw std::logic_error("unknown command " + command);
    for (std::size_t index = 0; index < ports.size() / 2 && !ignores_changes; ++index) {
        const int in = ports[index];
        const int out = ports[index + ports.size() / 2];
        // The worst that `add` might do to a busy port.
        std::erase_if(joined, [&](const auto& pair) { return pair.first == in || pair.second == out; });
        if (adds) joined[in] = out;
    }
    return "";
}

}  // namespace relight::test
