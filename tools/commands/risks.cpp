#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "tools/commands/commands.h"
#include "tools/format/json_writer.h"
#include "tools/format/text_table.h"
#include "tools/planner/analysis/shared_risk.h"

namespace relight::commands {
namespace {

struct RisksOptions {
    NetOptions net;
    std::optional<std::string> type;
};

/// In the order of the enum.
std::vector<std::string> type_names() {
    std::vector<std::string> names;
    for (int type = 0; type <= static_cast<int>(model::SrlgType::region); ++type)
        names.emplace_back(to_string(static_cast<model::SrlgType>(type)));
    return names;
}

template <typename Links>
std::vector<std::string> names_of(const model::Network& network, const Links& links) {
    std::vector<std::string> names;
    names.reserve(links.size());
    for (const LinkId link : links) names.push_back(network.links[link].name);
    return names;
}

template <typename Links>
std::string list_of(const model::Network& network, const Links& links) {
    return fmt::format("{}", fmt::join(names_of(network, links), ", "));
}

void print_risks_json(const model::Network& network, std::optional<model::SrlgType> type,
                      const planner::RiskGraph& graph) {
    format::JsonWriter json(std::cout);
    json.begin_object().begin_array("srlgs");
    for (const model::Srlg& srlg : network.srlgs) {
        if (type && srlg.type != type) continue;
        json.begin_object()
            .field("name", srlg.name)
            .field("type", to_string(srlg.type))
            .field("probability", srlg.probability);
        json.field("links", names_of(network, srlg.links)).end();
    }
    json.end().begin_array("shared_risk");
    for (const LinkId link : graph.ids()) {
        if (!graph[link].empty())
            json.begin_object()
                .field("link", network.links[link].name)
                .field("with", names_of(network, graph[link]))
                .end();
    }
    json.end().begin_array("cliques");
    for (const std::vector<LinkId>& clique : planner::clique_cover(graph))
        json.value(names_of(network, clique));
    json.end().end();
}

void print_risks_text(const model::Network& network, std::optional<model::SrlgType> type,
                      const planner::RiskGraph& graph) {
    if (std::ranges::none_of(network.srlgs,
                             [&](const model::Srlg& srlg) { return !type || srlg.type == type; })) {
        std::cout << "There are no such SRLGs. A link names its own with `srlg`, or --srlgs reads them from "
                     "a table.\n";
        return;
    }

    format::TextTable groups({{"SRLG"}, {"type"}, {"probability", format::Align::right}, {"links"}});
    for (const model::Srlg& srlg : network.srlgs) {
        if (!type || srlg.type == type)
            groups.add_row({srlg.name, std::string(to_string(srlg.type)),
                            fmt::format("{:g}", srlg.probability), list_of(network, srlg.links)});
    }
    format::TextTable relations({{"link"}, {"shares a risk with"}});
    for (const LinkId link : graph.ids()) {
        if (!graph[link].empty())
            relations.add_row({network.links[link].name, list_of(network, graph[link])});
    }
    format::TextTable cliques({{"clique"}, {"links, of which any two share a risk"}});
    std::size_t number = 0;
    for (const std::vector<LinkId>& clique : planner::clique_cover(graph))
        cliques.add_row({fmt::format("S{}", ++number), list_of(network, clique)});
    std::cout << groups.text() << '\n' << relations.text() << '\n' << cliques.text();
}

ExitStatus run_risks(const RisksOptions& options) {
    const model::Network network = import::load_network(options.net);
    const std::vector<std::string> names = type_names();
    std::optional<model::SrlgType> type;
    if (options.type)
        type = static_cast<model::SrlgType>(std::ranges::find(names, *options.type) - names.begin());

    (options.net.json ? print_risks_json : print_risks_text)(network, type,
                                                             planner::shared_risk_graph(network, type));
    return ExitStatus::done;
}

}  // namespace

void add_risks_command(const Command& relight) {
    const Command command = relight.subcommand(
        "risks", "Show the inferred SRLGs, which links share a risk, and the cliques that they form",
        "relight risks network.txtpb --type segment");
    const auto options = std::make_shared<RisksOptions>();
    add_net_options(command, options->net);
    command
        .option("--type", fmt::format("{}", fmt::join(type_names(), "|")), options->type,
                "Only the SRLGs of this type")
        .one_of(type_names());
    command.runs([options] { return run_risks(*options); });
}

}  // namespace relight::commands
