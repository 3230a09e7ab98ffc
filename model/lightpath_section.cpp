#include "model/lightpath_section.h"

#include <algorithm>
#include <map>

#include "model/optics.h"
#include "model/optics_section.h"
#include "model/planning_section.h"

namespace relight::model {
namespace {

// The enums are converted by number.
static_assert(static_cast<int>(Scheme::extra_traffic) == file::Lightpath::Scheme_MAX);
static_assert(static_cast<int>(Repair::by_node) == file::Lightpath::Repair_MAX);
static_assert(static_cast<int>(Verdict::unprotected) == file::Lightpath::Verdict_MAX);

class LightpathReader {
public:
    LightpathReader(const NameIndex<NodeId>& nodes, const NameIndex<LinkId>& links,
                    const NameIndex<GroupId>& groups, const Network& network)
        : nodes_(nodes), links_(links), groups_(groups), network_(network) {}

    Lightpath read(const file::Lightpath& entry, const Place& place) {
        Lightpath lightpath{.name = entry.name().empty() ? entry.from() + "-" + entry.to() : entry.name()};
        names_.define(lightpath.name, place("name"));
        subject_ = "lightpath " + quote(lightpath.name);

        lightpath.from = nodes_.find(entry.from(), subject_, "starts at", place("from"));
        lightpath.to = nodes_.find(entry.to(), subject_, "ends at", place("to"));
        if (lightpath.from == lightpath.to) fail(place("to"), "ends where it starts");
        read_service(entry, place, lightpath);
        read_group(entry, place("group"), lightpath);

        lightpath.working = read_route(entry.working(), lightpath.from, place("working"));
        if (!lightpath.working.empty() && lightpath.working.nodes.back() != lightpath.to) {
            fail(place("working"),
                 fmt::format("has a working route that ends at {}, not at {}",
                             name_of(lightpath.working.nodes.back()), name_of(lightpath.to)));
        }
        if (!entry.working().from().empty() && entry.working().from() != entry.from()) {
            fail(place("working")("from"), "has a working route that does not start at its `from`");
        }
        read_protection(entry, place, lightpath);
        if (entry.any_channel()) lightpath.tuning = Tuning::any_channel;
        if (!entry.has_any_channel() && retuning_within(network_, lightpath))
            lightpath.tuning = Tuning::implied;
        return lightpath;
    }

private:
    [[noreturn]] void fail(const Place& place, std::string_view cause) const {
        place.fail(fmt::format("{} {}", subject_, cause));
    }

    std::string name_of(NodeId node) const { return quote(network_.nodes[node].name); }

    void read_service(const file::Lightpath& entry, const Place& place, Lightpath& lightpath) const {
        if (entry.priority() > 255) fail(place("priority"), "has a priority above 255");
        if (!file::Lightpath::Scheme_IsValid(entry.scheme())) fail(place("scheme"), "has an unknown scheme");
        if (!file::Lightpath::Repair_IsValid(entry.repair())) fail(place("repair"), "has an unknown repair");
        if (!file::Lightpath::Verdict_IsValid(entry.verdict()))
            fail(place("verdict"), "has an unknown verdict");

        lightpath.one_way = entry.one_way();
        if (entry.has_priority()) lightpath.priority = static_cast<std::uint8_t>(entry.priority());
        lightpath.scheme = static_cast<Scheme>(entry.scheme());
        lightpath.repair = static_cast<Repair>(entry.repair());
        const bool local = lightpath.repair == Repair::by_link || lightpath.repair == Repair::by_node;
        if (local && (lightpath.scheme == Scheme::one_plus_one || lightpath.scheme == Scheme::m_for_n))
            fail(place("repair"), "has a scheme that protects from end to end, and so no local repair");
        lightpath.verdict = static_cast<Verdict>(entry.verdict());
        lightpath.reason = entry.reason();
        lightpath.thresholds = read_thresholds(entry, place);
        if (entry.has_required_gsnr_db())
            lightpath.required_gsnr_db = read_gsnr_db(entry.required_gsnr_db(), "required_gsnr_db", place);
    }

    void read_group(const file::Lightpath& entry, const Place& place, Lightpath& lightpath) {
        if (entry.group().empty()) return;
        if (lightpath.scheme != Scheme::m_for_n) fail(place, "names a group: give it `scheme: M_FOR_N`");
        lightpath.group = groups_.find(entry.group(), subject_, "belongs to", place);

        const auto [found, is_first] = first_of_group_.emplace(*lightpath.group, network_.lightpaths.size());
        if (is_first) return;
        const Lightpath& first = network_.lightpaths[found->second];
        if (first.from != lightpath.from || first.to != lightpath.to || first.one_way != lightpath.one_way) {
            fail(place,
                 fmt::format("is in one group with {}, and must have the same `from`, `to` and `one_way`",
                             quote(first.name)));
        }
    }

