#include "tools/commands/options.h"

#include <fmt/format.h>

#include "model/node_file.h"

namespace relight::commands {

void add_net_options(const Command& command, NetOptions& options, Net net) {
    const Option file = command.option("NET", "FILE", options.net,
                                       "A network file, a plan, or any format that `import` reads");
    if (net == Net::required) file.required();
    command.option("--demands", "all-pairs|random:N|FILE", options.demands,
                   "Lightpaths in place of a network's own, or added to a plan's; FILE is a table");
    command.option("--srlgs", "FILE", options.srlgs, "A table (CSV or .xlsx) of shared-risk groups to add");
    command.option("--nodes", "FILE", options.nodes, "A table of nodes, for a table of links");
    command.option("--default-km", "N", options.default_km,
                   "The length of a link that has none, nor coordinates");
    command.option("--map", "HEADING=MEANING", options.map,
                   "What a column, attribute or sheet of your own is, as in Trasse=srlg or Notes=ignore");
    command
        .option("--no-guess", "KIND", options.no_guess,
                "Turn off a guess: directions, lists, spelling, amplifiers, cables or demands")
        .one_of(import::guess_names());
    command.flag("--directed", options.directed, "Each link of the file is one direction of a cable");
    command.option("--trec", "auto|TIME", options.trec,
                   "From detection until the ends switch (default: auto)");
    command.option("--settle", "TIME", options.settle,
                   "How long a mirror takes to carry light (default: 10ms)");
    command.option("--release", "TIME", options.release, "How long it takes to stop (default: as --settle)");
    command.option("--detection", "TIME", options.detection,
                   "How long a monitor takes to show a change of the light (default: 0)");
    command
        .option("--interlock", "on|off", options.interlock,
                "Grant and return channels, or go by time alone (default: on, or as the plan has it)")
        .one_of({"on", "off"});
    command
        .option("--protect", "link|node", options.protect,
                "Survive any one link or SRLG, or a transit node as well (default: node)")
        .one_of({"link", "node"});
    command.option("--metric", "km|hops", options.metric, "What makes a route short (default: km)")
        .one_of({"km", "hops"});
    command.flag("--conversion", options.conversion,
                 "Let every node change a lightpath's channel, and regenerate it");
    command.flag("--any-channel", options.any_channel,
                 "Let protection use another channel than the working route: the ends need no retuning");
    command.option("--channels", "N", options.channels, "No link has more channels than this");
    command.option("--required-gsnr", "DB", options.required_gsnr,
                   "The least GSNR, in 0.1 nm, that a receiver needs (100G: 12, 200G: 17, 400G: 24)");
    command.flag("--json", options.json, "Print one JSON object");
}

namespace {

/// Returns --agents and --lab.
std::pair<Option, Option> add_ways_to_a_network(const Command& command, client::TargetOptions& options) {
    const Option agents = command.option("--agents", "FILE", options.agents,
                                         "A line for each node: its name, and a socket or "
                                         "ssh://[USER@]HOST[:PORT][/SOCKET] ($RELIGHT_AGENTS)");
    const Option lab =
        command.option("--lab", "ID", options.lab, "Which lab, if several are running").excludes(agents);
    command.option(
        "--timeout", "TIME", options.timeout,
        fmt::format("How long to wait for each answer ({})", format_duration(client::default_timeout)));
    return {agents, lab};
}

}  // namespace

void add_network_options(const Command& command, client::TargetOptions& options) {
    add_ways_to_a_network(command, options);
}

void add_target_options(const Command& command, client::TargetOptions& options) {
    const auto [agents, lab] = add_ways_to_a_network(command, options);
    const Option node = command.option("--node", "NODE", options.node, "One node of those, and not all");
    command
        .option("--socket", "PATH", options.socket,
                fmt::format("An agent's control socket ({})", model::default_control_socket))
        .excludes(node)
        .excludes(lab)
        .excludes(agents);
}

void add_move_ports_flag(const Command& command, bool& move_ports) {
    command.flag("--move-ports", move_ports, "Let a node file give other numbers to ports that carry light");
}

}  // namespace relight::commands
