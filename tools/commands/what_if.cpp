// `relight what-if` and `relight restore`.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iostream>
#include <memory>
#include <set>

#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/commands/commands.h"
#include "tools/format/progress.h"
#include "tools/format/text_table.h"
#include "tools/planner/analysis/reach.h"
#include "tools/planner/analysis/sweep.h"
#include "tools/planner/plan_report.h"
#include "tools/planner/restoration.h"

namespace relight::commands {
namespace {

using model::counted;

constexpr std::uint64_t usual_top = 10;

struct WhatIfOptions {
    NetOptions net;
    std::vector<std::string> cuts;
    std::vector<std::string> srlgs;
    std::vector<std::string> nodes;
    bool singles = false;
    bool doubles = false;
    std::optional<std::uint64_t> top;
    std::optional<std::string> output;

    bool names_a_failure() const { return !cuts.empty() || !srlgs.empty() || !nodes.empty(); }
};

planner::Failed failed_by(const WhatIfOptions& options, const model::Network& plan) {
    planner::Failed failed;
    for (const std::string& name : options.cuts) failed.links.push_back(plan.link_named(name));
    for (const std::string& name : options.srlgs)
        std::ranges::copy(plan.srlgs[plan.srlg_named(name)].links, std::back_inserter(failed.links));
    for (const std::string& name : options.nodes) {
        failed.nodes.push_back(plan.node_named(name));
        std::ranges::copy(plan.nodes[failed.nodes.back()].links, std::back_inserter(failed.links));
    }
    return failed;
}

std::string_view name_of(planner::Fate fate) {
    constexpr std::array names{"RESTORED", "PREEMPTED", "OUTRANKED", "DARK", "DARK"};
    return names.at(static_cast<std::size_t>(fate));
}

/// The way back is named only where it is not the way there reversed.
std::string detours_of(const model::Network& plan, const planner::Affected& affected) {
    std::set<std::vector<LinkId>> named;
    std::vector<std::string> detours;
    for (const model::Segment* segment : affected.segments) {
        const std::vector<LinkId>& links = segment->route.links;
        if (named.contains(std::vector(links.rbegin(), links.rend()))) continue;
        named.insert(links);
        detours.push_back(planner::nodes_of(plan, segment->route));
    }
    return fmt::format("{}", fmt::join(detours, " and "));
}

std::string detail_of(const model::Network& plan, const planner::Failed& failed,
                      const planner::Affected& affected) {
    const model::Lightpath& lightpath = plan.lightpaths[affected.lightpath];
    if (failed.ends(lightpath)) return "it ends at a failed node";
    if (affected.fate == planner::Fate::restored) return "over " + detours_of(plan, affected);
    if (affected.fate == planner::Fate::out_of_reach) {
        return fmt::format("over {} it has {}", detours_of(plan, affected),
                           planner::shortfall_of(plan, lightpath, affected.noise));
    }
    if (affected.fate != planner::Fate::no_route)
        return "by " + model::quote(plan.lightpaths[affected.rival.value_or(affected.lightpath)].name);
    return lightpath.protection.empty() ? "it has no protection" : "no protection route leads round";
}

void show_outcome(const WhatIfOptions& options, const model::Network& plan, const planner::Failed& failed) {
    planner::Outcomes outcomes(plan);
    const std::vector<planner::Affected>& outcome = outcomes.after(failed.links);
    const planner::Damage damage = planner::damage_of(plan, outcome, failed);

    if (options.net.json) {
        format::JsonWriter json(std::cout);
        json.begin_object()
            .field("hit", damage.hit)
            .field("dark", damage.dark)
            .field("preempted", damage.preempted)
            .begin_array("lightpaths");
        for (const planner::Affected& affected : outcome) {
            json.begin_object()
                .field("name", plan.lightpaths[affected.lightpath].name)
                .field("fate", name_of(affected.fate));
            json.field("reason", detail_of(plan, failed, affected)).end();
        }
        json.end().end();
        return;
    }

    format::TextTable table({{"lightpath"}, {"fate"}, {}});
    for (const planner::Affected& affected : outcome)
        table.add_row({plan.lightpaths[affected.lightpath].name, std::string(name_of(affected.fate)),
                       detail_of(plan, failed, affected)});
    if (!outcome.empty()) std::cout << table.text() << '\n';
    const std::size_t ending = outcome.size() - damage.hit - damage.preempted;
    std::cout << fmt::format("{} hit, {} restored, {} left dark, {} preempted{}.\n",
                             counted(damage.hit, "lightpath"), damage.hit - damage.dark, damage.dark,
                             damage.preempted,
                             ending > 0 ? fmt::format("; {} more with an end at a failed node", ending) : "");
}

void print_what_if_json(const model::Network& plan, const model::Risks& risks, const planner::Sweep& result) {
    format::JsonWriter json(std::cout);
    json.begin_object().field("cases", result.cases).field("cases_with_dark", result.cases_with_dark);
    json.field("hit", result.total.hit).field("dark", result.total.dark).begin_array("worst");
    for (const planner::Sweep::Case& one : result.worst) {
        json.begin_object().begin_array("failures");
        for (const RiskId risk : one.failures) {
            planner::write_risk(json.begin_object(), plan, risks[risk]);
            json.end();
        }
        json.end()
            .field("hit", one.damage.hit)
            .field("dark", one.damage.dark)
            .field("preempted", one.damage.preempted)
            .end();
    }
    json.end().end();
}

void print_what_if_text(const model::Network& plan, const model::Risks& risks, const planner::Sweep& result) {
    format::TextTable table({{"The worst"},
                             {"hit", format::Align::right},
                             {"left dark", format::Align::right},
                             {"preempted", format::Align::right}});
    for (const planner::Sweep::Case& one : result.worst) {
        std::string names;
        for (const RiskId risk : one.failures)
            names += (names.empty() ? "" : " and ") + model::describe(plan, risks[risk]);
        table.add_row({names, std::to_string(one.damage.hit), std::to_string(one.damage.dark),
                       std::to_string(one.damage.preempted)});
    }
    std::cout << table.text()
              << fmt::format(
                     "\nOf {}, {} would leave a lightpath dark. Over all of them, {} of the {} hit would be "
                     "restored.\n",
                     counted(result.cases, "case"), result.cases_with_dark,
                     result.total.hit - result.total.dark, counted(result.total.hit, "lightpath"));
}

ExitStatus what_if(const WhatIfOptions& options) {
    const bool sweeps = options.singles || options.doubles;
    if (!sweeps && !options.names_a_failure())
        throw model::InputError(
            "what-if needs a failure: give --cut, --fail-srlg, --fail-node, --singles or --doubles");
    if (!sweeps && options.top) throw model::InputError("--top needs --singles or --doubles");

    const model::Network plan = planner::plan_for(options.net);
    const planner::Failed failed = failed_by(options, plan);
    if (sweeps) {
        const model::Risks risks(plan);
        const planner::Sweep result =
            planner::sweep(plan, failed, options.doubles ? planner::Depth::doubles : planner::Depth::singles,
                           options.top.value_or(usual_top), format::progress_on_stderr());
        options.net.json ? print_what_if_json(plan, risks, result) : print_what_if_text(plan, risks, result);
    } else {
        show_outcome(options, plan, failed);
    }
    return ExitStatus::done;
}

void print_what_if_json(const planner::Restoration& result) {
    const model::Network& plan = result.plan;
    format::JsonWriter json(std::cout);
    json.begin_object().field("digest", model::to_string(*plan.digest)).begin_array("moved");
    for (const LightpathId id : result.moved) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        json.begin_object()
            .field("name", lightpath.name)
            .field("verdict", model::to_string(lightpath.verdict));
        json.field("retuned", result.retuned.contains(id));
        planner::write_route(json.begin_object("working"), plan, lightpath, lightpath.working);
        json.end().end();
    }
    json.end().begin_array("still_dark");
    for (const planner::Restoration::StillDark& dark : result.still_dark)
        json.begin_object()
            .field("name", plan.lightpaths[dark.lightpath].name)
            .field("reason", dark.reason)
            .end();
    json.end().end();
}

void print_what_if_text(const planner::Restoration& result, const std::optional<std::string>& output) {
    const model::Network& plan = result.plan;
    format::TextTable table({{"lightpath"}, {"verdict"}, {"new route"}});
    for (const LightpathId id : result.moved) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        table.add_row({lightpath.name, std::string(model::to_string(lightpath.verdict)),
                       planner::nodes_of(plan, lightpath.working)});
    }
    for (const planner::Restoration::StillDark& dark : result.still_dark)
        table.add_row({plan.lightpaths[dark.lightpath].name, "still dark", dark.reason});
    if (!result.moved.empty() || !result.still_dark.empty()) std::cout << table.text() << '\n';

