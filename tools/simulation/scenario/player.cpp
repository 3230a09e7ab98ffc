#include "tools/simulation/scenario/player.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/text.h"
#include "timing/delays.h"

namespace relight::scenario {
namespace {

/// Far longer than any wait of an agent, short of wait-to-restore.
Duration patience_with(const model::Network& plan) {
    const model::Timing& timing = plan.timing;
    return 30s + 20 * timing::Delays(plan).longest_flood() + 100 * timing.clear_after +
           10 * (timing.hold_off + timing.bound + timing.hello_dead_interval + timing.trec.value_or(0us));
}

class Player {
public:
    Player(const Scenario& scenario, World& world)
        : world_(world),
          referee_(world.plant().referee()),
          recording_{.name = scenario.name, .exact = world.exact()} {}

    bool bring_up() {
        const bool quiet = settle("at the start");
        const bool clean = std::ranges::count(referee_.observations(), plant::Sight::foreign_light,
                                              &plant::Observation::sight) == 0;
        if (quiet && !referee_.all_lit())
            recording_.failures.emplace_back("at the start, some receivers stayed dark");
        if (!clean)
            recording_.failures.emplace_back("at the start, a receiver saw another lightpath's light");

        referee_.forget();
        world_.take_events();
        recording_.start = stretch_start_ = world_.now();
        return recording_.failures.empty();
    }

    void perform(const Scenario& scenario) {
        recording_.unlit_before = unlit();
        for (const Step& step : scenario.steps) {
            std::visit([&](const auto& what) { perform(step, what); }, step.what);
        }
    }

    void perform(const Step& step, const std::vector<TimedAction>& actions) {
        if (std::exchange(stretch_is_over_, false)) begin_stretch();
        for (const TimedAction& timed : actions) {
            if (timed.after > 0us) world_.run_until(world_.now() + timed.after);
            const Instant at = world_.act(timed.action);
            note_mended_fabric(timed.action);
            if (recording_.injections.empty()) recording_.start = stretch_start_ = at;
            recording_.injections.push_back({at, timed.action, &timed == &actions.front() ? step.text : ""});
        }
        quiet_ = false;
    }

    void perform(const Step&, const Step::Wait& wait) {
        world_.run_until(world_.now() + wait.time);
        quiet_ = false;
    }

    void perform(const Step& step, const Step::Settle&) { settle(step.place); }

    void perform(const Step& step, const Expectation& expectation) {
        // Real processes may be slow to notice what virtual ones have noticed by now.
        constexpr Duration second_thoughts = 5s;
        constexpr Duration look_again_after = 100ms;
        const Instant give_up = world_.now() + (world_.exact() ? 0s : second_thoughts);

        settle(step.place);
        std::optional<std::string> unmet = expectation(world_, stretch());
        while (unmet && world_.now() < give_up) {
            world_.run_until(world_.now() + look_again_after);
            unmet = expectation(world_, stretch());
        }

        ++recording_.expectations;
        stretch_is_over_ = true;
        if (unmet)
            recording_.failures.push_back(
                fmt::format("{}: {}: {}", step.place, model::printable(step.text), *unmet));
    }

    Recording finish() {
        if (recording_.failures.empty()) settle("at the end");
        collect_events();
        std::ranges::stable_sort(recording_.events, {},
                                 [](const NodeEvent& noted) { return noted.event.at; });
        recording_.observations = referee_.observations();
        recording_.moves = referee_.moves();
        recording_.clashes = referee_.clashes();
        recording_.unlit = unlit();

        for (const NodeId node : world_.plan().nodes.ids()) {
            for (const agent::Alarm alarm : world_.alarms(node)) recording_.alarms.push_back({node, alarm});
        }
        return std::move(recording_);
    }

private:
    std::vector<plant::Client> unlit() const {
        std::vector<plant::Client> receivers;
        for (const auto& [receiver, sight] : referee_.receivers()) {
            if (sight != plant::Sight::own_light) receivers.push_back(receiver);
        }
        return receivers;
    }

    void note_mended_fabric(const Action& action) {
        const auto* impairment = std::get_if<plant::Impairment>(&action);
        const auto* mirrors = std::get_if<plant::MirrorBehaviour>(impairment);
        if (mirrors == nullptr) return;
        mended_.erase(mirrors->node);
        if (mirrors->kind == plant::MirrorBehaviour::Kind::normal) mended_.insert(mirrors->node);
    }

    /// An agent that has raised an alarm about its fabric counts as quiet. It tries again within a second.
    bool await_quiet() {
        const auto is_about_command = [](agent::Alarm alarm) {
            return alarm.kind == agent::Alarm::Kind::fabric_refused ||
                   alarm.kind == agent::Alarm::Kind::fabric_stuck;
        };
        if (!world_.settle(patience_)) return false;
        for (const NodeId node : std::exchange(mended_, {})) {
            if (std::ranges::none_of(world_.alarms(node), is_about_command)) continue;
            world_.run_until(world_.now() + 1s);
            return world_.settle(patience_);
        }
        return true;
    }

    bool settle(const std::string& place) {
        if (std::exchange(quiet_, true) || await_quiet()) return true;
        recording_.failures.push_back(
            fmt::format("{}: the network was not quiet within {} s", place, patience_ / 1s));
        return false;
    }

    void collect_events() { std::ranges::move(world_.take_events(), std::back_inserter(recording_.events)); }

    void begin_stretch() {
        collect_events();
        stretch_start_ = world_.now();
        events_before_ = recording_.events.size();
        observations_before_ = referee_.observations().size();
    }

    Stretch stretch() {
        collect_events();
        return {stretch_start_, std::span(recording_.events).subspan(events_before_),
                std::span(referee_.observations()).subspan(observations_before_)};
    }

    World& world_;
    plant::Referee& referee_;
    Duration patience_ = patience_with(world_.plan());
    Recording recording_;
    /// Whose fabric has been made sound since the network was last quiet.
    std::set<NodeId> mended_;
    bool quiet_ = false;
    bool stretch_is_over_ = false;
    Instant stretch_start_;
    std::size_t events_before_ = 0;
    std::size_t observations_before_ = 0;
};

}  // namespace

Recording play(const Scenario& scenario, World& world) {
    Player player(scenario, world);
    if (player.bring_up()) player.perform(scenario);
    return player.finish();
}

Recording play_on(const Scenario& scenario, World& world) {
    Player player(scenario, world);
    player.perform(scenario);
    return player.finish();
}

}  // namespace relight::scenario
