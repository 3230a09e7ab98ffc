#include <arpa/inet.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "model/clashes.h"
#include "model/lightpath_section.h"
#include "model/network_file.h"
#include "model/optics_section.h"
#include "model/plain_section.h"
#include "model/planning_section.h"
#include "model/srlg_section.h"
#include "model/text_file.h"
#include "model/text_scan.h"
#include "model/timing_section.h"

namespace relight::model {
namespace {

std::optional<Position> read_position(const file::Node& entry, const Place& place) {
    if (entry.has_latitude() != entry.has_longitude())
        place.fail("give both latitude and longitude, or neither");
    if (entry.has_x() != entry.has_y()) place.fail("give both x and y, or neither");
    if (entry.has_x() && entry.has_latitude())
        place.fail("give latitude and longitude, or x and y, not both");

    if (entry.has_latitude()) {
        if (!(std::abs(entry.latitude()) <= 90)) place("latitude").fail("latitude must be from -90 to 90");
        if (!(std::abs(entry.longitude()) <= 180))
            place("longitude").fail("longitude must be from -180 to 180");
        return Position{entry.longitude(), entry.latitude(), true};
    }
    if (!entry.has_x()) return std::nullopt;
    if (!std::isfinite(entry.x()) || !std::isfinite(entry.y())) place("x").fail("x and y must be finite");
    return Position{entry.x(), entry.y(), false};
}

/// An entry with no id has its position, from 1. If an earlier one has that, it has the next above all so
/// far.
template <typename WireId>
WireId default_id(int index, const std::set<WireId>& taken) {
    const auto by_position = static_cast<WireId>(index + 1);
    if (!taken.contains(by_position)) return by_position;
    const auto highest = static_cast<std::uint32_t>(*taken.rbegin());
    return highest == UINT32_MAX ? by_position : static_cast<WireId>(highest + 1);
}

RouterId read_router_id(const file::Node& entry, const Place& place) {
    in_addr address{};
    if (inet_pton(AF_INET, entry.router_id().c_str(), &address) != 1 || address.s_addr == 0) {
        place.fail(fmt::format("router_id is {}, and must be a dotted quad other than 0.0.0.0",
                               quote(entry.router_id())));
    }
    return static_cast<RouterId>(ntohl(address.s_addr));
}

bool has_channels(const Network& network, const Route& route) {
    for (std::size_t hop = 0; hop < route.channels.size(); ++hop) {
        if (route.channels[hop] > network.links[route.links[hop]].channels) return false;
    }
    return route.channels.size() == route.links.size();
}

bool is_whole(const Network& network) {
    for (const Lightpath& lightpath : network.lightpaths) {
        if (lightpath.working.empty() && lightpath.verdict == Verdict::unplanned) return false;
        if (!has_channels(network, lightpath.working)) return false;
        for (const Route& route : lightpath.protection) {
            if (!has_channels(network, route)) return false;
        }
    }
    return true;
}

class NetworkReader {
public:
    NetworkReader(const file::Network& content, const Place& top) : content_(content), top_(top) {}

    Network read() {
        top_.check_version(content_.format_version(), network_format_version);
        check_count("node", content_.node_size(), most_nodes);
        check_count("link", content_.link_size(), most_links);
        check_count("control_channel", content_.control_channel_size(), most_links);
        check_count("lightpath", content_.lightpath_size(), most_lightpaths);
        check_count("srlg", content_.srlg_size(), most_srlgs);
        check_count("group", content_.group_size(), most_lightpaths);
        if (content_.node().empty()) top_.fail("the network has no nodes");

        network_.name = content_.name();
        network_.timing = read_timing(content_.timing(), top_("timing"));
        if (!content_.digest().empty()) network_.timing.interlock = content_.timing().interlock();
        network_.planning = read_planning(content_.planning(), top_("planning"));
        network_.grid = read_grid(content_.grid(), top_("grid"));
        for (int index = 0; index < content_.node_size(); ++index) read_node(index);
        for (int index = 0; index < content_.link_size(); ++index) read_link(index);
        for (int index = 0; index < content_.control_channel_size(); ++index) read_control_channel(index);
        for (const LinkId link : network_.links.ids()) check_control_of(link);
        read_srlgs(content_, top_, nodes_, network_);
        read_lightpaths(content_, top_, nodes_, links_, network_);
        read_plain_equipment(content_, top_, nodes_, network_);
        if (!content_.digest().empty() && is_whole(network_)) network_.digest = digest_of(content_);
        return std::move(network_);
    }

private:
    void check_count(std::string_view field, int count, int most) const {
        if (count > most)
            top_(field, most)
                .fail(fmt::format("{} {} entries are above the limit of {}", count, field, most));
    }

