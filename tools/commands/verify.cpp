#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "model/text_scan.h"
#include "tools/commands/commands.h"
#include "tools/format/json_writer.h"
#include "tools/format/progress.h"
#include "tools/format/text_table.h"
#include "tools/import/import.h"
#include "tools/import/sense.h"
#include "tools/planner/analysis/light.h"
#include "tools/planner/planner.h"
#include "tools/verify/verify.h"

namespace relight::commands {
namespace {

struct Subject {
    model::Network plan;
    /// Since it was sealed.
    bool edited = false;
    std::vector<std::string> warnings = planner::optical_warnings(plan);
};

Subject planned(const NetOptions& options, const import::Source& source) {
    return {planner::plan(import::load_network(options, source), format::progress_on_stderr())};
}

/// A plan is read as it stands, with faults that the loader would stop at. Anything else is planned first.
Subject load(const NetOptions& options) {
    const import::Source source = import::read_source(options.net);
    if (import::format_of(source) != import::Format::network_file) return planned(options, source);

    model::check_entry_counts(source.name, source.text);
    file::Network content;
    const model::Document document(source.name, source.text, content);
    if (content.digest().empty()) return planned(options, source);
    if (options.demands || options.srlgs || options.nodes || options.trec || options.settle ||
        options.release || options.protect || options.metric || options.conversion || options.default_km ||
        !options.map.empty() || !options.no_guess.empty() || options.directed || options.any_channel ||
        options.channels || options.required_gsnr) {
        source.fail(0,
                    "this is a plan, which is verified as it stands: to try other options on it, run "
                    "`relight plan` with them");
    }
    Subject subject{model::build_unchecked_network(content, document.top()),
                    model::to_string(model::digest_of(content)) != content.digest()};
    import::check_sense(subject.plan, source);
    return subject;
}

void print_verify_json(const Subject& subject, const std::vector<verify::Finding>& findings) {
    format::JsonWriter json(std::cout);
    json.begin_object().field("holds", findings.empty()).field("edited", subject.edited);
    json.field("lightpaths", subject.plan.lightpaths.size()).begin_array("findings");
    for (const verify::Finding& finding : findings) {
        json.begin_object()
            .field("check", verify::to_string(finding.check))
            .field("lightpath", subject.plan.lightpaths[finding.lightpath].name);
        json.field("message", finding.message).end();
    }
    json.end().field("warnings", subject.warnings).end();
}

std::string reach_checked(const model::Network& plan) {
    const std::size_t count = std::ranges::count_if(plan.lightpaths, [&](const model::Lightpath& lightpath) {
        return model::required_gsnr_db(plan, lightpath).has_value();
    });
    if (count == 0) return "Reach was not checked: the plan has no `required_gsnr_db`.";
    return fmt::format("Reach was checked for the {} with a `required_gsnr_db`.",
                       model::counted(count, "lightpath"));
}

void print_verify_text(const Subject& subject, const std::vector<verify::Finding>& findings) {
    format::TextTable table({{"check"}, {"lightpath"}, {"finding"}});
    for (const verify::Finding& finding : findings)
        table.add_row({std::string(verify::to_string(finding.check)),
                       subject.plan.lightpaths[finding.lightpath].name, finding.message});

    if (findings.empty()) {
        std::cout << fmt::format(
            "The plan holds for {}: continuity, channels, MELGs, disjointness, sharing and time.\n{}\n",
            model::counted(subject.plan.lightpaths.size(), "lightpath"), reach_checked(subject.plan));
    } else {
        std::cout << table.text()
                  << fmt::format("\nThe plan does not hold: {}.\n",
                                 model::counted(findings.size(), "finding"));
    }
    if (subject.edited)
        std::cout
            << "It was edited after it was sealed. No agent loads it until `relight plan` seals it anew.\n";
}

ExitStatus run_verify(const NetOptions& options) {
    const Subject subject = load(options);
    for (const std::string& warning : subject.warnings)
        std::cerr << model::printable(options.net) << ": warning: " << warning << '\n';
    const format::Progress progress = format::progress_on_stderr();
    const std::vector<verify::Finding> findings = verify::findings_in(
        subject.plan,
        [&progress](std::size_t done, std::size_t total) { progress("trying failures", done, total); });

    (options.json ? print_verify_json : print_verify_text)(subject, findings);
    return findings.empty() ? ExitStatus::done : ExitStatus::promise_broken;
}

}  // namespace

void add_verify_command(const Command& relight) {
    const Command command =
        relight.subcommand("verify", "Check that a plan, hand-edited or not, keeps what its verdicts claim",
                           "relight verify plan.txtpb");
    const auto options = std::make_shared<NetOptions>();
    add_net_options(command, *options);
    command.runs([options] { return run_verify(*options); });
}

}  // namespace relight::commands
