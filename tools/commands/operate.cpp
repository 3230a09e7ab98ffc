#include <iostream>
#include <memory>

#include "agent/core/command.h"
#include "hal/clock.h"
#include "model/text.h"
#include "tools/client/dispatch.h"
#include "tools/client/rows.h"
#include "tools/commands/commands.h"
#include "tools/format/text_table.h"

namespace relight::commands {
namespace {

using Verb = agent::Command::Verb;

struct OperateOptions {
    Verb verb = Verb::clear;
    std::string subject;
    client::TargetOptions targets;
    bool json = false;
};

std::string table_of(const client::Drill& drill, const std::vector<std::string>& unreachable) {
    if (drill.arrivals.empty() && drill.unheard.empty() && unreachable.empty())
        return "Each node logs what it measured; `relight show events` there has it too.\n";

    format::TextTable table({{"node"},
                             {"measured (ms)", format::Align::right},
                             {"min-delay", format::Align::right},
                             {"max-delay", format::Align::right},
                             {""}});
    for (const auto& [node, event] : drill.arrivals) {
        const char* remark = event.measured_us() > event.max_delay_us() ? "slower than planned" : "";
        if (event.measured_us() < event.min_delay_us()) remark = "faster than planned: check the lengths";
        table.add_row({node, milliseconds(Duration(event.measured_us())),
                       milliseconds(Duration(event.min_delay_us())),
                       milliseconds(Duration(event.max_delay_us())), remark});
    }
    for (const std::string& node : drill.unheard) table.add_row({node, "", "", "", "has not heard it"});
    for (const std::string& node : unreachable) table.add_row({node, "", "", "", "does not answer"});
    return table.text();
}

ExitStatus run_operate(const OperateOptions& options) {
    control::Command command;
    command.set_verb(std::string(to_string(options.verb)));
    command.set_subject(options.subject);

    client::Desk desk(options.targets);
    const Instant asked = hal::monotonic_now();
    const control::Reply reply = client::give(desk, command);
    const bool done = reply.answer().refusal().empty();
    const bool exercised = done && options.verb == Verb::exercise;
    const client::Drill drill = exercised ? client::gather_drill(desk, reply, asked) : client::Drill();
    const std::vector<std::string> unreachable =
        exercised ? desk.name_the_silent() : std::vector<std::string>();

    if (options.json) {
        format::JsonWriter json(std::cout);
        client::write_object(json.begin_object().field("done", done).key("answer"),
                             {reply.node(), &reply.answer()});
        json.begin_array("drills");
        for (const auto& [node, event] : drill.arrivals) client::write_object(json, {node, &event});
        json.end();
        if (exercised) json.field("unheard", drill.unheard).field("unreachable", unreachable);
        json.end();
    } else {
        (done ? std::cout : std::cerr)
            << model::printable(reply.node() + ": " + reply.answer().text()) << '\n';
        if (exercised) std::cout << table_of(drill, unreachable);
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
                        "The lightpath. With one agent's socket, give the command at its `from`")
                .required();
        } else if (kind.is_for_link()) {
            command
                .option("LINK", "", options->subject,
                        "The link. With one agent's socket, give the command at one of its ends")
                .required();
        }
        add_target_options(command, options->targets);
        command.flag("--json", options->json, "Print one JSON object");
        command.runs([options] { return run_operate(*options); });
    }
}

}  // namespace relight::commands
