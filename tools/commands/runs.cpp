#include "tools/commands/runs.h"

#include <algorithm>
#include <iostream>

#include "model/text.h"
#include "model/text_file.h"
#include "tools/html/page.h"
#include "tools/simulation/report/report.h"

namespace relight::commands {
namespace {

/// What `--cut` takes, if no link has that name.
constexpr std::string_view busiest = "busiest";

const std::string& link_to_cut(const model::Network& plan, const std::string& name) {
    if (name != busiest || plan.links.empty() ||
        std::ranges::count(plan.links, name, &model::Link::name) > 0) {
        return name;
    }
    Table<LinkId, std::size_t> load(plan.links.size(), 0);
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        for (const LinkId link : lightpath.working.links) ++load[link];
    }
    return plan.links[LinkId(std::ranges::max_element(load) - load.begin())].name;
}

std::vector<scenario::Scenario> scenarios_of(const model::Network& plan, const RunOptions& options) {
    if (options.cut) return {scenario::single_event(plan, "cut", link_to_cut(plan, *options.cut))};
    if (options.cut_srlg) return {scenario::single_event(plan, "cut-srlg", *options.cut_srlg)};
    if (options.fail_node) return {scenario::single_event(plan, "fail-node", *options.fail_node)};
    if (options.scenario)
        return {scenario::parse_scenario(
            plan, model::read_text_file(*options.scenario), *options.scenario,
            scenario::plans_in(std::filesystem::path(*options.scenario).parent_path()))};

    if (options.sample == 0) throw model::InputError("--sample must be at least 1");
    const std::size_t count =
        std::min<std::size_t>(options.sample.value_or(plan.links.size()), plan.links.size());
    std::vector<scenario::Scenario> scenarios;
    for (std::size_t index = 0; index < count; ++index) {
        scenarios.push_back(
            scenario::single_event(plan, "cut", plan.links[LinkId(index * plan.links.size() / count)].name));
    }
    return scenarios;
}

}  // namespace

void add_run_options(const Command& command, RunOptions& options) {
    const Option cut_each =
        command.flag("--cut-each", options.cut_each, "Cut each link, starting afresh each time");
    const Option choices[] = {
        command.option("--cut", "LINK", options.cut,
                       "Cut both fibres of a link at mid-span; or say \"busiest\""),
        cut_each,
        command.option("--cut-srlg", "SRLG", options.cut_srlg, "Cut every link of a shared-risk group"),
        command.option("--fail-node", "NODE", options.fail_node, "Switch a node off"),
        command.option("--scenario", "FILE", options.scenario,
                       "Play the events of a file, and check its expectations"),
    };
    for (const Option* one = std::begin(choices); one != std::end(choices); ++one) {
        for (const Option* other = std::begin(choices); other != one; ++other) one->excludes(*other);
    }

    command.option("--sample", "N", options.sample, "Cut only N links, evenly spread over the file")
        .needs(cut_each);
    command.option("--html", "FILE", options.html, "Write a page with a map and a timeline");
    command.flag("--full", options.full, "List every switch and every receiver, and not just the slowest");
    command.flag("--log", options.log, "Write all that the agents noted to standard error, in order of time");
}

bool asks_for_a_run(const RunOptions& options) {
    const bool asks =
        options.cut || options.cut_each || options.cut_srlg || options.fail_node || options.scenario;
    if (!asks && (options.full || options.log || options.html)) {
        throw model::InputError(
            "--full, --log and --html need a run: --cut, --cut-each, --cut-srlg, --fail-node or --scenario");
    }
    return asks;
}

ExitStatus run_and_report(const model::Network& first_plan, const NetOptions& net, const RunOptions& options,
                          const WorldMaker& make_world) {
    if (options.html) import::refuse_to_overwrite_input(net, *options.html, options.scenario);

    std::vector<report::Run> runs;
    model::Network plan = first_plan;
    for (const scenario::Scenario& scenario : scenarios_of(first_plan, options)) {
        const std::unique_ptr<scenario::World> world = make_world();
        const scenario::Recording recording = scenario::play(scenario, *world);
        // Only a scenario file can change the plan.
        if (options.scenario) plan = world->plan();
        if (options.log) std::cerr << report::log_of(plan, recording);
        runs.push_back(report::analyse(plan, recording));
    }

    if (net.json) {
        report::write_json(std::cout, plan, runs);
    } else if (options.cut_each && !options.full) {
        std::cout << report::overview(runs);
    } else {
        const auto detail = options.full ? report::Detail::full : report::Detail::one_screen;
        for (const report::Run& run : runs) std::cout << report::story(plan, run, detail);
    }

    if (options.html) model::replace_file(*options.html, html::page_of_runs(plan, runs));

    const bool kept = std::ranges::all_of(runs, [](const report::Run& run) { return run.broken.empty(); });
    return verdict(kept);
}

}  // namespace relight::commands