    void read_protection(const file::Lightpath& entry, const Place& place, Lightpath& lightpath) const {
        if (entry.protection().empty()) return;
        const Place first = place("protection");
        if (lightpath.working.empty()) fail(first, "pins a protection route: pin its working route too");
        if (lightpath.scheme == Scheme::none || lightpath.scheme == Scheme::extra_traffic) {
            fail(first, "has a protection route, which its scheme does not use");
        }
        if (entry.protection_size() > most_protection_routes) {
            fail(first, fmt::format("has more than {} protection routes", most_protection_routes));
        }

        const std::vector<NodeId>& working = lightpath.working.nodes;
        for (int index = 0; index < entry.protection_size(); ++index) {
            const file::Route& given = entry.protection(index);
            const Place at = place("protection", index);
            const NodeId start =
                given.from().empty()
                    ? lightpath.from
                    : nodes_.find(given.from(), subject_, "has a protection route from", at("from"));
            Route route = read_route(given, start, at);
            if (route.empty()) fail(at, "has a protection route with no links");

            const auto leaves = std::ranges::find(working, start);
            if (std::find(leaves, working.end(), route.nodes.back()) == working.end()) {
                fail(at,
                     fmt::format(
                         "has a protection route from {} to {}: it must leave the working route, and join "
                         "it again further on",
                         name_of(start), name_of(route.nodes.back())));
            }
            const bool end_to_end = start == lightpath.from && route.nodes.back() == lightpath.to;
            if (lightpath.scheme == Scheme::one_plus_one && (!end_to_end || index > 0)) {
                fail(at, "is 1+1, and so takes one protection route, from end to end");
            }
            lightpath.protection.push_back(std::move(route));
        }
    }

    Route read_route(const file::Route& given, NodeId start, const Place& place) const {
        Route route;
        if (!given.links().empty()) route.nodes.push_back(start);
        for (int index = 0; index < given.links_size(); ++index) {
            const Place at = place("links", index);
            const LinkId id = links_.find(given.links(index), subject_, "runs over", at);
            const Link& link = network_.links[id];
            if (!link.ends_at(route.nodes.back())) {
                fail(at, fmt::format("has a gap in a route: link {} does not touch {}", quote(link.name),
                                     name_of(route.nodes.back())));
            }
            const NodeId next = link.other_end(route.nodes.back());
            if (std::ranges::count(route.nodes, next) > 0)
                fail(at, "has a route that passes " + name_of(next) + " twice");
            route.links.push_back(id);
            route.nodes.push_back(next);
        }
        read_channels(given, place("channels"), route);
        return route;
    }

    void read_channels(const file::Route& given, const Place& place, Route& route) const {
        if (given.channels().empty()) return;

        route.channels.assign(given.channels().begin(), given.channels().end());
        if (route.channels.size() == 1 && !route.empty())
            route.channels.resize(route.links.size(), given.channels(0));
        if (route.channels.size() != route.links.size()) {
            fail(place,
                 fmt::format("has {} for {}: give one for each link, or one for all",
                             counted(route.channels.size(), "channel"), counted(route.links.size(), "link")));
        }
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            const Link& link = network_.links[route.links[hop]];
            const Channel last = link.has_channel_limit() ? link.channels : most_channels;
            if (route.channels[hop] < 1 || route.channels[hop] > last) {
                fail(place, fmt::format("uses channel {} of link {}, which has channels 1 to {}",
                                        route.channels[hop], quote(link.name), last));
            }
        }
    }

    const NameIndex<NodeId>& nodes_;
    const NameIndex<LinkId>& links_;
    const NameIndex<GroupId>& groups_;
    const Network& network_;
    std::map<GroupId, LightpathId> first_of_group_;
    NameIndex<LightpathId> names_{"lightpath"};
    std::string subject_;
};

void write_route(const Network& network, const Route& route, file::Route& entry) {
    for (const LinkId link : route.links) entry.add_links(network.links[link].name);
    for (const Channel channel : route.channels) entry.add_channels(channel);
}

}  // namespace

void read_lightpaths(const file::Network& content, const Place& top, const NameIndex<NodeId>& nodes,
                     const NameIndex<LinkId>& links, Network& network) {
    NameIndex<GroupId> groups("group");
    for (int index = 0; index < content.group_size(); ++index) {
        const file::Group& entry = content.group(index);
        const Place place = top("group", index);
        groups.define(entry.name(), place("name"));
        const std::uint32_t routes = entry.has_protection_routes() ? entry.protection_routes() : 1;
        if (routes < 1 || routes > most_group_routes)
            place("protection_routes")
                .fail(fmt::format("protection_routes must be from 1 to {}", most_group_routes));
        network.groups.add({entry.name(), routes});
    }

    LightpathReader reader(nodes, links, groups, network);
    network.lightpaths.reserve(content.lightpath_size());
    for (int index = 0; index < content.lightpath_size(); ++index) {
        network.lightpaths.add(reader.read(content.lightpath(index), top("lightpath", index)));
    }
}

void write_lightpath(const Network& network, const Lightpath& lightpath, file::Lightpath& entry) {
    entry.set_name(lightpath.name);
    entry.set_from(network.nodes[lightpath.from].name);
    entry.set_to(network.nodes[lightpath.to].name);
    entry.set_one_way(lightpath.one_way);
    if (lightpath.priority != Lightpath{}.priority) entry.set_priority(lightpath.priority);
    entry.set_scheme(static_cast<file::Lightpath::Scheme>(lightpath.scheme));
    entry.set_repair(static_cast<file::Lightpath::Repair>(lightpath.repair));
    entry.set_verdict(static_cast<file::Lightpath::Verdict>(lightpath.verdict));
    entry.set_reason(lightpath.reason);
    if (lightpath.group) entry.set_group(network.groups[*lightpath.group].name);
    write_thresholds(lightpath.thresholds, entry);
    if (lightpath.required_gsnr_db) entry.set_required_gsnr_db(*lightpath.required_gsnr_db);
    if (lightpath.tuning == Tuning::any_channel) entry.set_any_channel(true);

    if (!lightpath.working.empty()) write_route(network, lightpath.working, *entry.mutable_working());
    for (const Route& route : lightpath.protection) {
        file::Route& protection = *entry.add_protection();
        if (route.nodes.front() != lightpath.from)
            protection.set_from(network.nodes[route.nodes.front()].name);
        write_route(network, route, protection);
    }
}

}  // namespace relight::model
