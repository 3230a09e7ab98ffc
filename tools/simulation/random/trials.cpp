#include "tools/simulation/random/trials.h"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/format/json_writer.h"
#include "tools/simulation/random/script.h"
#include "tools/simulation/random/variant.h"

namespace relight::random {
namespace {

/// Seeds that follow each other share a variant, which takes longer to prepare than a run takes.
constexpr std::uint64_t seeds_per_variant = 8;

std::string file_of(std::uint64_t seed, std::string_view extension) {
    return fmt::format("random-{}.{}", seed, extension);
}

std::string replay_command(std::uint64_t seed) {
    return fmt::format("relight sim {} --scenario {} --seed {} --late-timers", file_of(seed, "plan.txtpb"),
                       file_of(seed, "scenario"), seed);
}

struct Variant {
    Variant(const model::Network& base, std::uint64_t seed, const sim::Preparer& prepare)
        : plan(std::make_shared<const model::Network>(variant_of(base, seed))),
          next_plan(std::make_shared<const model::Network>(successor_of(*plan, seed))),
          tables(prepare(plan)),
          next_tables(prepare(next_plan)) {}

    std::shared_ptr<const model::Network> plan;
    std::shared_ptr<const model::Network> next_plan;
    sim::ProtectionTables tables;
    sim::ProtectionTables next_tables;
};

void try_seed(const Variant& variant, std::uint64_t seed, Tally& tally) {
    // The world draws from the seed itself, and the script must not move in step with it.
    const std::string script = random_script(*variant.plan, file_of(seed, "next.txtpb"), ~seed);
    const scenario::Scenario scenario =
        scenario::parse_scenario(*variant.plan, script, file_of(seed, "scenario"),
                                 [&](const std::string&) { return *variant.next_plan; });
    sim::VirtualWorld world(
        *variant.plan, variant.tables,
        {.seed = seed, .late_timers = true, .prepare = [&](const auto&) { return variant.next_tables; }});
    const scenario::Recording recording = play(scenario, world);
    const model::Network& plan = world.plan();
    report::Run run = report::analyse(plan, recording);

    const auto counts = [&](const report::Misconnection& wrong) {
        return !wrong.until || !breach_at(plan, recording, wrong);
    };
    if (!run.misconnections.empty() && std::ranges::none_of(run.misconnections, counts)) {
        ++tally.excused[*breach_at(plan, recording, run.misconnections.front())];
        run.broken.resize(run.broken.size() - run.misconnections.size());
    }

    ++tally.runs;
    tally.events += run.acts.size();
    tally.restorations += run.restored.size();
    if (!run.broken.empty())
        tally.failures.push_back({seed, run.broken, variant.plan, variant.next_plan, script});
}

std::uint64_t excused_by(const Tally& tally, Breach breach) {
    return tally.excused.contains(breach) ? tally.excused.at(breach) : 0;
}

void print_json(const Tally& tally) {
    format::JsonWriter json(std::cout);
    json.begin_object().begin_array("runs").end().begin_object("random");
    json.field("runs", tally.runs).field("events", tally.events).field("restorations", tally.restorations);
    json.begin_object("misconnected_outside_conditions")
        .field("mirrors", excused_by(tally, Breach::mirrors))
        .field("packets", excused_by(tally, Breach::packets))
        .field("agent", excused_by(tally, Breach::agent))
        .end();

    json.begin_array("failures");
    for (const Failure& failure : tally.failures) {
        json.begin_object().field("seed", failure.seed).field("broken", failure.broken);
        json.field("replay", replay_command(failure.seed)).end();
    }
    json.end().end().end();
}

void print_text(const Tally& tally) {
    constexpr std::size_t most_lines = 4;
    for (const Failure& failure : tally.failures) {
        fmt::print("Seed {} FAILED:\n", failure.seed);
        for (std::size_t index = 0; index < std::min(failure.broken.size(), most_lines); ++index) {
            fmt::print("    {}\n", failure.broken[index]);
        }
        fmt::print("    Replay it with: {}\n", replay_command(failure.seed));
    }
    fmt::print("{}, {}, {}: {} broke a promise{}.\n", model::counted(tally.runs, "random run"),
               model::counted(tally.events, "event"), model::counted(tally.restorations, "restoration"),
               tally.failures.empty() ? "none" : std::to_string(tally.failures.size()),
               tally.failures.size() == most_failures ? ", and there the trials stopped" : "");
    if (tally.excused.empty()) return;
    fmt::print(
        "Outside the promise's conditions, a passing misconnection came in {} with a faulty fabric,\n"
        "{} with heavy packet loss or delay, and {} with a dead agent.\n",
        model::counted(excused_by(tally, Breach::mirrors), "run"), excused_by(tally, Breach::packets),
        excused_by(tally, Breach::agent));
}

}  // namespace

Tally try_seeds(const model::Network& plan, std::uint64_t count, std::uint64_t first_seed,
                const sim::Preparer& prepare) {
    if (plan.links.empty()) throw model::InputError("the network has no links, so there is nothing to cut");

    Tally tally;
    std::optional<Variant> variant;
    for (std::uint64_t seed = first_seed; tally.runs < count && tally.failures.size() < most_failures;
         ++seed) {
        if (!variant || seed % seeds_per_variant == 0)
            variant.emplace(plan, seed / seeds_per_variant, prepare);
        try_seed(*variant, seed, tally);
    }
    return tally;
}

bool try_and_report(const model::Network& plan, std::uint64_t count, std::uint64_t first_seed, bool json) {
    const Tally tally = try_seeds(plan, count, first_seed);
    json ? print_json(tally) : print_text(tally);

    for (const Failure& failure : tally.failures) {
        model::replace_file(file_of(failure.seed, "plan.txtpb"), model::to_text(*failure.plan));
        model::replace_file(file_of(failure.seed, "next.txtpb"), model::to_text(*failure.next_plan));
        model::replace_file(file_of(failure.seed, "scenario"),
                            "# " + replay_command(failure.seed) + "\n" + failure.script);
    }
    return tally.failures.empty();
}

}  // namespace relight::random
