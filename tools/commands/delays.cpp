#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "model/text.h"
#include "timing/delays.h"
#include "tools/commands/commands.h"
#include "tools/format/json_writer.h"
#include "tools/format/text_table.h"

namespace relight::commands {
namespace {

struct DelaysOptions {
    NetOptions net;
    std::string cut;
};

/// The delays from one end of the link.
struct Origin {
    NodeId node;
    timing::Row min;
    timing::Row max;
};

void print_delays_json(const model::Network& network, LinkId cut, const std::vector<Origin>& origins,
                       const Table<NodeId, bool>& eligible) {
    format::JsonWriter json(std::cout);
    json.begin_object().field("cut", network.links[cut].name).begin_array("delays");
    for (const Origin& origin : origins) {
        for (const NodeId node : network.nodes.ids()) {
            if (origin.max[node] == timing::unreachable) continue;
            json.begin_object()
                .field("origin", network.nodes[origin.node].name)
                .field("node", network.nodes[node].name);
            json.field("min_us", origin.min[node]).field("max_us", origin.max[node]).end();
        }
    }
    json.end().begin_array("ineligible");
    for (const NodeId node : network.nodes.ids()) {
        if (!eligible[node]) json.value(network.nodes[node].name);
    }
    json.end().end();
}

std::string cell(Duration delay) {
    return delay == timing::unreachable ? "never" : milliseconds(delay);
}

void print_delays_text(const model::Network& network, LinkId cut, const std::vector<Origin>& origins,
                       const Table<NodeId, bool>& eligible) {
    const Origin& a = origins.front();
    const Origin& b = origins.back();
    std::vector<NodeId> nodes;
    for (const NodeId node : network.nodes.ids()) nodes.push_back(node);
    std::ranges::stable_sort(nodes, {}, [&](NodeId node) { return std::min(a.max[node], b.max[node]); });

    constexpr format::Align right = format::Align::right;
    format::TextTable table({{"node"},
                             {"from " + network.nodes[a.node].name + ": min", right},
                             {"max", right},
                             {"from " + network.nodes[b.node].name + ": min", right},
                             {"max", right},
                             {"eligible"}});
    for (const NodeId node : nodes) {
        table.add_row({network.nodes[node].name, cell(a.min[node]), cell(a.max[node]), cell(b.min[node]),
                       cell(b.max[node]), eligible[node] ? "yes" : "no"});
    }
    std::cout << fmt::format(
        "Milliseconds from the detection of a cut of {} until each node hears:\n\n{}\n"
        "S(I) subtracts min. A node is eligible if max, from either end, and its mirrors fit in {}.\n",
        model::quote(network.links[cut].name), table.text(),
        format_duration(network.timing.trec.value_or(network.timing.bound)));
}

ExitStatus run_delays(const DelaysOptions& options) {
    const model::Network network = import::load_network(options.net);
    const LinkId cut = network.link_named(options.cut);
    const timing::Delays delays(network);

    std::vector<Origin> origins;
    for (const NodeId end : {network.links[cut].a, network.links[cut].b})
        origins.push_back(
            {end, delays.min_from(end, cut), delays.max_from(end, delays.risks().of(cut).front())});
    (options.net.json ? print_delays_json : print_delays_text)(network, cut, origins,
                                                               timing::eligible_nodes(delays, {cut}));
    return ExitStatus::done;
}

}  // namespace

void add_delays_command(const Command& relight) {
    const Command command =
        relight.subcommand("delays", "Show the least and the most time that word of a cut takes to each node",
                           "relight delays examples/ring.txtpb --cut A-B");
    const auto options = std::make_shared<DelaysOptions>();
    add_net_options(command, options->net);
    command.option("--cut", "LINK", options->cut, "The link that fails").required();
    command.runs([options] { return run_delays(*options); });
}

}  // namespace relight::commands
