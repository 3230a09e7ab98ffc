#include <sodium.h>

#include <algorithm>
#include <array>

#include "model/lightpath_section.h"
#include "model/network_file.h"
#include "model/optics_section.h"
#include "model/plain_section.h"
#include "model/planning_section.h"
#include "model/srlg_section.h"
#include "model/timing_section.h"

namespace relight::model {
namespace {

/// A plan spells its ids out, so that they stay when a line is deleted from it. One without the interlock is
/// written as release 0.1.0 wrote it, and so keeps its digest.
bool spells_out_ids(const Network& network) {
    return network.digest && network.timing.interlock;
}

void write_node(const Network& network, NodeId id, file::Node& entry) {
    const Node& node = network.nodes[id];
    entry.set_name(node.name);
    if (spells_out_ids(network) || node.router_id != static_cast<RouterId>(id.index + 1))
        entry.set_router_id(to_string(node.router_id));
    if (node.position && node.position->on_globe) {
        entry.set_longitude(node.position->x);
        entry.set_latitude(node.position->y);
    } else if (node.position) {
        entry.set_x(node.position->x);
        entry.set_y(node.position->y);
    }
    entry.set_converts(node.converts);
    entry.set_junction(node.junction);
    entry.set_plain_lmp(node.plain_lmp);
    write_node_timing(node.timing, network.timing.node, entry);
}

template <typename Entry>
void write_span(const Network& network, const Span& span, Entry& entry) {
    entry.set_name(span.name);
    entry.set_a(network.nodes[span.a].name);
    entry.set_b(network.nodes[span.b].name);
    entry.set_km(span.km);
}

void write_link(const Network& network, LinkId id, file::Link& entry) {
    const Link& link = network.links[id];
    write_span(network, link, entry);
    entry.set_km_estimated(link.km_estimated);
    if (link.gsnr_db) entry.set_gsnr_db(*link.gsnr_db);
    entry.set_channels(link.channels);
    entry.set_channels_grow(link.channels_grow);
    entry.set_virtual_link(static_cast<file::Link::Virtual>(link.virtual_link));
    for (const MelgId melg : link.melgs) entry.add_melg(network.melgs[melg].name);
    if (spells_out_ids(network) || link.wire_id != id.index + 1) entry.set_id(link.wire_id);
    if (!link.control_channel) entry.set_in_fibre_control(false);
    write_plain_equipment(network, link, entry);
}

void make_room_for(const Route& route, Network& network) {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        Channel& channels = network.links[route.links[hop]].channels;
        channels = std::max(channels, route.channels.at(hop));
    }
}

}  // namespace

file::Network to_file(const Network& network) {
    file::Network content;
    content.set_format_version(network_format_version);
    content.set_name(network.name);
    if (network.digest) content.set_digest(to_string(*network.digest));

    write_timing(network.timing, network.digest ? Defaults::spelled_out : Defaults::left_out,
                 *content.mutable_timing());
    if (content.timing().ByteSizeLong() == 0) content.clear_timing();
    write_planning(network.planning, *content.mutable_planning());
    if (content.planning().ByteSizeLong() == 0) content.clear_planning();
    if (network.grid != Grid{}) write_grid(network.grid, *content.mutable_grid());

    for (const NodeId node : network.nodes.ids()) write_node(network, node, *content.add_node());
    for (const LinkId link : network.links.ids()) write_link(network, link, *content.add_link());
    for (const ControlChannel& channel : network.control_channels) {
        if (channel.link) continue;
        file::ControlChannel& entry = *content.add_control_channel();
        write_span(network, channel, entry);
        if (channel.mbit_s != network.timing.control_mbit_s) entry.set_mbit_s(channel.mbit_s);
    }
    write_srlgs(network, content);
    for (const ProtectionGroup& group : network.groups) {
        file::Group& entry = *content.add_group();
        entry.set_name(group.name);
        entry.set_protection_routes(group.protection_routes);
    }
    for (const Lightpath& lightpath : network.lightpaths)
        write_lightpath(network, lightpath, *content.add_lightpath());
    return content;
}

std::string to_text(const Network& network) {
    return to_text(to_file(network));
}

void count_channels(Network& network) {
    for (Link& link : network.links) link.channels_grow = !link.has_channel_limit();
    for (const Lightpath& lightpath : network.lightpaths) {
        make_room_for(lightpath.working, network);
        for (const Route& route : lightpath.protection) make_room_for(route, network);
    }
}

void seal(Network& network) {
    count_channels(network);
    network.digest = Digest{};  // so that it is written as a plan
    network.digest = digest_of(to_file(network));
}

Digest digest_of(const file::Network& content) {
    file::Network unsealed = content;
    unsealed.clear_digest();
    const std::string bytes = unsealed.SerializeAsString();

    std::array<unsigned char, crypto_generichash_BYTES_MIN> hash{};
    crypto_generichash(hash.data(), hash.size(), reinterpret_cast<const unsigned char*>(bytes.data()),
                       bytes.size(), nullptr, 0);
    std::uint64_t first_bytes = 0;
    for (std::size_t index = 0; index < sizeof first_bytes; ++index)
        first_bytes = first_bytes << 8 | hash[index];
    return static_cast<Digest>(first_bytes);
}

}  // namespace relight::model
