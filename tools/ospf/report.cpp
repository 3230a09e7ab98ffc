#include "tools/ospf/report.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/format/network_json.h"
#include "tools/format/text_table.h"

namespace relight::ospf {
namespace {

std::string name_of(Spare spare) {
    switch (spare) {
        case Spare::shared: return "shared";
        case Spare::new_channel: return "new";
        case Spare::working_channel: break;
    }
    return "working";
}

std::string_view outcome_of(const Routes& routes) {
    if (routes.working.empty()) return "NO_ROUTE";
    if (routes.protection.empty()) return "UNPROTECTED";
    return routes.shared_risks.empty() ? "DIVERSE" : "PARTIAL";
}

double km_of(const model::Network& network, const model::Route& route) {
    double km = 0;
    for (const LinkId link : route.links) km += network.links[link].km;
    return km;
}

void write_status(format::JsonWriter& json, const model::Link& link, const HeardLink& heard) {
    const std::size_t priority = RouteRequest{}.priority;
    json.begin_object().field("link", link.name).field("condition", to_string(heard.condition()));
    json.field("ends_heard", heard.ends.size()).field("paths", heard.paths());
    json.field("channels_grow", heard.grows()).field("free_channels", heard.free_channels(priority));
    json.field("shared_channels", heard.shared_channels(priority)).key("committed");
    link.virtual_link == model::Virtual::no ? json.null()
                                            : json.value(link.virtual_link == model::Virtual::committed);
    json.end();
}

/// Leaves the route's object open.
void begin_route(format::JsonWriter& json, const model::Network& network, const model::Route& route) {
    json.begin_object().begin_array("nodes");
    for (const NodeId node : route.nodes) json.value(network.nodes[node].name);
    json.end().begin_array("links");
    for (const LinkId link : route.links) json.value(network.links[link].name);
    json.end().field("length_km", km_of(network, route));
}

std::string route_text(const Heard& heard, std::string_view title, const model::Route& route,
                       const std::vector<Spare>& spares) {
    format::TextTable table(
        {{"link"}, {"to"}, {"km", format::Align::right}, {"paths", format::Align::right}, {"channel"}});
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        const model::Link& link = heard.network.links[route.links[hop]];
        table.add_row({link.name, heard.network.nodes[route.nodes[hop + 1]].name,
                       fmt::format("{:.1f}", link.km), std::to_string(heard.links[route.links[hop]].paths()),
                       name_of(spares.empty() ? Spare::new_channel : spares[hop]) +
                           (link.virtual_link == model::Virtual::uncommitted ? ", uncommitted link" : "")});
    }
    return fmt::format("{} route, {:.1f} km\n{}\n", title, km_of(heard.network, route), table.text(2));
}

}  // namespace

std::vector<std::string> troubles(const Heard& heard) {
    std::vector<std::string> lines;
    for (const LinkId id : heard.links.ids()) {
        const HeardLink& link = heard.links[id];
        if (link.condition() == Condition::up) continue;
        lines.push_back(fmt::format("link {}: {}{}", model::quote(heard.network.links[id].name),
                                    to_string(link.condition()),
                                    link.ends.size() == 1 ? ", and only one end advertises it" : ""));
    }
    return lines;
}

std::string network_file_text(const Heard& heard) {
    std::string text;
    for (const std::string& line : troubles(heard)) text += "# " + line + '\n';
    return text + model::to_text(heard.network);
}

void write_json(std::ostream& out, const Heard& heard) {
    format::JsonWriter json(out);
    json.begin_object().field("name", heard.network.name);
    format::write_nodes_and_links(json, heard.network);

    json.begin_array("status");
    for (const LinkId link : heard.links.ids())
        write_status(json, heard.network.links[link], heard.links[link]);
    json.end().end();
}

void write_json(std::ostream& out, const Heard& heard, const RouteRequest& request, const Routes& routes) {
    const model::Network& network = heard.network;
    format::JsonWriter json(out);
    json.begin_object()
        .field("from", network.nodes[request.from].name)
        .field("to", network.nodes[request.to].name);
    json.field("outcome", outcome_of(routes))
        .field("reach_checked", false)
        .field("wavelength_checked", false);

    if (routes.working.empty()) {
        json.key("working").null();
    } else {
        begin_route(json.key("working"), network, routes.working);
        json.end();
    }

    if (routes.protection.empty()) {
        json.key("protection").null();
    } else {
        begin_route(json.key("protection"), network, routes.protection);
        json.begin_array("spare");
        for (const Spare spare : routes.spares) json.value(name_of(spare));
        json.end().field("shared_risks", routes.shared_risks);
        json.field("joint_probability", routes.joint_probability).end();
    }
    json.end();
}

std::string routes_text(const Heard& heard, const RouteRequest& request, const Routes& routes) {
    if (routes.working.empty()) {
        return fmt::format(
            "NO_ROUTE: no links that are in service and have a free channel lead from {} to {}.\n",
            model::quote(heard.network.nodes[request.from].name),
            model::quote(heard.network.nodes[request.to].name));
    }
    std::string text = route_text(heard, "Working", routes.working, {});
    if (routes.protection.empty()) return text + "UNPROTECTED: there is no second route.\n";

    text += route_text(heard, "Protection", routes.protection, routes.spares);
    text += fmt::format("{}: protection takes {} and shares {}.\n", outcome_of(routes),
                        model::counted(std::ranges::count(routes.spares, Spare::new_channel), "new channel"),
                        std::ranges::count(routes.spares, Spare::shared));
    if (routes.shared_risks.empty()) return text;
    return text + fmt::format("Both routes fail with {} (joint probability {:.3g}).\n",
                              fmt::join(routes.shared_risks, ", "), routes.joint_probability);
}

}  // namespace relight::ospf
