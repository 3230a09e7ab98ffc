#include "tools/import/topology.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "model/text_encoding.h"
#include "tools/import/cables.h"
#include "tools/import/unique_names.h"

namespace relight::import {
namespace {

class Converter {
public:
    Converter(Topology topology, const Source& source) : topology_(std::move(topology)), source_(source) {}

    model::Network convert(std::optional<double> default_km) {
        check_counts();
        name_nodes();
        find_cables();
        join_directions(cables_, topology_.directed, source_);
        name_cables();
        place_nodes();
        estimate_lengths(cables_, positions_, default_km, source_);

        file::Network content;
        content.set_format_version(model::network_format_version);
        content.set_name(model::valid_utf8(topology_.name));
        for (const NodeId node : positions_.ids()) write_node(node, *content.add_node());
        for (const Cable& cable : cables_) write_link(cable, *content.add_link());
        write_lightpaths(content);
        return model::build_network(content, model::Place(source_.name));
    }

private:
    void check_counts() const {
        if (topology_.nodes.empty()) source_.fail(0, "the network has no nodes");
        if (topology_.nodes.size() > std::size_t{model::most_nodes}) {
            source_.fail(0, fmt::format("more than the limit of {} nodes", model::most_nodes));
        }
        // Each may be listed once for each direction.
        if (topology_.links.size() > 2 * std::size_t{model::most_links}) {
            source_.fail(0, fmt::format("more than the limit of {} links", model::most_links));
        }
    }

    void name_nodes() {
        std::unordered_map<std::string, int> uses;
        for (Topology::Node& node : topology_.nodes) {
            if (node.key.empty()) source_.fail(node.line, "a node has no id");
            if (!ids_.emplace(node.key, NodeId(ids_.size())).second) {
                source_.fail(node.line, fmt::format("there is already a node {}", excerpt(node.key)));
            }
            node.label = std::string(model::trimmed(node.label));
            if (node.label.empty()) node.label = node.key;
            ++uses[node.label];
        }

        UniqueNames unique;
        std::vector<std::string> renamed;
        for (const Topology::Node& node : topology_.nodes) {
            const bool repeated = uses[node.label] > 1;
            names_.add(unique.take(repeated ? node.label + '#' + node.key : node.label));
            if (repeated) renamed.push_back(names_.back());
        }
        if (renamed.empty()) return;
        source_.warn(0, fmt::format("{} share a name with another, and get their id after it ({})",
                                    model::counted(renamed.size(), "node"), some_of(renamed)));
    }

    NodeId node_of(const std::string& key, std::string_view user, std::size_t line) const {
        if (const auto found = ids_.find(key); found != ids_.end()) return found->second;
        if (key.empty()) source_.fail(line, fmt::format("a {} lacks one of its ends", user));

        std::vector<std::string> keys;
        keys.reserve(topology_.nodes.size());
        for (const Topology::Node& node : topology_.nodes) keys.push_back(node.key);
        source_.fail(line, fmt::format("a {} ends at {}, which is not a node{}", user, excerpt(key),
                                       model::suggestion(key, keys)));
    }

    void find_cables() {
        std::vector<std::string> loops;
        for (Topology::Link& link : topology_.links) {
            const NodeId a = node_of(link.a, "link", link.line);
            const NodeId b = node_of(link.b, "link", link.line);
            if (link.km && !(*link.km >= 0 && *link.km <= model::longest_span_km)) {
                source_.fail(link.line, fmt::format("a link is {} km long, and must be from 0 to {}",
                                                    *link.km, model::longest_span_km));
            }
            if (a == b) {
                loops.push_back(names_[a]);
            } else {
                cables_.push_back({a, b, std::move(link)});
            }
        }
        if (loops.empty()) return;
        source_.warn(
            0, fmt::format("dropped {} (at {})", model::counted(loops.size(), "self-loop"), some_of(loops)));
    }

    void name_cables() {
        UniqueNames unique;
        std::set<std::pair<NodeId, NodeId>> joined;
        std::vector<std::string> parallel;
        for (Cable& cable : cables_) {
            std::string& name = cable.link.name;
            name = unique.take(name.empty() ? names_[cable.a] + '-' + names_[cable.b] : name);
            const bool first = joined.insert(std::minmax(cable.a, cable.b)).second;
            if (!first && cable.link.srlgs.empty()) parallel.push_back(name);
        }
        if (parallel.empty()) return;
        source_.warn(0, fmt::format("{} ({}): each is taken to fail on its own; give an SRLG to those that "
                                    "share a duct",
                                    model::counted(parallel.size(), "parallel link"), some_of(parallel)));
    }

    void place_nodes() {
        for (const Topology::Node& node : topology_.nodes) {
            check_position(node.position, source_, node.line);
            positions_.add(node.position);
        }

        if (!topology_.positions_may_be_on_globe || !fit_the_globe(positions_, cables_)) return;
        for (std::optional<model::Position>& position : positions_) {
            if (position) position->on_globe = true;
        }
    }

    void write_node(NodeId id, file::Node& entry) const {
        entry.set_name(names_[id]);
        entry.set_junction(topology_.nodes[id.index].junction);
        entry.set_converts(topology_.nodes[id.index].converts);

        const std::optional<model::Position>& position = positions_[id];
        if (position && position->on_globe) {
            entry.set_longitude(position->x);
            entry.set_latitude(position->y);
        } else if (position) {
            entry.set_x(position->x);
            entry.set_y(position->y);
        }
    }

    void write_link(const Cable& cable, file::Link& entry) const {
        entry.set_name(cable.link.name);
        entry.set_a(names_[cable.a]);
        entry.set_b(names_[cable.b]);
        entry.set_km(*cable.link.km);
        entry.set_km_estimated(cable.km_estimated);
        entry.set_channels(cable.link.channels);
        for (const std::string& srlg : cable.link.srlgs) entry.add_srlg(model::valid_utf8(srlg));
    }

    void write_lightpaths(file::Network& content) const {
        UniqueNames unique;
        std::set<std::pair<NodeId, NodeId>> served;
        for (const Topology::Demand& demand : topology_.demands) {
            const NodeId from = node_of(demand.from, "demand", demand.line);
            const NodeId to = node_of(demand.to, "demand", demand.line);
            if (from == to || !served.insert(std::minmax(from, to)).second) continue;

            file::Lightpath& entry = *content.add_lightpath();
            entry.set_name(unique.take(names_[from] + '-' + names_[to]));
            entry.set_from(names_[from]);
            entry.set_to(names_[to]);
        }
    }

    Topology topology_;
    const Source& source_;
    std::unordered_map<std::string, NodeId> ids_;
    Table<NodeId, std::string> names_;
    Positions positions_;
    std::vector<Cable> cables_;
};

}  // namespace

void check_position(const std::optional<model::Position>& position, const Source& source, std::size_t line) {
    if (!position || !position->on_globe) return;
    if (std::abs(position->x) <= 180 && std::abs(position->y) <= 90) return;
    source.fail(line,
                fmt::format("latitude {} and longitude {} are not on the globe", position->y, position->x));
}

model::Network to_network(Topology topology, const Source& source, std::optional<double> default_km) {
    return Converter(std::move(topology), source).convert(default_km);
}

}  // namespace relight::import
