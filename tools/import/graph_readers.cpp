// Node-link JSON, GML and GraphML spell the same thing: nodes and edges with attributes of free names.
#include <fmt/format.h>

#include <cmath>
#include <unordered_map>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/readers.h"

namespace relight::import {
namespace {

std::string text_of(const Tree& entry, Names names) {
    const Tree* found = entry.find(names);
    return found ? found->text : "";
}

/// An id may be a list, as NetworkX writes a tuple, or 7.0 for 7, as pandas may.
std::string key_of(const Tree& id) {
    std::string key = id.text;
    if (key.ends_with(".0") && to_number(key)) key.resize(key.size() - 2);
    for (const Tree& part : id.children) key += (key.empty() ? "" : ",") + key_of(part);
    return key;
}

std::optional<model::Position> position_of(const Tree* x, const Tree* y, bool on_globe,
                                           const Source& source) {
    const std::optional<double> across = number_in(x, source);
    const std::optional<double> up = number_in(y, source);
    if (!across || !up) return std::nullopt;
    return model::Position{*across, *up, on_globe};
}

void add_node(std::string key, const Tree& entry, const Source& source, Topology& topology) {
    std::optional<model::Position> position = position_of(entry.find({"longitude", "lon", "lng", "long"}),
                                                          entry.find({"latitude", "lat"}), true, source);

    // TopoHub has longitude and latitude in `pos`. Plain x and y are those of a drawing.
    if (const std::vector<Tree>& pair = entry["pos"].children; !position && pair.size() >= 2) {
        position = position_of(&pair[0], &pair[1], false, source);
        topology.positions_may_be_on_globe = true;
    }
    for (const Tree* drawing : {&entry, &entry["graphics"]}) {
        if (!position) position = position_of(drawing->find({"x"}), drawing->find({"y"}), false, source);
    }

    topology.nodes.push_back({.key = std::move(key),
                              .label = text_of(entry, {"name", "label"}),
                              .position = position,
                              .junction = entry["hyperedge"].is_true() || entry["junction"].is_true(),
                              .converts = entry["converts"].is_true(),
                              .line = entry.line});
}

void add_link(const Tree& entry, const Source& source, Topology& topology) {
    Topology::Link link{
        .name = entry["name"].text,
        .a = key_of(entry[entry.find({"source"}) ? "source" : "a"]),
        .b = key_of(entry[entry.find({"target"}) ? "target" : "b"]),
        .km = number_in(entry.find({"km", "length_km", "distance_km", "dist", "distance", "length"}), source),
        .line = entry.line};

    const double channels = number_in(entry.find({"channels"}), source).value_or(0);
    if (channels < 0 || channels > model::most_channels || channels != std::floor(channels)) {
        source.fail(entry.line,
                    fmt::format("channels must be a whole number up to {}", model::most_channels));
    }
    link.channels = static_cast<Channel>(channels);

    for (const Tree& attribute : entry.children) {
        if (!attribute.is("srlg") && !attribute.is("srlgs")) continue;
        if (!attribute.text.empty()) link.srlgs.emplace_back(model::trimmed(attribute.text));
        for (const Tree& srlg : attribute.children) link.srlgs.emplace_back(model::trimmed(srlg.text));
    }
    topology.links.push_back(std::move(link));
}

/// TopoHub's: for each source, for each target, the volume.
void add_demands(const Tree& matrix, const Source& source, Topology& topology) {
    for (const Tree& row : matrix.children) {
        if (row.name.empty()) {
            source.fail(row.line, R"(demands must be of the form {"source": {"target": volume}})");
        }
        for (const Tree& volume : row.children) {
            if (number_in(&volume, source) > 0)
                topology.demands.push_back(
                    {key_of({.text = row.name}), key_of({.text = volume.name}), volume.line});
        }
    }
}

const Tree& only_graph(const Tree& top, const Source& source) {
    const std::vector<const Tree*> graphs = top.all("graph");
    if (graphs.empty()) source.fail(0, "there is no graph in it");
    if (graphs.size() > 1) source.fail(graphs[1]->line, "a second graph: put each in a file of its own");
    return *graphs.front();
}

/// GML has no lists, so NetworkX repeats the key. With these it marks a list of one entry, or of none.
bool is_list_mark(const std::string& value) {
    return value == "_networkx_list_start" || value == "[]" || value == "()";
}

/// GraphML declares each attribute under an id, which differs from file to file.
class GraphmlKeys {
public:
    GraphmlKeys(const Tree& xml, const Source& source) {
        for (const Tree* key : xml.all("key")) {
            const std::string& id = (*key)["id"].text;
            const Tree* name = key->find({"attr.name"});
            names_[id] = (name ? name->text : id).substr(0, longest_key);
            const std::string& fallback = (*key)["default"].text;
            if (fallback.empty()) continue;

            // Every node or edge gets a copy.
            if (defaults_.size() == most_defaults) {
                source.fail(key->line, fmt::format("more than the limit of {} defaults", most_defaults));
            }
            if (fallback.size() > model::longest_name) continue;
            const Tree* owner = key->find({"for"});
            defaults_.push_back({owner ? owner->text : "all", {names_[id], fallback, key->line}});
        }
    }