    void read_node(int index) {
        const file::Node& entry = content_.node(index);
        const Place place = top_("node", index);
        nodes_.define(entry.name(), place("name"));

        const RouterId router = entry.router_id().empty() ? default_id(index, routers_)
                                                          : read_router_id(entry, place("router_id"));
        if (!routers_.insert(router).second)
            place("router_id").fail("two nodes have router_id " + to_string(router));
        network_.nodes.add(
            {.name = entry.name(),
             .router_id = router,
             .position = read_position(entry, place),
             .converts = entry.converts(),
             .junction = entry.junction(),
             .timing = read_node_timing(entry, content_.timing(), network_.timing.node, place)});
    }

    template <typename Entry>
    Span read_span(const Entry& entry, std::string_view kind, const Place& place) const {
        Span span{.name = entry.name().empty() ? entry.a() + "-" + entry.b() : entry.name()};
        const std::string subject = fmt::format("{} {}", kind, quote(span.name));
        span.a = nodes_.find(entry.a(), subject, "starts at", place("a"));
        span.b = nodes_.find(entry.b(), subject, "ends at", place("b"));
        if (span.a == span.b) place("b").fail(subject + " ends where it starts");

        if (!entry.has_km()) place.fail(subject + " has no length: add `km`");
        if (!(entry.km() >= 0 && entry.km() <= longest_span_km)) {
            place("km").fail(fmt::format("{} is {} km long, and must be from 0 to {}", subject, entry.km(),
                                         longest_span_km));
        }
        span.km = entry.km();
        span.travel = network_.timing.travel(span.km);
        return span;
    }

    void read_link(int index) {
        const file::Link& entry = content_.link(index);
        const Place place = top_("link", index);
        Link link{read_span(entry, "link", place)};
        const LinkId id = links_.define(link.name, place("name"));

        link.wire_id = entry.id() != 0 ? entry.id() : default_id(index, wire_ids_);
        if (!wire_ids_.insert(link.wire_id).second)
            place("id").fail(fmt::format("two links have id {}", link.wire_id));
        if (entry.channels() > most_channels) {
            place("channels").fail(fmt::format("a link may have at most {} channels", most_channels));
        }
        link.channels = entry.channels();
        link.km_estimated = entry.km_estimated();
        link.channels_grow = entry.channels_grow();
        if (entry.has_gsnr_db()) link.gsnr_db = read_gsnr_db(entry.gsnr_db(), "gsnr_db", place);
        read_melgs(entry, id, place, link);

        if (!entry.has_in_fibre_control() || entry.in_fibre_control()) {
            link.control_channel = add_control_channel({link, id, network_.timing.control_mbit_s}, place);
        }
        network_.nodes[link.a].links.push_back(id);
        network_.nodes[link.b].links.push_back(id);
        network_.links.add(std::move(link));
    }

