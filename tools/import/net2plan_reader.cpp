// Net2Plan's .n2p: nodes, then layers of one-way links and demands, then shared-risk groups. Its first
// version has no layers and no ids: it calls things by their positions.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/text.h"
#include "tools/import/readers.h"
#include "tools/import/tables.h"
#include "tools/import/tree_records.h"
#include "tools/import/unique_names.h"

namespace relight::import {
namespace {

Records numbered_records(const std::vector<const Tree*>& entries, const TableKind& kind, const Source& source,
                         const HeadingMap& map) {
    RecordCollector collector(source, kind, map);
    for (std::size_t position = 0; position < entries.size(); ++position) {
        Tree entry = *entries[position];
        if (!entry.find({"id"})) entry.children.push_back({"id", std::to_string(position)});
        collector.add(entry);
    }
    return collector.finish();
}

std::string layer_name(const Tree& layer) {
    return layer["name"].text.empty() ? "layer " + layer["id"].text : layer["name"].text;
}

class Net2PlanReader {
public:
    Net2PlanReader(const Tree& xml, const Source& source, const Supplements& supplements)
        : xml_(xml), source_(source), supplements_(supplements), map_(supplements.map) {}

    Topology read() {
        const Tree* first_version = xml_.find({"physicaltopology"});
        const Tree& layer = first_version ? *first_version : fibre_layer();
        Records nodes =
            numbered_records((first_version ? layer : xml_).all("node"), node_table, source_, map_);
        Topology topology = read_nodes_and_links(
            std::move(nodes), numbered_records(layer.all("link"), link_table, source_, map_), supplements_);
        topology.name = xml_["name"].text;
        topology.listing = Topology::Listing::directions;
        topology.positions_may_be_on_globe = true;

        // Net2Plan writes 0 for what it was not told.
        if (std::ranges::all_of(topology.links, [](const Topology::Link& link) { return link.km == 0.0; })) {
            for (Topology::Link& link : topology.links) link.km.reset();
        }
        const auto at_origin = [](const Topology::Node& node) {
            return node.position && node.position->x == 0 && node.position->y == 0;
        };
        for (Topology::Node& node : topology.nodes) {
            if (at_origin(node)) node.position.reset();
        }

        add_pair_demands(
            records_of(first_version ? xml_["demandset"].all("demandentry") : layer.all("demand"), source_,
                       demand_table, map_),
            topology);
        read_groups(layer, topology);
        account_for_keys({&xml_, &layer},
                         {"name", "id", "version", "node", "link", "demand", "layer", "srg",
                          "physicaltopology", "demandset"},
                         source_, map_);
        return topology;
    }

private:
    /// The layer whose links are fibres: the one that no other carries.
    const Tree& fibre_layer() const {
        std::vector<const Tree*> layers = xml_.all("layer");
        if (layers.empty()) return xml_["layer"];
        for (const Tree* layer : layers) {
            if (map_.table_meaning(layer_name(*layer)) != link_table.plural) continue;
            map_.mark_used(layer_name(*layer), link_table.plural);
            return chosen(*layer);
        }

        const std::set<std::string> carried = carried_links();
        std::erase_if(layers, [&](const Tree* layer) {
            const std::vector<const Tree*> links = layer->all("link");
            return links.empty() || std::ranges::any_of(links, [&](const Tree* link) {
                       return carried.contains((*link)["id"].text) ||
                              carried.contains((*layer)["id"].text + ' ' + (*link)["id"].text);
                   });
        });
        if (layers.size() <= 1) return chosen(layers.empty() ? xml_["layer"] : *layers.front());

        const auto is_optical = [](const Tree* layer) {
            return is_one_of(simplified(layer_name(*layer)),
                             {"wdm", "dwdm", "optical", "fibre", "fiber", "physical"});
        };
        if (std::ranges::count_if(layers, is_optical) == 1)
            return chosen(**std::ranges::find_if(layers, is_optical));
        std::vector<std::string> names;
        names.reserve(layers.size());
        for (const Tree* layer : layers) names.push_back(layer_name(*layer));
        source_.fail(layers[1]->line,
                     fmt::format("it is not clear which layer has the fibres ({}): name it, as with {}",
                                 each_of(names), map_option(names.front(), link_table.plural)));
    }

