#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "timing/conditions.h"
#include "tools/commands/commands.h"
#include "tools/format/progress.h"
#include "tools/html/page.h"
#include "tools/planner/channels/placer.h"
#include "tools/planner/plan_report.h"
#include "tools/planner/planner.h"

namespace relight::commands {
namespace {

struct PlanOptions {
    NetOptions net;
    std::optional<std::string> output;
    std::optional<std::string> html;
    bool balance_load = false;
    std::optional<double> max_detour;
    std::optional<std::uint64_t> sharing_rounds;
    std::optional<double> max_joint_probability;
    std::optional<double> min_disjointness;
    bool afresh = false;
    bool sharing = false;

    bool steers_routes() const {
        return balance_load || max_detour || sharing_rounds || max_joint_probability || min_disjointness;
    }
};

void set_up_to(double most, std::string_view name, std::optional<double> given,
               std::optional<double>& target) {
    if (!given) return;
    if (*given < 0 || *given > most)
        throw model::InputError(fmt::format("{} must be from 0 to {} (1 % is 0.01)", name, most));
    target = given;
}

void apply(const PlanOptions& options, model::Network& network) {
    model::Planning& planning = network.planning;
    planning.balance_load = planning.balance_load || options.balance_load;
    set_up_to(model::longest_detour, "--max-detour", options.max_detour, planning.max_detour);
    set_up_to(1, "--max-joint-probability", options.max_joint_probability,
              planning.thresholds.max_joint_probability);
    set_up_to(1, "--min-disjointness", options.min_disjointness, planning.thresholds.min_disjointness);
    if (options.sharing_rounds > model::most_sharing_rounds)
        throw model::InputError(
            fmt::format("--sharing-rounds may be at most {}", model::most_sharing_rounds));
    if (options.sharing_rounds) planning.sharing_rounds = static_cast<std::uint32_t>(*options.sharing_rounds);
}

bool leaves_open(const model::Network& network, bool planner::Freedom::*part) {
    return std::ranges::any_of(network.lightpaths, [part](const model::Lightpath& lightpath) {
        return planner::freedom_of(lightpath).*part;
    });
}

void check_steerable(const std::string& file, const model::Network& network) {
    if (network.digest) {
        throw model::InputError(
            model::printable(file) +
            ": this is a plan, whose routes are chosen: add --afresh to choose them anew");
    }
    if (network.lightpaths.empty() || leaves_open(network, &planner::Freedom::working_route) ||
        leaves_open(network, &planner::Freedom::protection_routes))
        return;
    std::cerr << model::printable(file)
              << ": warning: all its routes are chosen, and the options move none: add --afresh to choose "
                 "them anew\n";
}

ExitStatus run_plan(const PlanOptions& options) {
    if (options.output) import::refuse_to_overwrite_input(options.net, *options.output);
    if (options.html) import::refuse_to_overwrite_input(options.net, *options.html, options.output);
    model::Network network = import::load_network(options.net);
    apply(options, network);
    if (options.afresh) {
        planner::forget_routes(network);
    } else if (options.steers_routes()) {
        check_steerable(options.net.net, network);
    }

    std::optional<std::size_t> unbalanced_loss;
    if (network.planning.balance_load && leaves_open(network, &planner::Freedom::working_route))
        unbalanced_loss = planner::loss_without_balancing(network, format::progress_on_stderr());
    const planner::Planned result =
        planner::plan_with_recoveries(std::move(network), format::progress_on_stderr());
    const model::Network& planned = result.plan;
    for (const timing::Excess& excess : timing::beyond_time_alone(planned)) {
        std::cerr << fmt::format("{}: warning: lightpath {} {}\n", model::printable(options.net.net),
                                 model::quote(planned.lightpaths[excess.lightpath].name), excess.text);
    }

    const planner::Needs needs = options.sharing ? planner::Needs::counted : planner::Needs::left_out;
    planner::Summary summary;
    planner::Workers().both(
        planned.lightpaths.size(), [&] { summary = planner::summarise(planned, result.recoveries, needs); },
        [&] {
            if (options.output) model::replace_file(*options.output, model::to_text(planned));
        });

    const planner::PlanReport report{.plan = planned,
                                     .summary = std::move(summary),
                                     .unbalanced_loss = unbalanced_loss,
                                     .sharing = options.sharing};
    for (const std::string& warning : report.warnings)
        std::cerr << model::printable(options.net.net) << ": warning: " << warning << '\n';
    if (options.html) model::replace_file(*options.html, html::page_of_plan(planned, report.summary));
    if (options.net.json) {
        planner::print_json(report, std::cout);
        return ExitStatus::done;
    }
    planner::print_text(report, std::cout);
    if (options.output) {
        std::cout << fmt::format("\nWrote {}, with digest {}.\n", model::printable(*options.output),
                                 model::to_string(*planned.digest));
    } else {
        std::cout << "\nAdd -o FILE to write the plan.\n";
    }
    return ExitStatus::done;
}

}  // namespace

void add_plan_command(const Command& relight) {
    const Command command =
        relight.subcommand("plan", "Choose routes and channels, and give each lightpath a verdict",
                           "relight plan examples/backbone.txtpb -o plan.txtpb");
    const auto options = std::make_shared<PlanOptions>();
    add_net_options(command, options->net);
    command.option("-o,--output", "FILE", options->output, "Write the plan here");
    command.option("--html", "FILE", options->html, "Write a page with a map of load and recovery times");
    command.flag("--balance-load", options->balance_load, "Keep routes off the links with many lightpaths");
    command.option("--max-detour", "FRACTION", options->max_detour,
                   "How much longer protection may be, to share more (default: 0.1; any, with a fixed Trec)");
    command.option("--sharing-rounds", "N", options->sharing_rounds,
                   "How often to choose each protection route anew (default: by size)");
    command.option("--max-joint-probability", "FRACTION", options->max_joint_probability,
                   "Set up no protection that is likelier than this to fail with the working route");
    command.option("--min-disjointness", "FRACTION", options->min_disjointness,
                   "Set up no protection that is less disjoint than this");
    command.flag("--afresh", options->afresh, "Forget all routes that NET has, pinned or planned");
    command.flag("--sharing", options->sharing,
                 "List the risks that each link protects, and what is sharable for each");
    command.runs([options] { return run_plan(*options); });
}

}  // namespace relight::commands
