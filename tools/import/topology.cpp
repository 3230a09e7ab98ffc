#include "tools/import/topology.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "model/text_encoding.h"
#include "tools/import/cables.h"
#include "tools/import/tables.h"
#include "tools/import/unique_names.h"

namespace relight::import {
namespace {

class Converter {
public:
    Converter(Topology topology, const Source& source, const Supplements& supplements)
        : topology_(std::move(topology)),
          source_(source),
          links_source_(topology_.place_of_links ? *topology_.place_of_links : source),
          supplements_(supplements) {}

    Imported convert() {
        check_counts();
        name_nodes();
        settle_groups(topology_, supplements_.guesses, links_source_);
        note_tables_of_groups(topology_);
        find_cables();
        join_directions(cables_, topology_.listing, names_, supplements_, links_source_);
        if (cables_.size() > std::size_t{model::most_links}) fail_for_links();
        warn_of_repeated_names();
        name_cables();
        place_nodes();
        estimate_lengths(cables_, positions_, supplements_.default_km, topology_.default_km, links_source_);
        if (supplements_.guesses.amplifiers) join_at_amplifiers();
        if (supplements_.guesses.cables) group_by_cable_id(cables_, links_source_);

        Imported imported{model::build_network(content(), model::Place(source_.name)), std::move(aliases_)};
        for (Records& table : topology_.group_tables)
            add_group_table(std::move(table), imported, supplements_.guesses);
        for (Records& table : topology_.demand_tables) add_demand_table(std::move(table), imported);
        warn_of_parallel_links(imported.network);
        return imported;
    }

private:
    [[noreturn]] void fail_for_links() const {
        source_.fail(0, fmt::format("more than the limit of {} links", model::most_links));
    }

    void check_counts() const {
        if (topology_.nodes.empty()) source_.fail(0, "the network has no nodes");
        if (topology_.nodes.size() > std::size_t{model::most_nodes}) {
            source_.fail(0, fmt::format("more than the limit of {} nodes", model::most_nodes));
        }
        if (topology_.links.size() > link_table.most_rows()) fail_for_links();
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
            for (const std::optional<double>& km : {link.km, link.km_back}) {
                if (!km || (*km >= 0 && *km <= model::longest_span_km)) continue;
                links_source_.fail(link.line,
                                   fmt::format("a link is {} km long, and must be from 0 to {}{}", *km,
                                               model::longest_span_km,
                                               *km > 0 ? "; if the lengths are in metres, say so, as with " +
                                                             map_option("length", "m")
                                                       : ""));
            }
            if (!link.name.empty()) link.aliases.push_back(link.name);
            if (a == b) {
                loops.push_back(names_[a]);
            } else {
                cables_.push_back({a, b, std::move(link)});
            }
        }
        if (loops.empty()) return;
        source_.warn(
            0, fmt::format("dropped {} (at {})", model::counted(loops.size(), "self-loop"), each_of(loops)));
    }

    /// Rows of one name may be one link, listed once for each of its groups, or links in one cable.
    void warn_of_repeated_names() const {
        std::map<std::string, std::size_t> uses;
        std::vector<std::string> repeated;
        for (const Cable& cable : cables_) {
            if (!cable.link.name.empty() && ++uses[cable.link.name] == 2) repeated.push_back(cable.link.name);
        }
        if (repeated.empty()) return;
        links_source_.warn(
            0, fmt::format("{} with several links ({}): they count as separate cables; list a link once, "
                           "with all its groups, and give an SRLG to links in one cable",
                           model::counted(repeated.size(), "name"), each_of(repeated)));
    }

    /// A cable that has a name keeps it, unless another has it already.
    void name_cables() {
        UniqueNames unique;
        for (Cable& cable : cables_) {
            std::string& name = cable.link.name;
            name = unique.take(name.empty() ? names_[cable.a] + '-' + names_[cable.b] : name);
        }
    }

    /// A site that ends a demand is a node, whatever its type suggests.
    void join_at_amplifiers() {
        Table<NodeId, Topology::Site> sites;
        for (const Topology::Node& node : topology_.nodes)
            sites.add(node.converts ? Topology::Site::node : node.site);
        for (const std::string& key : ends_of_demands()) {
            if (const auto found = ids_.find(key); found != ids_.end())
                sites[found->second] = Topology::Site::node;
        }
        join_spans(cables_, sites, names_, source_);
        name_cables();
    }

    std::set<std::string> ends_of_demands() {
        std::set<std::string> ends;
        for (const Topology::Demand& demand : topology_.demands) ends.insert({demand.from, demand.to});
        for (Records& table : topology_.demand_tables) {
            for (const Field* end : demand_table.required) {
                const Column column = table.take(*end);
                for (std::size_t row = 0; row < table.size(); ++row) ends.insert(table.id(row, column));
                table.give_back(column);
            }
        }
        return ends;
    }

