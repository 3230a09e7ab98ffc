#include "model/plain_section.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/network_file.h"
#include "model/text.h"

namespace relight::model {
namespace {

class PlainEquipmentReader {
public:
    PlainEquipmentReader(const NameIndex<NodeId>& nodes, Network& network)
        : nodes_(nodes), network_(network) {}

    void read_link(const file::Link& entry, const Place& place, Link& link) {
        const std::string subject = "link " + quote(link.name);
        if (is_plain(link.a) && is_plain(link.b))
            place.fail(subject + " joins two plain_lmp nodes, so no agent would watch it");

        if (is_plain(link.a) || is_plain(link.b)) {
            link.plain_ids =
                read_ids(entry.plain_ids(), place("plain_ids"), link, is_plain(link.a) ? link.a : link.b);
        } else if (entry.has_plain_ids()) {
            place("plain_ids").fail(subject + " has plain_ids, and neither of its ends is plain_lmp");
        }

        for (int index = 0; index < entry.line_system_size(); ++index) {
            const file::LineSystem& given = entry.line_system(index);
            const Place at = place("line_system", index);
            LineSystem system{nodes_.find(given.node(), subject, "has a line system", at("node")),
                              nodes_.find(given.at(), subject, "has a line system at", at("at"))};
            check_line_system(system, link, at);
            system.ids = read_ids(given.ids(), at("ids"), link, system.node);
            link.line_systems.push_back(std::move(system));
        }
    }

    void check_lightpath(const Lightpath& lightpath, const Place& place) const {
        const auto refuse = [&](std::string_view what, NodeId node) {
            if (!is_plain(node)) return;
            place.fail(fmt::format("lightpath {} {} {}, which is plain_lmp and does not switch",
                                   quote(lightpath.name), what, quote(network_.nodes[node].name)));
        };

        const bool needs_both_ends = lightpath.scheme == Scheme::one_plus_one ||
                                     lightpath.scheme == Scheme::m_for_n ||
                                     lightpath.scheme == Scheme::extra_traffic;
        for (const NodeId end : {lightpath.from, lightpath.to}) {
            if (needs_both_ends) refuse("has a scheme that needs an agent at", end);
        }
        for (std::size_t hop = 1; hop < lightpath.working.links.size(); ++hop)
            refuse("passes through", lightpath.working.nodes[hop]);
        for (const Route& route : lightpath.protection) {
            for (const NodeId node : route.nodes) refuse("has a protection route that needs", node);
        }
    }

private:
    bool is_plain(NodeId node) const { return network_.nodes[node].plain_lmp; }

    LmpIds read_ids(const file::LmpIds& entry, const Place& place, const Link& link, NodeId owner) {
        LmpIds ids{entry.link_id(),
                   entry.first_interface_id(),
                   {entry.interface_id().begin(), entry.interface_id().end()}};
        if (const std::uint32_t id = ids.link != 0 ? ids.link : link.wire_id;
            !link_ids_.emplace(owner, id).second)
            place.fail(fmt::format("{} has two links with the id {}", quote(network_.nodes[owner].name), id));
        if (ids.first_interface > UINT32_MAX - most_channels)
            place.fail(fmt::format("first_interface_id may be {} at most", UINT32_MAX - most_channels));
        if (ids.interfaces.empty()) return ids;

        if (ids.first_interface != 0)
            place.fail("give first_interface_id, or an interface_id for each channel, not both");
        if (!link.has_channel_limit() || link.channels != ids.interfaces.size()) {
            place.fail(fmt::format("link {} has {}, and so needs \"channels: {}\"", quote(link.name),
                                   counted(ids.interfaces.size(), "interface id"), ids.interfaces.size()));
        }
        const std::set<std::uint32_t> distinct(ids.interfaces.begin(), ids.interfaces.end());
        if (distinct.contains(0) || distinct.size() < ids.interfaces.size())
            place.fail("each interface_id must be above 0, and differ from the others");
        return ids;
    }

    void check_line_system(const LineSystem& system, const Link& link, const Place& place) const {
        const std::string name = quote(network_.nodes[system.node].name);
        const Node& end = network_.nodes[system.at];
        if (!is_plain(system.node) || link.ends_at(system.node))
            place("node").fail(name +
                               " must be a plain_lmp node, and no end of the link, to be its line system");
        if (!link.ends_at(system.at) || end.plain_lmp)
            place("at").fail(quote(end.name) + " must be an end of the link that has an agent");
        if (link.line_system_at(system.at) != nullptr)
            place.fail("the link has two line systems at " + quote(end.name));

        const auto reaches_it = [&](ControlChannelId id) {
            return network_.control_channels[id].ends_at(system.node);
        };
        if (std::ranges::none_of(end.control_channels, reaches_it))
            place.fail(fmt::format("add a control_channel between {} and {}", quote(end.name), name));
    }

    const NameIndex<NodeId>& nodes_;
    Network& network_;
    std::set<std::pair<NodeId, std::uint32_t>> link_ids_;
};

void write_ids(const LmpIds& ids, file::LmpIds& entry) {
    entry.set_link_id(ids.link);
    entry.set_first_interface_id(ids.first_interface);
    for (const std::uint32_t id : ids.interfaces) entry.add_interface_id(id);
}

}  // namespace

void read_plain_equipment(const file::Network& content, const Place& top, const NameIndex<NodeId>& nodes,
                          Network& network) {
    for (int index = 0; index < content.node_size(); ++index)
        network.nodes[NodeId(index)].plain_lmp = content.node(index).plain_lmp();

    PlainEquipmentReader reader(nodes, network);
    for (int index = 0; index < content.link_size(); ++index)
        reader.read_link(content.link(index), top("link", index), network.links[LinkId(index)]);

    if (std::ranges::none_of(network.nodes, &Node::plain_lmp)) return;
    for (int index = 0; index < content.lightpath_size(); ++index)
        reader.check_lightpath(network.lightpaths[LightpathId(index)], top("lightpath", index));
}

void write_plain_equipment(const Network& network, const Link& link, file::Link& entry) {
    if (link.plain_ids != LmpIds()) write_ids(link.plain_ids, *entry.mutable_plain_ids());
    for (const LineSystem& system : link.line_systems) {
        file::LineSystem& added = *entry.add_line_system();
        added.set_node(network.nodes[system.node].name);
        added.set_at(network.nodes[system.at].name);
        if (system.ids != LmpIds()) write_ids(system.ids, *added.mutable_ids());
    }
}

}  // namespace relight::model
