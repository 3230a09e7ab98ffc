#include "tools/inject/command.h"

#include <iostream>

#include "agent/shell/loop.h"
#include "model/text.h"
#include "tools/lab/folder.h"
#include "tools/lab/lab.pb.h"
#include "tools/scenario/events.h"
#include "tools/show/client.h"

namespace relight::inject {
namespace {

struct Options {
    std::vector<std::string> words;
    std::optional<std::string> lab;
    bool json = false;
    bool full = false;
    bool no_wait = false;
};

cli::ExitStatus run(const Options& options) {
    lab::wire::Injection injection;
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
    lab::wire::Outcome outcome;
    show::Client(loop.get(), lab::find_lab(options.lab).lab_socket())
        .ask(injection, outcome, longest_duration);

    if (!outcome.error().empty()) throw model::InputError(outcome.error());
    std::cout << outcome.report();
    return outcome.promise_broken() ? cli::ExitStatus::promise_broken : cli::ExitStatus::done;
}

}  // namespace

void define_command(const cli::Command& relight) {
    const auto options = std::make_shared<Options>();
    const cli::Command inject =
        relight.subcommand("inject", "Do something to a running lab, and report what came of it",
                           "relight inject cut Paris-Dijon\n\nEvents:\n" + scenario::event_help());
    inject.option("EVENT", "", options->words, "One of the events below").required();
    inject.option("--lab", "ID", options->lab, "Which lab, if several are running");

    const cli::Option json = inject.flag("--json", options->json, "Print one JSON object");
    const cli::Option full = inject.flag("--full", options->full,
                                         "List every switch and every receiver, and not just the slowest");
    inject
        .flag("--no-wait", options->no_wait,
              "Return once it is done, with no report, and not when the network is quiet")
        .excludes(json)
        .excludes(full);
    inject.runs([options] { return run(*options); });
}

}  // namespace relight::inject