    void warn_of_parallel_links(const model::Network& network) const {
        std::map<std::pair<NodeId, NodeId>, const model::Link*> last_between;
        std::vector<std::string> parallel;
        std::vector<std::string> repeats;
        for (const model::Link& link : network.links) {
            const model::Link* other = std::exchange(last_between[std::minmax(link.a, link.b)], &link);
            if (other == nullptr) continue;
            if (link.srlgs.empty() || other->srlgs.empty()) {
                parallel.push_back(link.name);
            } else if (link.km == other->km &&
                       std::ranges::find_first_of(link.srlgs, other->srlgs) == link.srlgs.end()) {
                repeats.push_back(link.name);
            }
        }

        // A database's join, or pandas's explode, gives a link one row for each of its groups.
        if (!repeats.empty()) {
            source_.warn(
                0,
                fmt::format("{} with the ends and the length of another, in other groups ({}): each counts "
                            "as a cable of its own; if they are one, list it once with all its groups",
                            model::counted(repeats.size(), "link"), each_of(repeats)));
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

    file::Network content() {
        file::Network content;
        content.set_format_version(model::network_format_version);
        content.set_name(model::valid_utf8(topology_.name));

        std::set<NodeId> amplifiers;
        for (Cable& cable : cables_) {
            const LinkId link(content.link_size());
            for (const std::string& alias : cable.link.aliases) aliases_.links.emplace(alias, link);
            for (const NodeId site : cable.amplifiers) {
                const Topology::Node& node = topology_.nodes[site.index];
                amplifiers.insert(site);
                aliases_.amplifiers.insert({{node.key, link}, {names_[site], link}});
                cable.link.srlgs.insert(cable.link.srlgs.end(), node.srlgs.begin(), node.srlgs.end());
            }
            write_link(cable, *content.add_link());
        }

        std::map<std::string, std::vector<std::string>> nodes_of_group;
        for (const NodeId node : names_.ids()) {
            if (amplifiers.contains(node)) continue;
            aliases_.nodes.emplace(topology_.nodes[node.index].key, NodeId(content.node_size()));
            write_node(node, *content.add_node());
            for (const ListEntry& srlg : topology_.nodes[node.index].srlgs)
                nodes_of_group[model::valid_utf8(srlg.name)].push_back(names_[node]);
        }
        if (!nodes_of_group.empty()) write_groups(std::move(nodes_of_group), content);
        write_lightpaths(content);
        return content;
    }

    /// A file with an entry for one group needs one for each.
    static void write_groups(std::map<std::string, std::vector<std::string>> nodes_of_group,
                             file::Network& content) {
        for (const file::Link& link : content.link()) {
            for (const std::string& srlg : link.srlg()) nodes_of_group.try_emplace(srlg);
        }
        for (const auto& [name, nodes] : nodes_of_group) {
            file::Srlg& entry = *content.add_srlg();
            entry.set_name(name);
            for (const std::string& node : nodes) entry.add_node(node);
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
        entry.set_km_estimated(cable.link.km_estimated);
        entry.set_channels(cable.link.channels);
        if (cable.link.gsnr_db) entry.set_gsnr_db(*cable.link.gsnr_db);
        for (const ListEntry& srlg : cable.link.srlgs) entry.add_srlg(model::valid_utf8(srlg.name));
    }

    void write_lightpaths(file::Network& content) const {
        UniqueNames unique;
        std::set<std::pair<NodeId, NodeId>> served;
        std::multiset<std::size_t> idle;
        std::size_t repeats = 0;
        for (const Topology::Demand& demand : topology_.demands) {
            const NodeId from = node_of(demand.from, "demand", demand.line);
            const NodeId to = node_of(demand.to, "demand", demand.line);
            if (demand.volume <= 0 || from == to) {
                idle.insert(demand.line);
                continue;
            }
            if (!served.insert(std::minmax(from, to)).second) {
                ++repeats;
                continue;
            }

            file::Lightpath& entry = *content.add_lightpath();
            entry.set_name(unique.take(names_[from] + '-' + names_[to]));
            entry.set_from(names_[from]);
            entry.set_to(names_[to]);
        }

        if (!idle.empty()) {
            source_.warn(
                *idle.begin(),
                fmt::format("{} passed over, with no traffic or with one node at both ends ({})",
                            model::counted(idle.size(), "demand"), named_lines({idle.begin(), idle.end()})));
        }
        if (repeats > 0) {
            source_.warn(
                0, fmt::format("{} between nodes that have one already: each pair gets one two-way lightpath",
                               model::counted(repeats, "demand")));
        }
    }

    void add_demand_table(Records table, Imported& imported) const {
        UniqueNames unique;
        for (const model::Lightpath& lightpath : imported.network.lightpaths) unique.take(lightpath.name);
        for (model::Lightpath& lightpath :
             read_demand_table(std::move(table), imported, supplements_.guesses)) {
            lightpath.name = unique.take(lightpath.name);
            imported.network.lightpaths.add(std::move(lightpath));
        }
    }

    Topology topology_;
    const Source& source_;
    const Source& links_source_;
    const Supplements& supplements_;
    Aliases aliases_;
    std::unordered_map<std::string, NodeId> ids_;
    NodeNames names_;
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

Imported to_network(Topology topology, const Source& source, const Supplements& supplements) {
    return Converter(std::move(topology), source, supplements).convert();
}

}  // namespace relight::import
