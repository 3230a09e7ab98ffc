// Node-link JSON, GML and GraphML spell the same thing: nodes and edges with attributes of free names.
#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "model/text.h"
#include "tools/import/readers.h"
#include "tools/import/tables.h"
#include "tools/import/tree_records.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

/// What a graph says beside its nodes and links: its name, a unit, groups and demands.
class GraphReader {
public:
    /// `levels` are the objects that may hold such keys, and `used` the keys that the caller reads.
    GraphReader(std::vector<const Tree*> levels, std::vector<std::string> used, const Source& source,
                const Supplements& supplements)
        : levels_(std::move(levels)), used_(std::move(used)), source_(source), supplements_(supplements) {}

    /// The first entry with one of `names`.
    const Tree& take(Names names) {
        static const Tree absent;
        for (const Tree* level : levels_) {
            if (const Tree* found = level->find(names)) return use(*found);
        }
        return absent;
    }

    /// The entries that hold a table of this kind: those that the user has mapped, and those with its titles.
    std::vector<const Tree*> take_all(const TableKind& kind) {
        std::vector<const Tree*> mapped;
        std::vector<const Tree*> titled;
        std::unordered_map<std::string, std::vector<const Tree*>*> sorted;
        for (const Tree* level : levels_) {
            for (const Tree& entry : level->children) {
                const auto [known, is_new] = sorted.try_emplace(entry.name, nullptr);
                if (is_new && holds(entry, kind))
                    known->second = map().table_meaning(entry.name).empty() ? &titled : &mapped;
                if (known->second) known->second->push_back(&entry);
            }
        }
        mapped.insert(mapped.end(), titled.begin(), titled.end());
        return mapped;
    }

    const Tree& use(const Tree& entry) {
        const std::string name = model::lower_case(entry.name);
        if (std::ranges::count(used_, name) == 0) used_.push_back(name);
        map().mark_used(entry.name, map().table_meaning(entry.name));
        return entry;
    }

    Topology read(Records nodes, Records links, bool directed) {
        Topology topology = read_nodes_and_links(std::move(nodes), std::move(links), supplements_,
                                                 {.km_in_unit = take_unit()});
        topology.name = take({"name", "label"}).text;
        // In a graph that allows parallel edges and has no directions, B-A beside A-B is a second cable.
        const bool multigraph = take({"multigraph"}).is_true();
        if (directed || multigraph)
            topology.listing = directed ? Topology::Listing::directions : Topology::Listing::cables;

        add_tables(group_table, topology.group_tables, topology);
        add_tables(demand_table, topology.demand_tables, topology);
        account_for_keys(levels_, used_, source_, map());
        return topology;
    }

private:
    const HeadingMap& map() const { return supplements_.map; }

    bool holds(const Tree& entry, const TableKind& kind) const {
        const std::string_view meaning = map().table_meaning(entry.name);
        if (!meaning.empty()) return meaning == kind.plural;

        // A graph's "traffic" or "lightpaths" may be anything, such as a planner's results.
        const std::string title = simplified(entry.name);
        return std::ranges::count(kind.titles, title) > 0 &&
               (&kind != &demand_table || title.starts_with("demand"));
    }

    std::optional<double> take_unit() {
        std::optional<double> unit;
        for (const Tree* level : levels_) {
            for (const Tree& entry : level->children) {
                if (is_one_of(entry.name, {"node", "edge"}) ||
                    !field::length_unit.rank_of(simplified(entry.name)))
                    continue;
                const Tree* inner = entry.find({"length", "distance"});
                const std::optional<double> km = km_in(model::trimmed(inner ? inner->text : entry.text));
                if (!km || !map().table_meaning(entry.name).empty()) continue;
                if (unit && unit != km)
                    source_.fail(entry.line,
                                 excerpt(entry.name) + " contradicts another unit of the graph's lengths");
                use(entry);
                unit = km;
            }
        }
        return unit;
    }

    /// As in GML, where the key is repeated for each: it has plain keys of its own, and is not a list.
    static bool is_one_record(const Tree& entry, const TableKind& kind) {
        const auto has = [&](const Field* wanted) {
            return std::ranges::any_of(entry.children, [&](const Tree& child) {
                return wanted->rank_of(simplified(child.name)) &&
                       (child.children.empty() || wanted != kind.required.front());
            });
        };
        return std::ranges::all_of(kind.required, has) &&
               (kind.required.size() > 1 || entry.find({"name"}) || std::ranges::any_of(kind.optional, has));
    }

