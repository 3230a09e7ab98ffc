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

std::string plan_file(std::uint64_t seed, std::size_t index) {
    return file_of(seed, index == 0 ? "plan.txtpb" : fmt::format("next-{}.txtpb", index));
}

std::string replay_command(std::uint64_t seed) {
    return fmt::format("relight sim {} --scenario {} --seed {} --late-timers", plan_file(seed, 0),
                       file_of(seed, "scenario"), seed);
}

/// A chain of plans: a variant, two successors, and the variant again. Most runs need only the first.
class Chain {
public:
    static constexpr std::size_t length = 4;

    Chain(const model::Network& base, std::uint64_t seed, const sim::Preparer& prepare)
        : seed_(seed),
          prepare_(prepare),
          plans_{std::make_shared<const model::Network>(variant_of(base, seed))} {}

    std::shared_ptr<const model::Network> plan(std::size_t index) {
        index %= length - 1;
        while (plans_.size() <= index)
            plans_.push_back(std::make_shared<const model::Network>(
                successor_of(*plans_.back(), seed_ + (plans_.size() << 40))));
        return plans_[index];
    }

    const sim::ProtectionTables& tables(const std::shared_ptr<const model::Network>& of) {
        sim::ProtectionTables& tables = tables_[of->digest];
        if (tables.empty()) tables = prepare_(of);
        return tables;
    }

private:
    std::uint64_t seed_;
    const sim::Preparer& prepare_;
    std::vector<std::shared_ptr<const model::Network>> plans_;
    std::map<std::optional<Digest>, sim::ProtectionTables> tables_;
};

void try_seed(Chain& chain, std::uint64_t seed, Tally& tally) {
    std::vector<NextPlan> next_plans;
    for (std::size_t index = 1; index < Chain::length; ++index)
        next_plans.push_back({plan_file(seed, index),
                              [&chain, index]() -> const model::Network& { return *chain.plan(index); }});
    std::vector plans{chain.plan(0)};

    // The world draws from the seed itself, and the script must not move in step with it.
    const std::string script = random_script(*chain.plan(0), next_plans, ~seed);
    const scenario::Scenario scenario = scenario::parse_scenario(
        *chain.plan(0), script, file_of(seed, "scenario"),
        [&](const std::string&) { return *plans.emplace_back(chain.plan(plans.size())); });
    sim::VirtualWorld world(*chain.plan(0), chain.tables(chain.plan(0)),
                            {.seed = seed, .late_timers = true, .prepare = [&](const auto& staged) {
                                 return chain.tables(staged);
                             }});
    const scenario::Recording recording = play(scenario, world);
    const model::Network& plan = world.plan();
    report::Run run = report::analyse(plan, recording);

    const auto counts = [&](const report::Misconnection& wrong) {
        return plan.timing.interlock || !wrong.until || !breach_at(plan, recording, wrong);
    };
    if (!run.misconnections.empty() && std::ranges::none_of(run.misconnections, counts)) {
        ++tally.excused[*breach_at(plan, recording, run.misconnections.front())];
        run.broken.resize(run.broken.size() - run.misconnections.size());
    }

    ++tally.runs;
    if (is_rough(recording)) ++tally.rough;
    tally.events += run.acts.size();
    tally.restorations += run.restored.size();
    if (!run.broken.empty()) tally.failures.push_back({seed, run.broken, plans, script});
}

std::uint64_t excused_by(const Tally& tally, Breach breach) {
    return tally.excused.contains(breach) ? tally.excused.at(breach) : 0;
}

void print_json(const Tally& tally) {
    format::JsonWriter json(std::cout);
    json.begin_object().begin_array("runs").end().begin_object("random");
    json.field("runs", tally.runs)
        .field("events", tally.events)
        .field("restorations", tally.restorations)
        .field("rough_runs", tally.rough);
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
    fmt::print("{} had dead agents, heavy packet loss or faulty fabrics.\n",
               model::counted(tally.rough, "run"));
    if (tally.excused.empty()) return;
    fmt::print(
        "Outside the conditions of `interlock: false`, a misconnection came in {} with a faulty fabric,\n"
        "{} with heavy packet loss or delay, and {} with a dead agent.\n",
        model::counted(excused_by(tally, Breach::mirrors), "run"), excused_by(tally, Breach::packets),
        excused_by(tally, Breach::agent));
}

}  // namespace

Tally try_seeds(const PlanSource& source, std::uint64_t count, std::uint64_t first_seed,
                const sim::Preparer& prepare) {
    Tally tally;
    std::optional<Chain> chain;
    for (std::uint64_t seed = first_seed; tally.runs < count && tally.failures.size() < most_failures;
         ++seed) {
        const std::uint64_t variant = seed / seeds_per_variant;
        if (!chain || seed % seeds_per_variant == 0) chain.emplace(source(~variant), variant, prepare);
        try_seed(*chain, seed, tally);
    }
    return tally;
}

Tally try_seeds(const model::Network& plan, std::uint64_t count, std::uint64_t first_seed,
                const sim::Preparer& prepare) {
    if (plan.links.empty()) throw model::InputError("the network has no links, so there is nothing to cut");
    return try_seeds([&](std::uint64_t) { return plan; }, count, first_seed, prepare);
}

void print_tally(const Tally& tally, bool json) {
    json ? print_json(tally) : print_text(tally);

    for (const Failure& failure : tally.failures) {
        for (std::size_t index = 0; index < failure.plans.size(); ++index)
            model::replace_file(plan_file(failure.seed, index), model::to_text(*failure.plans[index]));
        model::replace_file(file_of(failure.seed, "scenario"),
                            "# " + replay_command(failure.seed) + "\n" + failure.script);
    }
}

}  // namespace relight::random
