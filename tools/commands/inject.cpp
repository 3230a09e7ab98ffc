#include <iostream>

#include "agent/shell/loop.h"
#include "model/text.h"
#include "tools/client/client.h"
#include "tools/client/lab.pb.h"
#include "tools/client/lab_folder.h"
#include "tools/commands/commands.h"
#include "tools/simulation/scenario/events.h"

namespace relight::commands {
namespace {

struct InjectOptions {
    std::vector<std::string> words;
    std::optional<std::string> lab;
    bool json = false;
    bool full = false;
    bool no_wait = false;
};

ExitStatus run_inject(const InjectOptions& options) {
    client::wire::Injection injection;
    for (const std::string& word : options.words) injection.add_words(word);
    // The lab has a working directory of its own.
    if (options.words.size() > 1 && model::lower_case(options.words[0]) == "stage") {
        injection.set_words(1, std::filesystem::absolute(options.words[1]).string());
    }
    injection.set_json(options.json);
    injection.set_full(options.full);
    injection.set_no_wait(options.no_wait);

    // A flap takes as long as it is told to.
    const agent::Loop loop;
    client::wire::Outcome outcome;
    client::Client(loop.get(), client::find_lab(options.lab).lab_socket())
        .ask(injection, outcome, longest_duration);

    if (!outcome.error().empty()) throw model::InputError(outcome.error());
    std::cout << outcome.report();
    return outcome.promise_broken() ? ExitStatus::promise_broken : ExitStatus::done;
}

}  // namespace

void add_inject_command(const Command& relight) {
    const auto options = std::make_shared<InjectOptions>();
    const Command inject =
        relight.subcommand("inject", "Do something to a running lab, and report what came of it",
                           "relight inject cut Paris-Dijon\n\nEvents:\n" + scenario::event_help());
    inject.option("EVENT", "", options->words, "One of the events below").required();
    inject.option("--lab", "ID", options->lab, "Which lab, if several are running");

    const Option json = inject.flag("--json", options->json, "Print one JSON object");
    const Option full = inject.flag("--full", options->full,
                                    "List every switch and every receiver, and not just the slowest");
    inject
        .flag("--no-wait", options->no_wait,
              "Return once it is done, with no report, and not when the network is quiet")
        .excludes(json)
        .excludes(full);
    inject.runs([options] { return run_inject(*options); });
}

}  // namespace relight::commands