    void add_tables(const TableKind& kind, std::vector<Records>& tables, Topology& topology) {
        std::vector<const Tree*> singles;
        for (const Tree* entry : take_all(kind)) {
            if (entry->children.empty() && !says_none(entry->text)) continue;
            use(*entry);
            if (is_one_record(*entry, kind)) {
                singles.push_back(entry);
            } else if (&kind == &demand_table && is_matrix(*entry)) {
                add_matrix(*entry, topology);
            } else if (!entry->children.empty()) {
                tables.push_back(records_in(*entry, source_, kind, map()));
            }
        }
        if (!singles.empty()) tables.push_back(records_of(singles, source_, kind, map()));
    }

    /// TopoHub's: for each source, for each target, the volume.
    static bool is_matrix(const Tree& demands) {
        return std::ranges::all_of(demands.children, [](const Tree& row) {
            return !row.name.empty() && std::ranges::all_of(row.children, [](const Tree& volume) {
                return volume.text.empty() || to_number(volume.text);
            }) && !(row.find({"source", "from"}) && row.find({"target", "to"}));
        });
    }

    void add_matrix(const Tree& matrix, Topology& topology) const {
        for (const Tree& row : matrix.children) {
            if (!row.text.empty())
                source_.fail(row.line,
                             R"(demands must be a list, or of the form {"source": {"target": volume}})");
            for (const Tree& volume : row.children) {
                topology.demands.push_back({std::string(plain_id(row.name)),
                                            std::string(plain_id(volume.name)),
                                            number_in(&volume, source_).value_or(0), volume.line});
            }
        }
    }

    std::vector<const Tree*> levels_;
    std::vector<std::string> used_;
    const Source& source_;
    const Supplements& supplements_;
};

const Tree& only_graph(const Tree& top, const Source& source) {
    const std::vector<const Tree*> graphs = top.all("graph");
    if (graphs.empty()) source.fail(0, "there is no graph in it");
    if (graphs.size() > 1) source.fail(graphs[1]->line, "a second graph: put each in a file of its own");
    return *graphs.front();
}

/// With no ids, D3 calls nodes by their positions in the list, and `relight import --json` by their names.
Records nodes_with_ids(const Tree& nodes, const Tree& links, const Source& source, const HeadingMap& map) {
    if (!nodes.children.empty() && !nodes.children.front().name.empty())
        return records_in(nodes, source, node_table, map);

    const bool by_position = !links.children.empty() && to_number(links.children[0]["source"].text);
    const auto is_id = [&](const Tree& key) {
        const std::string_view meaning = map.column_meaning(key.name, node_table);
        return meaning.empty() ? field::id.rank_of(simplified(key.name)).has_value() : meaning == "id";
    };
    RecordCollector collector(source, node_table, map);
    std::size_t position = 0;
    for (Tree node : nodes.children) {
        const bool has_id = node.children.empty() || node.children.front().name.empty() ||
                            std::ranges::any_of(node.children, is_id) || node["data"].find({"id"});
        if (!has_id)
            node.children.push_back({"id", by_position ? std::to_string(position) : node["name"].text});
        collector.add(node);
        ++position;
    }
    return collector.finish();
}

const Tree* descendant(const Tree& element, std::string_view name) {
    for (const Tree& child : element.children) {
        if (child.is(name) && (!child.text.empty() || child.find({"x"})) &&
            (name != "nodelabel" || !child.text.empty()))
            return &child;
        if (const Tree* found = descendant(child, name)) return found;
    }
    return nullptr;
}

/// GraphML declares each attribute under an id, which differs from file to file.
class GraphmlKeys {
public:
    GraphmlKeys(const Tree& xml, const Source& source) {
        for (const Tree* key : xml.all("key")) {
            const std::string& id = (*key)["id"].text;
            const Tree* name = key->find({"attr.name", "yfiles.type"});
            names_[id] = (name ? name->text : id).substr(0, longest_key);
            add_described_unit(*key, names_[id]);
            const std::string& fallback = (*key)["default"].text;
            if (fallback.empty()) continue;

            // Every node or edge gets a copy.
            if (defaults_.size() == most_defaults) {
                source.fail(key->line, fmt::format("more than the limit of {} defaults", most_defaults));
            }
            const Tree* owner = key->find({"for"});
            defaults_.push_back({owner ? owner->text : "all", {names_[id], fallback, key->line}});
        }
    }

    /// An element with its data as children, under their names.
    Tree resolved(const Tree& element) const {
        Tree entry{.line = element.line};
        for (const Tree& child : element.children) {
            if (child.is("data")) {
                add_data(child, element, entry);
            } else if (!is_one_of(child.name, {"node", "edge", "graph", "key"})) {
                entry.children.push_back(child);
            }
        }
        for (const Default& fallback : defaults_) {
            const bool applies = fallback.owner == "all" ? element.is("node") || element.is("edge")
                                                         : element.is(fallback.owner);
            if (applies && !entry.find({model::lower_case(fallback.value.name)})) {
                entry.children.push_back(fallback.value);
            }
        }
        return entry;
    }

