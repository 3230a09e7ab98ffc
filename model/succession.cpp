#include "model/succession.h"

#include <fmt/format.h>

#include "model/text.h"

namespace relight::model {
namespace {

bool joins_the_same(const Span& one, const Span& other) {
    return one.name == other.name && one.a == other.a && one.b == other.b;
}

bool is_the_same(const Node& one, const Node& other) {
    return one.name == other.name && one.router_id == other.router_id;
}

bool is_the_same(const Link& one, const Link& other) {
    return joins_the_same(one, other) && one.wire_id == other.wire_id &&
           one.control_channel == other.control_channel;
}

bool is_the_same(const ControlChannel& one, const ControlChannel& other) {
    return joins_the_same(one, other);
}

template <typename Entry>
std::optional<std::string> first_difference(std::string_view kind, const std::vector<Entry>& running,
                                            const std::vector<Entry>& next) {
    for (std::size_t index = 0; index < running.size(); ++index) {
        if (index < next.size() && is_the_same(running[index], next[index])) continue;
        return fmt::format("{} {} is changed, moved or gone", kind, quote(running[index].name));
    }
    if (next.size() == running.size()) return std::nullopt;
    return fmt::format("{} {} is new", kind, quote(next[running.size()].name));
}

}  // namespace

std::optional<std::string> obstacle_between(const Network& running, const Network& next) {
    if (auto found = first_difference("node", running.nodes, next.nodes)) return found;
    if (auto found = first_difference("link", running.links, next.links)) return found;
    if (auto found = first_difference("control channel", running.control_channels, next.control_channels))
        return found;

    if (running.timing.hello_interval != next.timing.hello_interval) return "hello_interval is changed";
    if (running.timing.hello_dead_interval != next.timing.hello_dead_interval)
        return "hello_dead_interval is changed";
    if (running.timing.retransmit != next.timing.retransmit) return "retransmit is changed";
    return std::nullopt;
}

}  // namespace relight::model