    /// Their ids; up to version 3 a link's id holds within its layer, and comes after that layer's.
    std::set<std::string> carried_links() const {
        std::set<std::string> carried;
        for (const Tree& coupling : xml_.children) {
            if (!coupling.name.starts_with("layerCoupling")) continue;
            const std::string layer =
                coupling.find({"upperlayerid"}) ? coupling["upperlayerid"].text + ' ' : "";
            for (const std::string& id : split_at(
                     coupling["upperlayerlinkid"].text + ' ' + coupling["upperlayerlinkids"].text, {" "})) {
                carried.insert(layer + id);
            }
        }
        return carried;
    }

    const Tree& chosen(const Tree& layer) const {
        std::vector<std::string> others;
        for (const Tree* other : xml_.all("layer")) {
            if (other != &layer) others.push_back(layer_name(*other));
        }
        if (others.empty()) return layer;
        source_.warn(
            layer.line,
            fmt::format("the links and demands are those of {}; {} not used ({}); {} chooses another",
                        excerpt(layer_name(layer)), model::counted(others.size(), "layer"), each_of(others),
                        map_option(others.front(), link_table.plural)));
        return layer;
    }

    /// A group lists its members in attributes, or up to version 4 as elements.
    Tree plain_group(const Tree& srg, const Tree& layer, const std::set<std::string>& other_links,
                     std::size_t position) {
        if (srg["isdynamic"].is_true()) {
            source_.fail(srg.line,
                         "the members of a dynamic shared-risk group are not in the file: make it a fixed "
                         "one in Net2Plan");
        }
        const std::string id = srg.find({"id"}) ? srg["id"].text : std::to_string(position);
        Tree group{
            .line = srg.line,
            .children = {{"name", unique_.take(srg["name"].text.empty() ? "srg " + id : srg["name"].text)}}};

        for (const Tree& child : srg.children) {
            if (child.is("node") || child.is("nodes")) {
                group.children.push_back({"nodes", child.is("node") ? child["id"].text : child.text});
            } else if (child.is("link") || child.is("links")) {
                const Tree* single = child.find({"linkid", "id"});
                const bool in_other_layer =
                    child.find({"layerid"}) && child["layerid"].text != layer["id"].text;
                for (const std::string& link : split_at(single ? single->text : child.text, {" "})) {
                    if (in_other_layer || other_links.contains(link)) {
                        beyond_the_layer_.insert(group.children.front().text);
                    } else {
                        group.children.push_back({"links", link});
                    }
                }
            } else if (!child.is("id") && !child.is("name")) {
                group.children.push_back(child);
            }
        }
        return group;
    }

    void read_groups(const Tree& layer, Topology& topology) {
        std::set<std::string> other_links;
        for (const Tree* other : xml_.all("layer")) {
            for (const Tree* link : other->all("link")) other_links.insert((*link)["id"].text);
        }
        for (const Tree* link : layer.all("link")) other_links.erase((*link)["id"].text);

        RecordCollector collector(source_, group_table, map_);
        std::size_t position = 0;
        for (const Tree* srg : xml_.all("srg"))
            collector.add(plain_group(*srg, layer, other_links, position++));
        topology.group_tables.push_back(collector.finish());
        if (beyond_the_layer_.empty()) return;
        source_.warn(0, fmt::format("links of other layers are left out of {} ({})",
                                    model::counted(beyond_the_layer_.size(), "shared-risk group"),
                                    each_of({beyond_the_layer_.begin(), beyond_the_layer_.end()})));
    }

    const Tree& xml_;
    const Source& source_;
    const Supplements& supplements_;
    const HeadingMap& map_;
    UniqueNames unique_;
    std::set<std::string> beyond_the_layer_;
};

}  // namespace

Topology read_net2plan(const Tree& xml, const Source& source, const Supplements& supplements) {
    return Net2PlanReader(xml, source, supplements).read();
}

}  // namespace relight::import
