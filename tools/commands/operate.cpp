#include <algorithm>
#include <iostream>
#include <memory>
#include <thread>

#include "agent/core/command.h"
#include "agent/shell/control.pb.h"
#include "agent/shell/loop.h"
#include "model/text.h"
#include "tools/client/client.h"
#include "tools/client/rows.h"
#include "tools/client/targets.h"
#include "tools/commands/commands.h"
#include "tools/format/text_table.h"

namespace relight::commands {
namespace {

using client::Target;
using Verb = agent::Command::Verb;

struct OperateOptions {
    Verb verb = Verb::clear;
    std::string subject;
    client::TargetOptions targets;
    bool json = false;
};

/// Of a lab's agents, any that lives can say which one takes the command.
control::Reply give(struct ev_loop* loop, const std::vector<client::Target>& targets,
                    const control::Request& request) {
    control::Reply reply;
    for (const client::Target& target : targets) {
        try {
            client::Client(loop, target.socket).ask(request, reply);
            break;
        } catch (const client::Unreachable&) {
            if (&target == &targets.back()) throw;
        }
    }

    // A drain may have been given at either end of its link, so it can take two steps.
    for (int step = 0; step < 2 && reply.answer().refusal() == to_string(agent::Refusal::other_node);
         ++step) {
        const auto addressee = std::ranges::find(targets, reply.answer().about_node(), &client::Target::node);
        if (addressee != targets.end()) client::Client(loop, addressee->socket).ask(request, reply);
    }
    if (!reply.error().empty()) throw model::InputError(model::printable(reply.error()));
    return reply;
}

struct Timed {
    std::string node;
    control::Event event;
};

/// What the agents of a lab, which share a clock, have noted of the exercise that `origin` answered for.
std::vector<Timed> gather_exercises(struct ev_loop* loop, const std::vector<client::Target>& targets,
                                    const control::Reply& origin) {
    constexpr int looks = 10;
    std::vector<Timed> exercises;
    std::vector<const client::Target*> silent;
    for (const client::Target& target : targets) {
        if (target.node != origin.node() && !target.node.empty()) silent.push_back(&target);
    }

    for (int look = 0; look < looks && !silent.empty(); ++look) {
        std::this_thread::sleep_for(100ms);
        std::erase_if(silent, [&](const client::Target* target) {
            client::Client agent(loop, target->socket);
            const control::Reply reply = client::EventReader().read(agent);
            const auto exercise = std::ranges::find_if(reply.events(), [&](const control::Event& event) {
                return event.kind() == "drilled" && event.at_us() >= origin.answer().at_us();
            });
            if (exercise != reply.events().end()) exercises.push_back({reply.node(), *exercise});
            return exercise != reply.events().end();
        });
    }
    std::ranges::sort(exercises, {}, [](const Timed& timed) { return timed.event.measured_us(); });
    return exercises;
}

std::string table_of(const std::vector<Timed>& exercises) {
    if (exercises.empty())
        return "Each node logs what it measured; `relight show events` there has it too.\n";

    format::TextTable table({{"node"},
                             {"measured (ms)", format::Align::right},
                             {"min-delay", format::Align::right},
                             {"max-delay", format::Align::right},
                             {""}});
    for (const auto& [node, event] : exercises) {
        const char* remark = event.measured_us() > event.max_delay_us() ? "slower than planned" : "";
        if (event.measured_us() < event.min_delay_us()) remark = "faster than planned: check the lengths";
        table.add_row({node, milliseconds(Duration(event.measured_us())),
                       milliseconds(Duration(event.min_delay_us())),
                       milliseconds(Duration(event.max_delay_us())), remark});
    }
    return table.text();
}

ExitStatus run_operate(const OperateOptions& options) {
    const agent::Loop loop;
    const std::vector<client::Target> targets = client::find_targets(options.targets);
    control::Request request;
    request.mutable_command()->set_verb(std::string(to_string(options.verb)));
    request.mutable_command()->set_subject(options.subject);

    const control::Reply reply = give(loop.get(), targets, request);
    const bool done = reply.answer().refusal().empty();
    const bool exercised = done && options.verb == Verb::exercise;
    const std::vector<Timed> exercises =
        exercised ? gather_exercises(loop.get(), targets, reply) : std::vector<Timed>();

    if (options.json) {
        format::JsonWriter json(std::cout);
        client::write_object(json.begin_object().field("done", done).key("answer"),
                             {reply.node(), &reply.answer()});
        json.begin_array("drills");
        for (const Timed& exercise : exercises) client::write_object(json, {exercise.node, &exercise.event});
        json.end().end();
    } else {
        (done ? std::cout : std::cerr)
            << model::printable(reply.node() + ": " + reply.answer().text()) << '\n';
        if (exercised) std::cout << table_of(exercises);
    }
    return done ? ExitStatus::done : ExitStatus::bad_input;
}

void add_declare_command(const Command& relight) {
    const auto options = std::make_shared<OperateOptions>();
    const auto condition = std::make_shared<std::string>();
    const Command command = relight.subcommand(
        "declare", "Say that a link has failed, is degraded or is repaired, where no detector can",
        "relight declare Paris-Dijon failed");
    command.option("LINK", "", options->subject, "The link").required();
    command.option("CONDITION", "", *condition, "failed, degraded or ok")
        .required()
        .one_of({"failed", "degraded", "ok"});
    add_target_options(command, options->targets);
    command.flag("--json", options->json, "Print one JSON object");
    command.runs([options, condition] {
        options->verb = *agent::verb_named("declare_" + *condition);
        return run_operate(*options);
    });
}

}  // namespace

void add_operate_command(const Command& relight) {
    add_declare_command(relight);
    const std::pair<Verb, const char*> summaries[] = {
        {Verb::lockout, "Keep a lightpath on its working route, whatever fails"},
        {Verb::force, "Move a lightpath to protection, unless that has failed"},
        {Verb::manual, "Move a lightpath to protection, for as long as no fault needs the spare channels"},
        {Verb::freeze, "Keep a lightpath where it is now"},
        {Verb::clear, "End a lightpath's lockout, forced switch, manual switch or freeze"},
        {Verb::drain, "Move every lightpath that can go off a link, before work on it"},
        {Verb::undrain, "Give a drained link back"},
        {Verb::exercise,
         "Flood a drill as if a link had failed, and show each node's delay; no mirror moves"},
        {Verb::activate, "Have the whole network go over to the plan that every node has staged"},
    };

    for (const auto& [verb, summary] : summaries) {
        const auto options = std::make_shared<OperateOptions>(OperateOptions{verb});
        const agent::Command kind{verb};
        const std::string name(to_string(verb));
        const char* const example = kind.is_for_link() ? " Paris-Dijon" : " par-lyo";
        const Command command =
            relight.subcommand(name, summary, "relight " + name + (verb == Verb::activate ? "" : example));
        if (kind.is_for_lightpath()) {
            command
                .option("LIGHTPATH", "", options->subject,
                        "The lightpath. Outside a lab, give the command at its `from`")
                .required();
        } else if (kind.is_for_link()) {
            command
                .option("LINK", "", options->subject,
                        "The link. Outside a lab, give the command at one of its ends")
                .required();
        }
        add_target_options(command, options->targets);
        command.flag("--json", options->json, "Print one JSON object");
        command.runs([options] { return run_operate(*options); });
    }
}

}  // namespace relight::commands
