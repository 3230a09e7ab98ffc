#include "tools/format/network_json.h"

#include <cmath>

#include "model/optics.h"

namespace relight::format {
namespace {

void write_node(JsonWriter& json, const model::Node& node) {
    json.begin_object().field("name", node.name);
    if (node.position && node.position->on_globe) {
        json.field("latitude", node.position->y).field("longitude", node.position->x);
    } else if (node.position) {
        json.field("x", node.position->x).field("y", node.position->y);
    }
    json.field("junction", node.junction).field("converts", node.converts).end();
}

void write_link(JsonWriter& json, const model::Network& network, const model::Link& link) {
    json.begin_object().field("name", link.name);
    json.field("a", network.nodes[link.a].name).field("b", network.nodes[link.b].name);
    json.field("length_km", link.km).field("length_estimated", link.km_estimated);
    json.field("channels", link.channels);
    const double estimate = std::round(100 * model::gsnr_db_of(model::noise_of(link))) / 100;
    json.field("gsnr_db", link.gsnr_db.value_or(estimate)).field("gsnr_estimated", !link.gsnr_db);

    json.begin_array("srlgs");
    for (const SrlgId srlg : link.srlgs) json.value(network.srlgs[srlg].name);
    json.end().end();
}

}  // namespace

void write_nodes_and_links(JsonWriter& json, const model::Network& network) {
    json.begin_array("nodes");
    for (const model::Node& node : network.nodes) write_node(json, node);
    json.end();

    json.begin_array("links");
    for (const model::Link& link : network.links) write_link(json, network, link);
    json.end();
}

}  // namespace relight::format
