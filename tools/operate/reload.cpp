#include <filesystem>
#include <iostream>
#include <memory>
#include <thread>

#include "agent/shell/control.pb.h"
#include "agent/shell/loop.h"
#include "model/text.h"
#include "tools/lab/folder.h"
#include "tools/lab/lab.pb.h"
#include "tools/operate/commands.h"
#include "tools/show/client.h"
#include "tools/show/rows.h"
#include "tools/show/targets.h"

namespace relight::operate {
namespace {

struct ReloadOptions {
    std::optional<std::string> plan;
    show::TargetOptions targets;
    bool json = false;
};

/// Has the lab put a plan where its agents read theirs, and reload them.
void hand_to_lab(struct ev_loop* loop, const ReloadOptions& options) {
    if (options.targets.socket || lab::running_labs().empty()) {
        throw model::InputError(
            "PLAN is for a lab. An agent reads the plan that its node file names: replace that file, and "
            "reload");
    }

    lab::wire::Injection injection;
    injection.add_words("stage");
    injection.add_words(std::filesystem::absolute(*options.plan));
    if (options.targets.node) {
        injection.add_words("at");
        injection.add_words(*options.targets.node);
    }
    injection.set_no_wait(true);

    lab::wire::Outcome outcome;
    show::Client(loop, lab::find_lab(options.targets.lab).lab_socket())
        .ask(injection, outcome, longest_duration);
    if (!outcome.error().empty()) throw model::InputError(outcome.error());
}

control::Reply ask_about_plans(show::Client& agent, bool reload) {
    control::Request request;
    request.set_reload(reload);
    request.add_topics("plans");
    control::Reply reply;
    agent.ask(request, reply);
    if (!reply.error().empty()) throw model::InputError(model::printable(reply.error()));
    return reply;
}

cli::ExitStatus run_reload(const ReloadOptions& options) {
    const agent::Loop loop;
    if (options.plan) hand_to_lab(loop.get(), options);

    std::vector<show::Client> agents;
    for (const show::Target& target : show::find_targets(options.targets)) {
        ask_about_plans(agents.emplace_back(loop.get(), target.socket), !options.plan);
    }
    for (show::Client& agent : agents) {
        while (ask_about_plans(agent, false).plans(0).state() == "loading") std::this_thread::sleep_for(20ms);
    }

    std::vector<control::Reply> replies;
    std::vector<show::Row> rows;
    bool failed = false;
    replies.reserve(agents.size());
    for (show::Client& agent : agents) {
        const control::Reply& reply = replies.emplace_back(ask_about_plans(agent, false));
        rows.push_back({reply.node(), &reply.plans(0)});
        failed = failed || !reply.plans(0).error().empty();
    }

    if (options.json) {
        cli::JsonWriter json(std::cout);
        json.begin_object().begin_array("plans");
        for (const show::Row& row : rows) show::write_object(json, row);
        json.end().end();
    } else {
        std::cout << show::table_of(rows, true);
    }
    return failed ? cli::ExitStatus::bad_input : cli::ExitStatus::done;
}

}  // namespace

void define_reload(const cli::Command& relight) {
    const auto options = std::make_shared<ReloadOptions>();
    const cli::Command reload =
        relight.subcommand("reload", "Have an agent read its keys and its plan again; a new plan is staged",
                           "relight reload && relight activate");
    reload.option("PLAN", "", options->plan, "In a lab: the plan to put in the place of the agents' own");
    show::add_target_options(reload, options->targets);
    reload.flag("--json", options->json, "Print one JSON object");
    reload.runs([options] { return run_reload(*options); });
}

}  // namespace relight::operate
