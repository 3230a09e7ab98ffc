#include "model/network.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "model/text.h"

namespace relight::model {
namespace {

template <typename Key, typename Value>
Key named(const Table<Key, Value>& table, std::string_view wanted, std::string_view kind) {
    for (const Key key : table.ids()) {
        if (table[key].name == wanted) return key;
    }

    std::vector<std::string> names;
    for (const Value& value : table) names.push_back(value.name);
    std::string hint = suggestion(wanted, names);
    if (hint.empty() && !names.empty()) hint = fmt::format(" (the first is {})", quote(names.front()));
    throw InputError(fmt::format("there is no {} {}{}", kind, quote(wanted), hint));
}

}  // namespace

Duration Timing::travel(double km) const {
    return Duration(std::llround(km * us_per_km));
}

NodeId Network::node_named(std::string_view wanted) const {
    return named(nodes, wanted, "node");
}

LinkId Network::link_named(std::string_view wanted) const {
    return named(links, wanted, "link");
}

SrlgId Network::srlg_named(std::string_view wanted) const {
    return named(srlgs, wanted, "SRLG");
}

LightpathId Network::lightpath_named(std::string_view wanted) const {
    return named(lightpaths, wanted, "lightpath");
}

ControlChannelId Network::control_channel_named(std::string_view wanted) const {
    return named(control_channels, wanted, "control channel");
}

Route Network::route_from(NodeId start, std::vector<LinkId> route_links) const {
    Route route{.links = std::move(route_links)};
    if (route.empty()) return route;

    route.nodes.push_back(start);
    for (const LinkId link : route.links) route.nodes.push_back(links[link].other_end(route.nodes.back()));
    return route;
}

const LineSystem* Link::line_system_at(NodeId end) const {
    const auto found = std::ranges::find(line_systems, end, &LineSystem::at);
    return found == line_systems.end() ? nullptr : &*found;
}

Duration Network::detection(const Route& route) const {
    Duration slowest{};
    for (const NodeId node : route.nodes) slowest = std::max(slowest, nodes[node].timing.detection);
    return slowest;
}

Duration Network::travel(const Route& route) const {
    Duration total{};
    for (const LinkId link : route.links) total += links[link].travel;
    return total;
}

std::string_view to_string(Verdict verdict) {
    switch (verdict) {
        case Verdict::fully_protected: return "PROTECTED";
        case Verdict::late: return "LATE";
        case Verdict::partial: return "PARTIAL";
        case Verdict::unprotected: return "UNPROTECTED";
        case Verdict::unplanned: break;
    }
    return "UNPLANNED";
}

std::string_view to_string(SrlgType type) {
    constexpr std::array names{"untyped", "trunk",   "segment", "sub-segment",
                               "fibre",   "channel", "node",    "region"};
    return names.at(static_cast<std::size_t>(type));
}

std::string to_string(RouterId router) {
    const auto bits = static_cast<std::uint32_t>(router);
    return fmt::format("{}.{}.{}.{}", bits >> 24, (bits >> 16) & 0xff, (bits >> 8) & 0xff, bits & 0xff);
}

std::string to_string(Digest digest) {
    return fmt::format("{:016x}", static_cast<std::uint64_t>(digest));
}

}  // namespace relight::model