    for (const auto& [id, retuning] : result.retuned) {
        std::cout << fmt::format("{} is dark until its transponders are retuned from channel {} to {}.\n",
                                 model::quote(plan.lightpaths[id].name),
                                 model::describe(plan.grid, retuning.from),
                                 model::describe(plan.grid, retuning.to));
    }
    std::cout << fmt::format("{} moved, {} with no route.\n", counted(result.moved.size(), "lightpath"),
                             result.still_dark.size());
    std::cout << (output ? fmt::format("Wrote {}, with digest {}.\n", model::printable(*output),
                                       model::to_string(*plan.digest))
                         : "Add -o FILE to write the new plan.\n");
}

ExitStatus restore_dark(const WhatIfOptions& options) {
    if (!options.names_a_failure())
        throw model::InputError("restore needs the present faults: give --cut, --fail-srlg or --fail-node");
    if (options.output) import::refuse_to_overwrite_input(options.net, *options.output);

    const model::Network plan = planner::plan_for(options.net);
    const planner::Restoration result =
        planner::restore(plan, failed_by(options, plan).links, format::progress_on_stderr());
    if (options.output) model::replace_file(*options.output, model::to_text(result.plan));
    options.net.json ? print_what_if_json(result) : print_what_if_text(result, options.output);
    return ExitStatus::done;
}

