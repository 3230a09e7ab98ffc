// How a whole network stands: is every lightpath lit, and is it still protected?
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "model/network.h"
#include "tools/client/desk.h"
#include "tools/format/json_writer.h"

namespace relight::client {

/// The worst last.
enum class Light { lit, unknown, dark };
enum class Protection {
    /// It would survive any one more failure of those that the plan protects it against.
    intact,
    /// The plan does not protect it fully, and it has all that the plan gives.
    limited_by_plan,
    unknown,
    /// A failure that the plan provides for would now leave it dark; or it is dark.
    lost,
};

std::string_view to_string(Light light);
std::string_view to_string(Protection protection);

struct LightpathOverview {
    std::string name;
    Light light = Light::lit;
    bool on_protection = false;
    Protection protection = Protection::unknown;
    /// The operator's, if one is in force.
    std::string command;
    /// Why it is not lit, or not protected.
    std::string cause;

    bool is_as_planned() const {
        return light == Light::lit && !on_protection && protection != Protection::lost && command.empty();
    }
};

struct Overview {
    std::string digest;
    /// Null if no agent could send it; `plan_error` then says why.
    std::shared_ptr<const model::Network> plan;
    std::string plan_text;
    std::string plan_error;

    /// Of those that answered, with their status, lightpaths and alarms.
    std::vector<control::Reply> replies;
    std::vector<std::string> unreachable;
    /// The plan's nodes that the desk has no agent for.
    std::vector<std::string> unlisted;
    /// As one agent that is in step has them.
    std::vector<control::Fault> faults;
    /// In the plan's order, if there is one.
    std::vector<LightpathOverview> lightpaths;

    /// Whether it runs the network's plan, and has caught up.
    bool is_in_step(const control::Reply& reply) const;
};

/// Asks every agent, and warns of the silent. Throws Unreachable if all are.
Overview survey(Desk& desk);

/// One screen.
std::string text_of(const Overview& overview);
/// The fields of an object.
void write_fields(format::JsonWriter& json, const Overview& overview);

}  // namespace relight::client