    /// An element with its data as children, under their names.
    Tree resolved(const Tree& element) const {
        Tree entry{.line = element.line};
        for (const std::string_view end : {"source", "target"}) {
            if (element.is("edge")) entry.children.push_back({std::string(end), element[end].text});
        }
        for (const Tree* data : element.all("data")) {
            const auto name = names_.find((*data)["key"].text);
            if (name != names_.end()) entry.children.push_back({name->second, data->text, data->line});
        }
        for (const Default& fallback : defaults_) {
            const bool applies = fallback.owner == "all" || element.is(fallback.owner);
            if (applies && !entry.find({model::lower_case(fallback.value.name)})) {
                entry.children.push_back(fallback.value);
            }
        }
        return entry;
    }

private:
    static constexpr std::size_t most_defaults = 100;

    struct Default {
        std::string owner;
        Tree value;
    };

    std::unordered_map<std::string, std::string> names_;
    std::vector<Default> defaults_;
};

}  // namespace

Topology read_node_link(const Tree& json, const Source& source) {
    const Tree* links = json.find({"edges", "links"});
    if (!json.find({"nodes"}) || links == nullptr) {
        source.fail(0, R"(this JSON is no network: it needs "nodes" with "edges" or "links", or else )"
                       R"(GNPy's "elements" and "connections")");
    }

    Topology topology{.name = json["graph"]["name"].text, .directed = json["directed"].is_true()};
    // With no ids, D3 calls nodes by their positions in the list, and `relight import --json` by their names.
    const bool by_position = !links->children.empty() && to_number(links->children[0]["source"].text);
    for (const Tree& node : json["nodes"].children) {
        std::string key = key_of(node.children.empty() ? node : node["id"]);
        if (key.empty()) key = by_position ? std::to_string(topology.nodes.size()) : node["name"].text;
        add_node(std::move(key), node, source, topology);
    }
    for (const Tree& link : links->children) add_link(link, source, topology);
    add_demands(json["graph"]["demands"], source, topology);
    return topology;
}

Topology read_gml(const Tree& gml, const Source& source) {
    const Tree& graph = only_graph(gml, source);
    Topology topology{.name = text_of(graph, {"name", "label"}), .directed = graph["directed"].is_true()};
    for (const Tree* node : graph.all("node")) add_node(key_of((*node)["id"]), *node, source, topology);
    for (const Tree* edge : graph.all("edge")) add_link(*edge, source, topology);
    for (Topology::Link& link : topology.links) std::erase_if(link.srlgs, is_list_mark);
    return topology;
}

Topology read_graphml(const Tree& xml, const Source& source) {
    const Tree& graph = only_graph(xml, source);
    if (const Tree* hyperedge = graph.find({"hyperedge"})) {
        source.fail(hyperedge->line, "a hyperedge is no fibre: draw it as a node with an edge to each end");
    }

    const GraphmlKeys keys(xml, source);
    Topology topology{.name = text_of(keys.resolved(graph), {"name", "label"}),
                      .directed = graph["edgedefault"].text == "directed"};
    for (const Tree* node : graph.all("node")) {
        if (node->find({"graph"})) source.fail(node->line, "a node holds a graph: ungroup it first");
        add_node(key_of((*node)["id"]), keys.resolved(*node), source, topology);
    }
    for (const Tree* edge : graph.all("edge")) add_link(keys.resolved(*edge), source, topology);
    return topology;
}

}  // namespace relight::import