std::shared_ptr<WhatIfOptions> add_failure_options(const Command& command) {
    auto options = std::make_shared<WhatIfOptions>();
    add_net_options(command, options->net);
    command.option("--cut", "LINK", options->cuts, "A link that has failed; these three may be repeated");
    command.option("--fail-srlg", "SRLG", options->srlgs, "A shared-risk group that has failed");
    command.option("--fail-node", "NODE", options->nodes, "A node that has failed");
    return options;
}

}  // namespace

void add_what_if_command(const Command& relight) {
    const Command command =
        relight.subcommand("what-if", "Show what stays dark after some failures, or after any two",
                           "relight what-if plan.txtpb --doubles");
    const std::shared_ptr<WhatIfOptions> options = add_failure_options(command);
    const Option singles =
        command.flag("--singles", options->singles, "Try every single failure, on top of any that are named");
    command.flag("--doubles", options->doubles, "Try every pair of failures likewise").excludes(singles);
    command.option("--top", "N", options->top, "How many of the worst cases to list (default: 10)");
    command.runs([options] { return what_if(*options); });
}

void add_restore_command(const Command& relight) {
    const Command command =
        relight.subcommand("restore", "Find new routes for what the present faults have left dark",
                           "relight restore plan.txtpb --cut A-B --cut C-D -o restored.txtpb");
    const std::shared_ptr<WhatIfOptions> options = add_failure_options(command);
    command.option("-o,--output", "FILE", options->output, "Write the new plan here");
    command.runs([options] { return restore_dark(*options); });
}

}  // namespace relight::commands
