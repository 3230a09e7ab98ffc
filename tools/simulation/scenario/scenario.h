// A scenario: events, waits and expectations, one to a line. docs/scenarios.md is the manual.
#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "tools/simulation/scenario/events.h"
#include "tools/simulation/scenario/expectations.h"

namespace relight::scenario {

inline constexpr unsigned scenario_format_version = 1;
inline constexpr std::size_t most_steps = 1'000'000;

struct Step {
    struct Wait {
        Duration time;
    };
    /// Waits until the network is quiet.
    struct Settle {};

    /// "file:line", and the line's text.
    std::string place;
    std::string text;
    std::variant<std::vector<TimedAction>, Wait, Settle, Expectation> what;
};

struct Scenario {
    /// What the report calls the run: for a cut, the link's name.
    std::string name;
    std::vector<Step> steps;
};

/// `name` stands in front of the line number in errors. Throws model::InputError.
Scenario parse_scenario(const model::Network& plan, std::string_view text, const std::string& name,
                        const PlanLoader& load = plans_in({}));

/// A scenario of one event, such as `cut`, and what it names. Throws model::InputError.
Scenario single_event(const model::Network& plan, const std::string& verb, const std::string& subject);

}  // namespace relight::scenario
