#include <algorithm>
#include <filesystem>
#include <iostream>
#include <memory>

#include "agent/shell/control.pb.h"
#include "agent/shell/loop.h"
#include "model/text.h"
#include "tools/client/client.h"
#include "tools/client/kept_plans.h"
#include "tools/client/lab.pb.h"
#include "tools/client/lab_folder.h"
#include "tools/client/rows.h"
#include "tools/client/targets.h"
#include "tools/commands/commands.h"

namespace relight::commands {
namespace {

struct ReloadOptions {
    std::optional<std::string> plan;
    client::TargetOptions targets;
    bool move_ports = false;
    bool json = false;
};

/// Has the lab put a plan where its agents read theirs, and reload them. Returns the lab's id.
std::string hand_to_lab(const ReloadOptions& options) {
    const bool names_others =
        options.targets.socket || options.targets.agents || client::running_labs().empty();
    const std::optional<std::string> folder =
        names_others ? std::nullopt : client::find_targets(options.targets).lab;
    if (!folder) {
        throw model::InputError(
            "PLAN is for a lab. An agent reads the plan that its node file names: replace that file and "
            "reload, or use `relight rollout`");
    }

    client::wire::Injection injection;
    injection.add_words("stage");
    injection.add_words(std::filesystem::absolute(*options.plan));
    if (options.targets.node) {
        injection.add_words("at");
        injection.add_words(*options.targets.node);
    }
    injection.set_no_wait(true);

    const client::Paths lab(*folder);
    const agent::Loop loop;
    client::wire::Outcome outcome;
    client::Client(loop.get(), lab.lab_socket()).ask(injection, outcome, longest_duration);
    if (!outcome.error().empty()) throw model::InputError(outcome.error());
    return lab.id();
}

ExitStatus run_reload(ReloadOptions options) {
    if (options.plan) options.targets.lab = hand_to_lab(options);
    client::Desk desk(options.targets);
    control::Request request;
    request.set_reload(!options.plan);
    request.set_move_ports(options.move_ports);
    client::Agents agents = desk.ask_each(desk.agents(), {});
    client::order_and_await(desk, agents, request);

    // Each agent tells which others have staged the plan, so all must be through before any is heard.
    for (client::Connection* agent : agents) {
        if (agent->has_answered() && !agent->reply().error().empty())
            agent->give_up(model::printable(agent->reply().error()));
    }
    std::erase_if(agents, [](const client::Connection* agent) { return !agent->has_answered(); });
    agents = desk.ask_each(agents, client::request_for({"plans"}));
    const std::vector<std::string> unreachable = desk.name_the_silent();

    std::vector<client::Row> rows;
    bool failed = !unreachable.empty();
    for (const client::Connection* agent : agents) {
        for (const control::Plan& plans : agent->reply().plans()) {
            rows.push_back({agent->node(), &plans});
            failed = failed || !plans.error().empty();
        }
    }

    if (options.json) {
        format::JsonWriter json(std::cout);
        json.begin_object().begin_array("plans");
        for (const client::Row& row : rows) client::write_object(json, row);
        json.end().field("unreachable", unreachable).end();
    } else if (!rows.empty()) {
        std::cout << client::table_of(rows, true);
    }
    return failed ? ExitStatus::bad_input : ExitStatus::done;
}

}  // namespace

void add_reload_command(const Command& relight) {
    const auto options = std::make_shared<ReloadOptions>();
    const Command reload =
        relight.subcommand("reload", "Have an agent read its keys and its plan again; a new plan is staged",
                           "relight reload && relight activate");
    reload.option("PLAN", "", options->plan, "In a lab: the plan to put in the place of the agents' own");
    add_target_options(reload, options->targets);
    add_move_ports_flag(reload, options->move_ports);
    reload.flag("--json", options->json, "Print one JSON object");
    reload.runs([options] { return run_reload(*options); });
}

}  // namespace relight::commands