    /// A MELG exists by being named.
    void read_melgs(const file::Link& entry, LinkId id, const Place& place, Link& link) {
        if (!file::Link::Virtual_IsValid(entry.virtual_link()))
            place("virtual_link").fail("virtual_link must be COMMITTED or UNCOMMITTED");
        link.virtual_link = static_cast<Virtual>(entry.virtual_link());
        if (!entry.melg().empty() && link.virtual_link == Virtual::no)
            link.virtual_link = Virtual::uncommitted;

        for (const std::string& name : entry.melg()) {
            if (!melgs_.has(name)) {
                melgs_.define(name, place("melg"));
                network_.melgs.add({.name = name});
            }
            const MelgId melg = melgs_.find(name, "", "", place);
            std::vector<LinkId>& members = network_.melgs[melg].links;
            if (!members.empty() && members.back() == id) continue;
            if (link.virtual_link == Virtual::committed && !committed_.insert(melg).second) {
                place("melg").fail(
                    fmt::format("two links of MELG {} are committed, and only one can be", quote(name)));
            }
            members.push_back(id);
            link.melgs.push_back(melg);
        }
    }

    void read_control_channel(int index) {
        const file::ControlChannel& entry = content_.control_channel(index);
        const Place place = top_("control_channel", index);
        ControlChannel channel{read_span(entry, "control channel", place), std::nullopt,
                               entry.has_mbit_s() ? entry.mbit_s() : network_.timing.control_mbit_s};
        if (entry.name().empty()) channel.name += "-control";
        if (!(channel.mbit_s >= 0.001 && channel.mbit_s <= 1e6))
            place("mbit_s").fail("mbit_s must be from 0.001 to 1000000");
        add_control_channel(channel, place("name"));
    }

    ControlChannelId add_control_channel(const ControlChannel& channel, const Place& place) {
        const ControlChannelId id = control_channels_.define(channel.name, place);
        network_.nodes[channel.a].control_channels.push_back(id);
        network_.nodes[channel.b].control_channels.push_back(id);
        return network_.control_channels.add(channel);
    }

    /// Every wait rests on this: wherever light can pass from one node to the next, so can a FaultNotify.
    void check_control_of(LinkId id) const {
        const Link& link = network_.links[id];
        if (link.control_channel) return;
        for (const ControlChannelId candidate : network_.nodes[link.a].control_channels) {
            const ControlChannel& channel = network_.control_channels[candidate];
            if (!channel.link && channel.ends_at(link.b)) return;
        }
        top_("link", static_cast<int>(id.index))("in_fibre_control")
            .fail(fmt::format("link {} has no control channel: add a control_channel between its ends",
                              quote(link.name)));
    }

    const file::Network& content_;
    const Place& top_;
    Network network_;
    NameIndex<NodeId> nodes_{"node"};
    NameIndex<LinkId> links_{"link"};
    NameIndex<ControlChannelId> control_channels_{"control channel"};
    NameIndex<MelgId> melgs_{"mutually exclusive group"};
    std::set<MelgId> committed_;
    std::set<RouterId> routers_;
    std::set<std::uint32_t> wire_ids_;
};

}  // namespace

Network build_unchecked_network(const file::Network& content, const Place& top) {
    return NetworkReader(content, top).read();
}

Network build_network(const file::Network& content, const Place& top) {
    Network network = build_unchecked_network(content, top);
    if (const std::optional<Clash> clash = first_clash(network))
        top("lightpath", static_cast<int>(clash->lightpath.index)).fail(clash->cause);
    return network;
}

Network parse_network(const std::string& text, const std::string& file_name) {
    check_entry_counts(file_name, text);
    file::Network content;
    const Document document(file_name, text, content);
    return build_network(content, document.top());
}

Network load_plan(const std::string& path) {
    return parse_plan(read_text_file(path), path);
}

Network parse_plan(const std::string& text, const std::string& file_name) {
    check_entry_counts(file_name, text);
    file::Network content;
    const Document document(file_name, text, content);
    Network plan = build_network(content, document.top());

    if (content.digest().empty())
        document.top().fail("this is a network file, not a plan: make one with `relight plan`");
    if (!plan.digest || to_string(*plan.digest) != content.digest()) {
        document.top()("digest").fail(
            "the plan was changed or cut short after it was written: copy it again, or seal it anew with "
            "`relight plan`");
    }
    return plan;
}

}  // namespace relight::model
