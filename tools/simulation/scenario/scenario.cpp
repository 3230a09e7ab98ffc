#include "tools/simulation/scenario/scenario.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "tools/simulation/scenario/plans.h"

namespace relight::scenario {
namespace {

using model::InputError;

void read_format(Words& words) {
    const std::uint32_t version = words.count("a format version", 1, UINT32_MAX);
    words.finish();
    if (version <= scenario_format_version) return;
    throw InputError(
        fmt::format("this scenario has format {}, and this relight reads up to {}: use a newer one", version,
                    scenario_format_version));
}

decltype(Step::what) read_step(const model::Network& plan, Words& words, const PlanLoader& load) {
    if (words.take("expect")) return parse_expectation(plan, std::move(words));
    if (words.take("settle")) {
        words.finish();
        return Step::Settle{};
    }
    if (!words.take("wait")) return parse_event(plan, std::move(words), load);

    const Step::Wait wait{words.time()};
    words.finish();
    return wait;
}

/// Null unless the step stages a plan.
const Stage* stage_in(const Step& step) {
    const auto* actions = std::get_if<std::vector<TimedAction>>(&step.what);
    if (actions == nullptr || actions->empty()) return nullptr;
    return std::get_if<Stage>(&actions->front().action);
}

/// Each action of an event counts towards `most_steps`.
std::size_t size_of(const Step& step) {
    const auto* actions = std::get_if<std::vector<TimedAction>>(&step.what);
    return actions == nullptr ? 1 : actions->size();
}

}  // namespace

Scenario parse_scenario(const model::Network& plan, std::string_view text, const std::string& name,
                        const PlanLoader& load) {
    // Names get the ids that the world will give them.
    Plans plans(plan);
    Scenario scenario{.name = name};
    std::size_t steps = 0;
    for (std::size_t number = 1; !text.empty(); ++number) {
        const std::string_view line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(line.size() + 1, text.size()));

        const std::string place = fmt::format("{}:{}", model::printable(name), number);
        try {
            Words words = Words::of_line(line);
            if (words.take("format")) read_format(words);
            if (words.empty()) continue;

            scenario.steps.push_back(
                {place, std::string(without_comment(line)), read_step(plans.current(), words, load)});
            if (const Stage* stage = stage_in(scenario.steps.back())) plans.add(*stage->plan);
            steps += size_of(scenario.steps.back());
            if (steps > most_steps)
                throw InputError(fmt::format("a scenario has at most {} steps", most_steps));
        } catch (const InputError& error) {
            throw InputError(place + ": " + error.what());
        }
    }
    if (scenario.steps.empty())
        throw InputError(model::printable(name) + ": there is no event or expectation in it");
    return scenario;
}

Scenario single_event(const model::Network& plan, const std::string& verb, const std::string& subject) {
    return {subject,
            {{.text = verb + " " + as_word(subject), .what = parse_event(plan, Words({verb, subject}))}}};
}

}  // namespace relight::scenario
