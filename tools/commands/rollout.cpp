#include "tools/client/rollout.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iostream>
#include <memory>

#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/commands/commands.h"
#include "tools/commands/plan_changes.h"

namespace relight::commands {
namespace {

struct RolloutOptions {
    /// Empty for a rollback.
    std::optional<std::string> plan;
    std::vector<std::string> without;
    client::TargetOptions targets;
    bool move_ports = false;
    bool yes = false;
    bool json = false;
};

void ask_for_consent(const client::Rollout& rollout) {
    std::cout.flush();
    std::cerr << fmt::format("Take {} to plan {}? [y/N] ", model::counted(rollout.to_change().size(), "node"),
                             model::to_string(*rollout.next().digest));
    std::string typed;
    if (!std::getline(std::cin, typed))
        throw model::InputError("\nNo answer, and nothing has changed. --yes skips the question.");
    const std::string answer = model::lower_case(model::trimmed(typed));
    if (answer != "y" && answer != "yes") throw model::InputError("Nothing has changed.");
}

void print_rollout_json(const client::Rollout& rollout, const RolloutOptions& options,
                        const std::vector<std::string>& doubts) {
    format::JsonWriter json(std::cout);
    json.begin_object().field("done", doubts.empty()).field("plan", model::to_string(*rollout.next().digest));
    write_changes(json, rollout.running(), rollout.next());
    json.field("changed", rollout.to_change())
        .field("left_behind", options.without)
        .field("retired", rollout.retired());
    json.field("unconfirmed", doubts).end();
}

ExitStatus roll_out(const RolloutOptions& options) {
    // A mistake in the file is told before anybody is asked.
    const std::string text = options.plan ? model::read_text_file(*options.plan) : "";
    if (options.plan) model::parse_plan(text, *options.plan);

    std::ostream& out = options.json ? std::cerr : std::cout;
    client::Desk desk(options.targets);
    client::Rollout rollout(desk, {options.without, options.move_ports,
                                   [&out](const std::string& step) { out << step << std::endl; }});
    rollout.aim_at(options.plan ? text : rollout.fetch_previous(),
                   options.plan.value_or("the plan from before"));

    const bool changes = !rollout.to_change().empty();
    if (changes) out << describe_changes(rollout.running(), rollout.next());
    for (const std::string& remark : rollout.remarks()) out << remark << '\n';
    if (changes && !options.yes) ask_for_consent(rollout);

    const std::vector<std::string> doubts = rollout.carry_out();
    if (options.json) print_rollout_json(rollout, options, doubts);
    for (const std::string& doubt : doubts) std::cerr << doubt << '\n';
    const std::string digest = model::to_string(*rollout.next().digest);
    if (!doubts.empty()) {
        std::cerr << fmt::format(
            "Not every node has confirmed plan {}. See `relight show plans`, and roll it out again.\n",
            digest);
        return ExitStatus::promise_broken;
    }

    out << fmt::format("The network runs plan {}{}.\n", digest, changes ? "" : " already");
    for (const std::string& node : rollout.retired())
        out << fmt::format("{} is no longer in the plan: stop its agent.\n", model::quote(node));
    return ExitStatus::done;
}

ExitStatus run_rollout(const RolloutOptions& options) {
    try {
        return roll_out(options);
    } catch (const model::InputError& error) {
        if (options.json)
            format::JsonWriter(std::cout)
                .begin_object()
                .field("done", false)
                .field("error", error.what())
                .end();
        throw;
    }
}

void add_rollout_options(const Command& command, const std::shared_ptr<RolloutOptions>& options) {
    add_network_options(command, options->targets);
    command.option("--without", "NODE", options->without,
                   "Leave a dead node behind; it may be given several times");
    add_move_ports_flag(command, options->move_ports);
    command.flag("-y,--yes", options->yes, "Do not ask");
    command.flag("--json", options->json, "Print one JSON object");
    command.runs([options] { return run_rollout(*options); });
}

}  // namespace

void add_rollout_commands(const Command& relight) {
    const auto options = std::make_shared<RolloutOptions>();
    const Command rollout = relight.subcommand(
        "rollout", "Send a plan to every node, have it checked and staged, and activate it",
        "relight rollout next.txtpb --agents agents.txt");
    rollout.option("PLAN", "", options->plan, "A plan, as `relight plan -o` writes it").required();
    add_rollout_options(rollout, options);

    add_rollout_options(relight.subcommand("rollback", "Roll out the plan that the network ran before",
                                           "relight rollback --agents agents.txt"),
                        std::make_shared<RolloutOptions>());
}

}  // namespace relight::commands
