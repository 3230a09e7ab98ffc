#include "model/plain_section.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/network_file.h"
#include "model/text.h"

namespace relight::model {
namespace {

std::uint32_t read_ipv4_id(const std::string& text, const Place& place) {
    in_addr address{};
    if (inet_pton(AF_INET, text.c_str(), &address) != 1 || address.s_addr == 0)
        place.fail(
            fmt::format("the address is {}, and must be a dotted quad other than 0.0.0.0", quote(text)));
    return ntohl(address.s_addr);
}

void read_link_addresses(const file::LmpIds& entry, const Place& place, PlainIds& ids) {
    if (entry.link_address().empty() && entry.our_link_address().empty()) return;
    if (entry.link_address().empty() || entry.our_link_address().empty() || entry.link_id() != 0)
        place.fail("an IPv4 link needs a link_address and an our_link_address, and no link_id");

    ids.theirs.link = read_ipv4_id(entry.link_address(), place("link_address"));
    ids.ours.link = read_ipv4_id(entry.our_link_address(), place("our_link_address"));
    ids.theirs.link_is_ipv4 = ids.ours.link_is_ipv4 = true;
}

void read_interface_addresses(const file::LmpIds& entry, const Place& place, PlainIds& ids) {
    if (entry.interface_address_size() + entry.our_interface_address_size() == 0) return;
    if (entry.interface_address_size() != entry.our_interface_address_size() ||
        entry.interface_id_size() > 0 || entry.first_interface_id() != 0)
        place.fail(
            "IPv4 channels need an interface_address and an our_interface_address each, and no interface id");

    for (int index = 0; index < entry.interface_address_size(); ++index) {
        ids.theirs.interfaces.push_back(
            read_ipv4_id(entry.interface_address(index), place("interface_address", index)));
        ids.ours.interfaces.push_back(
            read_ipv4_id(entry.our_interface_address(index), place("our_interface_address", index)));
    }
    ids.theirs.interfaces_are_ipv4 = ids.ours.interfaces_are_ipv4 = true;
}

class PlainEquipmentReader {
public:
    PlainEquipmentReader(const NameIndex<NodeId>& nodes, Network& network)
        : nodes_(nodes), network_(network) {}

    void read_link(const file::Link& entry, const Place& place, Link& link) {
        const std::string subject = "link " + quote(link.name);
        if (is_plain(link.a) && is_plain(link.b))
            place.fail(subject + " joins two plain_lmp nodes, so no agent would watch it");

        if (is_plain(link.a) || is_plain(link.b)) {
            const NodeId plain = is_plain(link.a) ? link.a : link.b;
            link.plain_ids =
                read_ids(entry.plain_ids(), place("plain_ids"), link, plain, link.other_end(plain));
        } else if (entry.has_plain_ids()) {
            place("plain_ids").fail(subject + " has plain_ids, and neither of its ends is plain_lmp");
        }

        for (int index = 0; index < entry.line_system_size(); ++index) {
            const file::LineSystem& given = entry.line_system(index);
            const Place at = place("line_system", index);
            LineSystem system{nodes_.find(given.node(), subject, "has a line system", at("node")),
                              nodes_.find(given.at(), subject, "has a line system at", at("at"))};
            check_line_system(system, link, at);
            system.ids = read_ids(given.ids(), at("ids"), link, system.node, system.at);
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

    PlainIds read_ids(const file::LmpIds& entry, const Place& place, const Link& link, NodeId plain,
                      NodeId agent) {
        PlainIds ids{.theirs = {entry.link_id(),
                                entry.first_interface_id(),
                                {entry.interface_id().begin(), entry.interface_id().end()}}};
        read_link_addresses(entry, place, ids);
        read_interface_addresses(entry, place, ids);

        check_link_id(ids.theirs, place, link, plain);
        if (ids.ours.link_is_ipv4) check_link_id(ids.ours, place, link, agent);
        check_interface_ids(ids.theirs, place, link);
        check_interface_ids(ids.ours, place, link);
        return ids;
    }

    void check_link_id(const LmpIds& ids, const Place& place, const Link& link, NodeId owner) {
        const std::uint32_t id = ids.link != 0 ? ids.link : link.wire_id;
        if (link_ids_.emplace(owner, id).second) return;
        place.fail(fmt::format("{} has two links with the id {}", quote(network_.nodes[owner].name),
                               ids.link_is_ipv4 ? to_string(RouterId{id}) : std::to_string(id)));
    }

    static void check_interface_ids(const LmpIds& ids, const Place& place, const Link& link) {
        if (ids.first_interface > UINT32_MAX - most_channels)
            place.fail(fmt::format("first_interface_id may be {} at most", UINT32_MAX - most_channels));
        if (ids.interfaces.empty()) return;

        if (ids.first_interface != 0)
            place.fail("give first_interface_id, or an interface_id for each channel, not both");
        if (!link.has_channel_limit() || link.channels != ids.interfaces.size()) {
            place.fail(fmt::format("link {} has {}, and so needs \"channels: {}\"", quote(link.name),
                                   counted(ids.interfaces.size(), "interface id"), ids.interfaces.size()));
        }
        const std::set<std::uint32_t> distinct(ids.interfaces.begin(), ids.interfaces.end());
        if (distinct.contains(0) || distinct.size() < ids.interfaces.size())
            place.fail("each interface id must be above 0, and differ from the others");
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

void write_ids(const PlainIds& ids, file::LmpIds& entry) {
    const auto& [theirs, ours] = ids;
    if (theirs.link_is_ipv4) {
        entry.set_link_address(to_string(RouterId{theirs.link}));
        entry.set_our_link_address(to_string(RouterId{ours.link}));
    } else {
        entry.set_link_id(theirs.link);
    }

    entry.set_first_interface_id(theirs.first_interface);
    for (std::size_t index = 0; index < theirs.interfaces.size(); ++index) {
        if (theirs.interfaces_are_ipv4) {
            entry.add_interface_address(to_string(RouterId{theirs.interfaces[index]}));
            entry.add_our_interface_address(to_string(RouterId{ours.interfaces[index]}));
        } else {
            entry.add_interface_id(theirs.interfaces[index]);
        }
    }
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
    if (link.plain_ids != PlainIds()) write_ids(link.plain_ids, *entry.mutable_plain_ids());
    for (const LineSystem& system : link.line_systems) {
        file::LineSystem& added = *entry.add_line_system();
        added.set_node(network.nodes[system.node].name);
        added.set_at(network.nodes[system.at].name);
        if (system.ids != PlainIds()) write_ids(system.ids, *added.mutable_ids());
    }
}

}  // namespace relight::model