    Records records_of(const Tree& graph, std::string_view tag, const TableKind& kind, const Source& source,
                       const HeadingMap& map) const {
        RecordCollector collector(source, kind, map);
        for (const Tree* element : graph.all(tag)) {
            if (element->find({"graph"}))
                source.fail(element->line, "a node holds a graph: ungroup it first");
            collector.add(resolved(*element));
        }
        return collector.finish();
    }

private:
    static constexpr std::size_t most_defaults = 100;

    struct Default {
        std::string owner;
        Tree value;
    };

    /// `<desc>in metres</desc>` makes "length" "length (metres)".
    static void add_described_unit(const Tree& key, std::string& name) {
        const std::optional<LengthHeading> length = length_heading(simplified(name));
        if (!length || length->km_in_unit) return;
        for (const std::string& word : words_of(key["desc"].text)) {
            if (km_in(word).value_or(1) != 1) name += " (" + word + ')';
        }
    }

    void add_data(const Tree& data, const Tree& element, Tree& entry) const {
        const std::string& key = data["key"].text;
        const auto declared = names_.find(key);
        Tree value{declared == names_.end() ? key.substr(0, longest_key) : declared->second, data.text,
                   data.line};
        if (const Tree* own = element.find({model::lower_case(value.name)})) {
            if (own->text == value.text) return;
            value.name += " (data)";
        }

        // yEd keeps a node's name and place in its drawing.
        const Tree* label = descendant(data, "nodelabel");
        const Tree* geometry = descendant(data, "geometry");
        if (label) entry.children.push_back({.name = "graphics", .children = {{"label", label->text}}});
        if (geometry)
            entry.children.push_back({.name = "graphics", .children = {(*geometry)["x"], (*geometry)["y"]}});
        if (label || geometry) return;

        if (const Tree* edge_label = descendant(data, "edgelabel")) {
            value = {"label", edge_label->text};
        } else if (value.text.empty()) {
            for (const Tree& child : data.children) {
                if (!child.is("key") && !child.name.starts_with("xml")) value.children.push_back(child);
            }
        }
        entry.children.push_back(std::move(value));
    }

    std::unordered_map<std::string, std::string> names_;
    std::vector<Default> defaults_;
};

}  // namespace

Topology read_node_link(const Tree& json, const Source& source, const Supplements& supplements) {
    GraphReader graph({&json["graph"], &json}, {"graph"}, source, supplements);
    const auto first_list = [&](const TableKind& kind) -> const Tree* {
        std::vector<const Tree*> lists = graph.take_all(kind);
        // A graph's own attributes may tell how many nodes it has.
        std::erase_if(lists, [](const Tree* list) { return !list->text.empty(); });
        const auto filled =
            std::ranges::find_if(lists, [](const Tree* list) { return !list->children.empty(); });
        return lists.empty() ? nullptr : &graph.use(filled == lists.end() ? *lists.front() : **filled);
    };
    const Tree* nodes = first_list(node_table);
    const Tree* links = first_list(link_table);
    if (nodes == nullptr || links == nullptr) {
        source.fail(
            0, fmt::format(R"(this JSON is no network: it needs "nodes" with "edges" or "links", or else )"
                           R"(GNPy's "elements" and "connections"; name lists of your own with {} and {})",
                           map_option("KEY", "nodes"), map_option("KEY", "links")));
    }

    Records node_records = nodes_with_ids(*nodes, *links, source, supplements.map);
    return graph.read(std::move(node_records), records_in(*links, source, link_table, supplements.map),
                      graph.take({"directed"}).is_true());
}

Topology read_gml(const Tree& gml, const Source& source, const Supplements& supplements) {
    const Tree& top = only_graph(gml, source);
    GraphReader graph({&top, &gml}, {"graph", "node", "edge"}, source, supplements);
    Records nodes = records_of(top.all("node"), source, node_table, supplements.map);
    return graph.read(std::move(nodes), records_of(top.all("edge"), source, link_table, supplements.map),
                      graph.take({"directed"}).is_true());
}

Topology read_graphml(const Tree& xml, const Source& source, const Supplements& supplements) {
    const Tree& top = only_graph(xml, source);
    if (const Tree* hyperedge = top.find({"hyperedge"})) {
        source.fail(hyperedge->line, "a hyperedge is no fibre: draw it as a node with an edge to each end");
    }

    const GraphmlKeys keys(xml, source);
    const Tree inner = keys.resolved(top);
    const Tree outer = keys.resolved(xml);
    GraphReader graph({&inner, &outer}, {"id"}, source, supplements);
    Records nodes = keys.records_of(top, "node", node_table, source, supplements.map);
    return graph.read(std::move(nodes), keys.records_of(top, "edge", link_table, source, supplements.map),
                      graph.take({"edgedefault"}).text == "directed");
}

}  // namespace relight::import
