#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/commands/commands.h"
#include "tools/format/network_json.h"

namespace relight::commands {
namespace {

using model::counted;

struct ImportOptions {
    NetOptions net;
    std::optional<std::string> output;
};

void print_import_json(const model::Network& network) {
    format::JsonWriter json(std::cout);
    json.begin_object().field("name", network.name);
    format::write_nodes_and_links(json, network);

    json.begin_array("lightpaths");
    for (const model::Lightpath& lightpath : network.lightpaths) {
        json.begin_object().field("name", lightpath.name);
        json.field("from", network.nodes[lightpath.from].name).field("to", network.nodes[lightpath.to].name);
        json.end();
    }
    json.end().end();
}

std::string summary_of(const model::Network& network) {
    double km = 0;
    std::size_t estimated = 0;
    for (const model::Link& link : network.links) {
        km += link.km;
        estimated += link.km_estimated ? 1 : 0;
    }
    return fmt::format("{}, {} ({:.0f} km{}), {}", counted(network.nodes.size(), "node"),
                       counted(network.links.size(), "link"), km,
                       estimated > 0 ? fmt::format("; {} estimated", counted(estimated, "length")) : "",
                       counted(network.lightpaths.size(), "lightpath"));
}

ExitStatus run_import(const ImportOptions& options) {
    if (options.output) import::refuse_to_overwrite_input(options.net, *options.output);
    const model::Network network = import::load_network(options.net);
    if (options.output) model::replace_file(*options.output, model::to_text(network));

    if (options.net.json) {
        print_import_json(network);
    } else if (options.output) {
        std::cout << "Wrote " << model::printable(*options.output) << ": " << summary_of(network) << '\n';
    } else {
        std::cout << model::to_text(network);
    }
    return ExitStatus::done;
}

}  // namespace

void add_import_command(const Command& relight) {
    const Command command = relight.subcommand(
        "import", "Make a network file of CSV, .xlsx, GML, GraphML, JSON, GNPy, Net2Plan or SNDlib",
        "relight import links.csv --demands demands.csv -o network.txtpb");
    const auto options = std::make_shared<ImportOptions>();
    add_net_options(command, options->net);
    command.option("-o,--output", "FILE", options->output, "Write the network file here, not to the screen");
    command.runs([options] { return run_import(*options); });
}

}  // namespace relight::commands
