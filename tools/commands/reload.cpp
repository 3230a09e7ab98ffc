#include <algorithm>
#include <filesystem>
#include <iostream>
#include <memory>
#include <thread>

#include "agent/shell/control.pb.h"
#include "agent/shell/loop.h"
#include "model/text.h"
#include "tools/client/client.h"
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
    bool json = false;
};

/// Has the lab put a plan where its agents read theirs, and reload them. Returns the lab's id.
std::string hand_to_lab(const ReloadOptions& options) {
    if (options.targets.socket || client::running_labs().empty()) {
        throw model::InputError(
            "PLAN is for a lab. An agent reads the plan that its node file names: replace that file, and "
            "reload");
    }

    client::wire::Injection injection;
    injection.add_words("stage");
    injection.add_words(std::filesystem::absolute(*options.plan));
    if (options.targets.node) {
        injection.add_words("at");
        injection.add_words(*options.targets.node);
    }
    injection.set_no_wait(true);

    const client::Paths lab = client::find_lab(options.targets.lab);
    const agent::Loop loop;
    client::wire::Outcome outcome;
    client::Client(loop.get(), lab.lab_socket()).ask(injection, outcome, longest_duration);
    if (!outcome.error().empty()) throw model::InputError(outcome.error());
    return lab.id();
}

control::Reply ask_about_plans(client::Client& agent, bool reload) {
    control::Request request;
    request.set_reload(reload);
    request.add_topics("plans");
    control::Reply reply;
    agent.ask(request, reply);
    if (!reply.error().empty()) throw model::InputError(model::printable(reply.error()));
    return reply;
}

void await_reload(client::Client& agent) {
    while (ask_about_plans(agent, false).plans(0).state() == "loading") std::this_thread::sleep_for(20ms);
}

ExitStatus run_reload(ReloadOptions options) {
    if (options.plan) options.targets.lab = hand_to_lab(options);
    std::vector<client::Target> targets = client::find_targets(options.targets);
    const std::size_t agents = targets.size();

    const std::vector<std::string> unreachable =
        client::ask_each(targets, [&](client::Client& agent) { ask_about_plans(agent, !options.plan); });
    std::erase_if(targets, [&](const client::Target& target) {
        return std::ranges::count(unreachable, target.node) > 0;
    });

    // Each agent tells which others have staged the plan, so all must be through before any is heard.
    std::vector<control::Reply> replies;
    client::ask_each(targets, await_reload);
    client::ask_each(targets,
                     [&](client::Client& agent) { replies.push_back(ask_about_plans(agent, false)); });

    std::vector<client::Row> rows;
    bool failed = replies.size() < agents;
    for (const control::Reply& reply : replies) {
        rows.push_back({reply.node(), &reply.plans(0)});
        failed = failed || !reply.plans(0).error().empty();
    }

    if (options.json) {
        format::JsonWriter json(std::cout);
        json.begin_object().begin_array("plans");
        for (const client::Row& row : rows) client::write_object(json, row);
        json.end().end();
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
    reload.flag("--json", options->json, "Print one JSON object");
    reload.runs([options] { return run_reload(*options); });
}

}  // namespace relight::commands
