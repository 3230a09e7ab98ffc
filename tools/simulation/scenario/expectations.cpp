#include "tools/simulation/scenario/expectations.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "model/text.h"
#include "tools/simulation/scenario/fabrics.h"

namespace relight::scenario {
namespace {

using model::InputError;
using model::Network;
using model::quote;
using plant::Client;
using plant::Sight;
using Unmet = std::optional<std::string>;

/// `all`, or a lightpath; then `at NODE` for one receiver alone.
struct Receivers {
    std::optional<LightpathId> lightpath;
    std::optional<NodeId> node;

    Receivers(const Network& plan, Words& words) {
        if (words.take("all")) return;
        lightpath = plan.lightpath_named(words.name("a lightpath, or all,"));
        const model::Lightpath& named = plan.lightpaths[*lightpath];

        if (!words.take("at")) return;

        node = plan.node_named(words.name("a node"));
        if (node != named.to && (node != named.from || named.one_way)) {
            throw InputError("lightpath " + quote(named.name) + " has no receiver at " +
                             quote(plan.nodes[*node].name));
        }
    }

    bool include(Client receiver) const {
        return lightpath.value_or(receiver.lightpath) == receiver.lightpath &&
               node.value_or(receiver.node) == receiver.node;
    }
};

std::string names_of(const Network& plan, const auto& nodes) {
    std::vector<std::string> names;
    names.reserve(nodes.size());
    for (const NodeId node : nodes) names.push_back(quote(plan.nodes[node].name));
    return names.empty() ? "none" : fmt::format("{}", fmt::join(names, " "));
}

Unmet all_see(World& world, const Receivers& receivers, Sight wanted) {
    constexpr std::string_view sights[] = {"is dark", "is lit", "sees another lightpath's light"};
    if (receivers.lightpath && world.plan().lightpaths[*receivers.lightpath].working.empty()) {
        return "the plan that runs has no route for it";
    }
    for (const auto& [receiver, sight] : world.plant().referee().receivers()) {
        if (!receivers.include(receiver) || sight == wanted) continue;
        return fmt::format("{} {}", describe(world.plan(), receiver), sights[static_cast<int>(sight)]);
    }
    return std::nullopt;
}

Expectation lit(const Network& plan, Words& words) {
    const Receivers receivers(plan, words);
    const Duration within = words.take("within") ? words.time() : longest_duration;
    return [=](World& world, const Stretch& stretch) -> Unmet {
        for (const plant::Observation& seen : stretch.observations) {
            if (!world.exact() || !receivers.include(seen.receiver) || seen.at - stretch.start <= within)
                continue;
            if (seen.sight != Sight::own_light) continue;
            return fmt::format("{} was lit after {}", describe(world.plan(), seen.receiver),
                               format_duration(seen.at - stretch.start));
        }
        return all_see(world, receivers, Sight::own_light);
    };
}

Expectation dark(const Network& plan, Words& words) {
    return [receivers = Receivers(plan, words)](World& world, const Stretch&) {
        return all_see(world, receivers, Sight::dark);
    };
}

/// How long each receiver was without its light, in all, between losing it and getting it back.
std::map<Client, Duration> times_unlit(const Stretch& stretch) {
    std::map<Client, Instant> lost;
    std::map<Client, Duration> times;
    for (const plant::Observation& seen : stretch.observations) {
        if (seen.sight != Sight::own_light) {
            lost.try_emplace(seen.receiver, seen.at);
        } else if (const auto since = lost.extract(seen.receiver)) {
            times[seen.receiver] += seen.at - since.mapped();
        }
    }
    return times;
}

Expectation hit(const Network& plan, Words& words) {
    const Receivers receivers(plan, words);
    if (!words.take("at-most"))
        throw InputError("say how long a hit may be, as in: expect hit all at-most 10 ms");
    const Duration longest = words.time();
    return [=](World& world, const Stretch& stretch) -> Unmet {
        for (const auto& [receiver, time] : times_unlit(stretch)) {
            if (!world.exact() || !receivers.include(receiver) || time <= longest) continue;
            return fmt::format("{} was hit for {}", describe(world.plan(), receiver), format_duration(time));
        }
        return all_see(world, receivers, Sight::own_light);
    };
}

Expectation undisturbed(const Network& plan, Words& words) {
    return [receivers = Receivers(plan, words)](World& world, const Stretch& stretch) -> Unmet {
        for (const plant::Observation& seen : stretch.observations) {
            if (!receivers.include(seen.receiver) || seen.sight == Sight::own_light) continue;
            return fmt::format("{} lost its light after {}", describe(world.plan(), seen.receiver),
                               format_duration(seen.at - stretch.start));
        }
        return std::nullopt;
    };
}

Expectation still(const Network&, Words&) {
    return [](World& world, const Stretch& stretch) -> Unmet {
        for (const NodeEvent& noted : stretch.events) {
            if (!std::holds_alternative<agent::Commanded>(noted.event.what)) continue;
            return quote(world.plan().nodes[noted.node].name) + " " +
                   agent::describe(world.plan(), noted.event);
        }
        return std::nullopt;
    };
}

std::vector<NodeId> read_nodes(const Network& plan, Words& words) {
    std::vector<NodeId> nodes;
    do {
        nodes.push_back(plan.node_named(words.name("a node")));
    } while (!words.empty());
    return nodes;
}

Expectation path(const Network& plan, Words& words) {
    const LightpathId lightpath = plan.lightpath_named(words.name("a lightpath"));
    const std::vector<NodeId> wanted = read_nodes(plan, words);
    if (wanted.front() != plan.lightpaths[lightpath].from &&
        wanted.front() != plan.lightpaths[lightpath].to) {
        throw InputError("a path must begin at one end of its lightpath");
    }
    return [=](World& world, const Stretch&) -> Unmet {
        const std::vector<NodeId> found = trace(world, {lightpath, wanted.front()});
        if (found == wanted) return std::nullopt;
        return "the mirrors lead it through " + names_of(world.plan(), found);
    };
}

/// The records about links and channels that were started in a stretch.
std::vector<agent::FaultRecord> records_in(const Stretch& stretch) {
    std::vector<agent::FaultRecord> started;
    for (const NodeEvent& noted : stretch.events) {
        const auto* heard = std::get_if<agent::Heard>(&noted.event.what);
        if (heard == nullptr || heard->record.origin != noted.node) continue;
        if (heard->record.is_about_light()) started.push_back(heard->record);
    }
    return started;
}

Expectation detectors(const Network& plan, Words& words) {
    std::set<NodeId> wanted;
    if (!words.take("none")) std::ranges::copy(read_nodes(plan, words), std::inserter(wanted, wanted.end()));
    return [=](World& world, const Stretch& stretch) -> Unmet {
        std::set<NodeId> found;
        for (const agent::FaultRecord& record : records_in(stretch)) found.insert(record.origin);
        if (found == wanted) return std::nullopt;
        return "the nodes that flooded were " + names_of(world.plan(), found);
    };
}

Expectation floods(const Network&, Words& words) {
    if (!words.take("at-most")) throw InputError("say how many there may be, as in: expect floods at-most 4");
    return [most = words.count("a count", 0, UINT32_MAX)](World&, const Stretch& stretch) -> Unmet {
        const std::size_t count = records_in(stretch).size();
        if (count <= most) return std::nullopt;
        return fmt::format("there were {}", count);
    };
}

agent::Alarm::Kind read_alarm_kind(Words& words) {
    const std::string name = words.name("an alarm");
    if (const auto kind = agent::alarm_kind_named(model::lower_case(name))) return *kind;
    throw InputError(quote(name) + " is not an alarm; docs/alarms.md lists them");
}

Expectation alarm(const Network& plan, Words& words) {
    const NodeId node = plan.node_named(words.name("a node"));
    const agent::Alarm::Kind kind = read_alarm_kind(words);
    const std::optional<std::string> subject = words.empty() ? std::nullopt : std::optional(words.name(""));
    return [=](World& world, const Stretch&) -> Unmet {
        for (const agent::Alarm in_force : world.alarms(node)) {
            if (in_force.kind == kind && (!subject || agent::subject_of(world.plan(), in_force) == subject)) {
                return std::nullopt;
            }
        }
        return "no such alarm stands";
    };
}

/// On a real clock these two tell of the machine that runs the lab, not of the network.
bool is_about_speed(agent::Alarm alarm) {
    return alarm.kind == agent::Alarm::Kind::start_time_missed ||
           alarm.kind == agent::Alarm::Kind::fabric_slow;
}

Expectation no_alarm(const Network&, Words& words) {
    const auto allowed = words.take("but") ? std::optional(read_alarm_kind(words)) : std::nullopt;
    const auto kind = allowed || words.empty() ? std::nullopt : std::optional(read_alarm_kind(words));
    return [=](World& world, const Stretch&) -> Unmet {
        for (const NodeId node : world.plan().nodes.ids()) {
            for (const agent::Alarm in_force : world.alarms(node)) {
                if (kind.value_or(in_force.kind) != in_force.kind || allowed == in_force.kind) continue;
                if (!world.exact() && is_about_speed(in_force)) continue;
                return fmt::format("at {}, {}", quote(world.plan().nodes[node].name),
                                   agent::describe(world.plan(), in_force));
            }
        }
        return std::nullopt;
    };
}

Expectation darkness_alarmed(const Network&, Words&) {
    using Kind = agent::Alarm::Kind;
    return [](World& world, const Stretch&) -> Unmet {
        for (const auto& [receiver, sight] : world.plant().referee().receivers()) {
            if (sight == Sight::own_light || world.plant().connections(receiver.node).empty()) continue;
            const std::vector<agent::Alarm> in_force = world.alarms(receiver.node);
            const auto explains = [lightpath = receiver.lightpath](agent::Alarm alarm) {
                return alarm.kind <= Kind::path_unreachable && alarm.subject == lightpath.index;
            };
            if (std::ranges::none_of(in_force, explains)) {
                return describe(world.plan(), receiver) + " is dark, and its node has no alarm about it";
            }
        }
        return std::nullopt;
    };
}

Unmet last_answer_is(const Network& plan, const Stretch& stretch, agent::Refusal wanted) {
    for (auto noted = stretch.events.rbegin(); noted != stretch.events.rend(); ++noted) {
        const auto* answer = std::get_if<agent::Answer>(&noted->event.what);
        if (answer != nullptr) return answer->refusal == wanted ? Unmet() : agent::describe(plan, *answer);
    }
    return "no agent has answered a command";
}

Expectation done(const Network&, Words&) {
    return [](World& world, const Stretch& stretch) {
        return last_answer_is(world.plan(), stretch, agent::Refusal::none);
    };
}

Expectation refused(const Network&, Words& words) {
    const std::string name = words.name("a reason");
    const std::optional<agent::Refusal> refusal = agent::refusal_named(model::lower_case(name));
    if (!refusal)
        throw InputError(quote(name) + " is not a reason for a refusal; docs/operating.md lists them");
    return
        [=](World& world, const Stretch& stretch) { return last_answer_is(world.plan(), stretch, *refusal); };
}

Expectation exercised(const Network&, Words&) {
    return [](World& world, const Stretch& stretch) -> Unmet {
        std::size_t nodes = 1;
        for (const NodeEvent& noted : stretch.events) {
            const auto* exercise = std::get_if<agent::Exercised>(&noted.event.what);
            if (exercise == nullptr) continue;
            ++nodes;
            if (exercise->measured >= exercise->min_delay &&
                (exercise->measured <= exercise->max_delay || !world.exact()))
                continue;
            return fmt::format("at {}, {}", quote(world.plan().nodes[noted.node].name),
                               agent::describe(world.plan(), noted.event));
        }
        return nodes >= world.plan().nodes.size() ? Unmet()
                                                  : "it came to only " + model::counted(nodes, "node");
    };
}

Expectation as_planned(const Network&, Words&) {
    return [](World& world, const Stretch&) { return departure_from_plan(world); };
}

struct Phrase {
    std::string_view name;
    Expectation (*parse)(const Network&, Words&);
};

constexpr Phrase phrases[] = {
    {"lit", lit},
    {"dark", dark},
    {"hit", hit},
    {"undisturbed", undisturbed},
    {"still", still},
    {"path", path},
    {"detectors", detectors},
    {"floods", floods},
    {"alarm", alarm},
    {"no-alarm", no_alarm},
    {"darkness-alarmed", darkness_alarmed},
    {"as-planned", as_planned},
    {"done", done},
    {"refused", refused},
    {"drilled", exercised},
};

}  // namespace

Expectation parse_expectation(const Network& plan, Words words) {
    std::vector<std::string> known;
    for (const Phrase& phrase : phrases) {
        known.emplace_back(phrase.name);
        if (!words.take(phrase.name)) continue;
        Expectation expectation = phrase.parse(plan, words);
        words.finish();
        return expectation;
    }

    const std::string word = words.name("what is expected");
    throw InputError(fmt::format("{} is not an expectation{}; they are {}", quote(word),
                                 model::suggestion(word, known), fmt::join(known, ", ")));
}

std::string describe(const Network& plan, Client client) {
    return fmt::format("lightpath {} at {}", quote(plan.lightpaths[client.lightpath].name),
                       quote(plan.nodes[client.node].name));
}

}  // namespace relight::scenario
