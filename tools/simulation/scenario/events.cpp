#include "tools/simulation/scenario/events.h"

#include <fmt/format.h>

#include "model/text.h"
#include "tools/import/load.h"
#include "tools/planner/planner.h"

namespace relight::scenario {
namespace {

using model::InputError;
using model::Network;
using model::quote;
using plant::Damage;
using plant::MirrorBehaviour;
using Actions = std::vector<TimedAction>;

constexpr std::uint32_t most_flaps = 10'000;

TimedAction at_once(plant::Impairment impairment) {
    return {.action = impairment};
}

NodeId read_node(const Network& plan, Words& words) {
    return plan.node_named(words.name("a node"));
}

/// Takes one of `from NODE`, `channel N` and `at SHARE`, if it comes next.
bool take_place(const Network& plan, Words& words, plant::FibreDamage& damage) {
    const model::Link& link = plan.links[damage.link];
    if (words.take("from")) {
        damage.from = read_node(plan, words);
        if (link.ends_at(*damage.from)) return true;
        throw InputError(fmt::format("link {} runs between {} and {}, so no fibre of it leaves {}",
                                     quote(link.name), quote(plan.nodes[link.a].name),
                                     quote(plan.nodes[link.b].name), quote(plan.nodes[*damage.from].name)));
    }
    if (damage.damage != Damage::degraded && words.take("channel")) {
        damage.channel = words.count("a channel of this link", 1, link.channels);
        return true;
    }
    if (!words.take("at")) return false;
    damage.position = words.number("a share of the way from the link's a to its b", 0, 1);
    return true;
}

template <Damage damage>
Actions damage_link(const Network& plan, Words& words) {
    plant::FibreDamage what{.link = plan.link_named(words.name("a link")), .damage = damage};
    while (take_place(plan, words, what)) continue;
    return {at_once(what)};
}

template <Damage damage>
Actions damage_srlg(const Network& plan, Words& words) {
    Actions actions;
    for (const LinkId link : plan.srlgs[plan.srlg_named(words.name("an SRLG"))].links) {
        actions.push_back(at_once(plant::FibreDamage{.link = link, .damage = damage}));
    }
    return actions;
}

Actions flap(const Network& plan, Words& words) {
    plant::FibreDamage cut{.link = plan.link_named(words.name("a link"))};
    std::uint32_t times = 10;
    Duration period = 40ms;
    for (;;) {
        if (words.take("times")) {
            times = words.count("a count of flaps", 1, most_flaps);
        } else if (words.take("every")) {
            period = words.time();
        } else if (!take_place(plan, words, cut)) {
            break;
        }
    }

    plant::FibreDamage repair = cut;
    repair.damage = Damage::none;
    Actions actions;
    for (std::uint32_t flap = 0; flap < times; ++flap) {
        actions.push_back({flap == 0 ? 0us : period / 2, cut});
        actions.push_back({period / 2, repair});
    }
    return actions;
}

Actions fail_node(const Network& plan, Words& words) {
    const NodeId node = read_node(plan, words);
    return {at_once(plant::NodePower{node, false}), {.action = AgentPower{.node = node, .forgets = true}}};
}

Actions repair_node(const Network& plan, Words& words) {
    const NodeId node = read_node(plan, words);
    return {at_once(plant::NodePower{node, true}), {.action = AgentPower{node, true}}};
}

Actions kill(const Network& plan, Words& words) {
    return {{.action = AgentPower{read_node(plan, words), false}}};
}

Actions restart(const Network& plan, Words& words) {
    const NodeId node = read_node(plan, words);
    return {{.action = AgentPower{node, false}}, {.action = AgentPower{node, true}}};
}

Actions packets(const Network& plan, Words& words) {
    plant::PacketTrouble trouble;
    if (words.empty()) throw InputError("say what happens to the packets, as in: packets loss 20%");
    for (;;) {
        if (words.take("on")) {
            trouble.channel = plan.control_channel_named(words.name("a link or a control channel"));
        } else if (words.take("loss")) {
            trouble.loss = words.percentage();
        } else if (words.take("spacing")) {
            trouble.loss_spacing = words.time();
        } else if (words.take("duplicate")) {
            trouble.duplication = words.percentage();
        } else if (words.take("delay")) {
            trouble.delay = words.time();
        } else if (words.take("jitter")) {
            trouble.jitter = words.time();
        } else if (!words.take("normal")) {
            return {at_once(trouble)};
        }
    }
}

Actions mirrors(const Network& plan, Words& words) {
    constexpr double slowest = 1000;
    MirrorBehaviour behaviour{.node = read_node(plan, words)};
    if (words.take("stuck")) {
        behaviour.kind = MirrorBehaviour::Kind::stuck;
    } else if (words.take("refusing")) {
        behaviour.kind = MirrorBehaviour::Kind::refusing;
    } else if (words.take("take")) {
        behaviour.fastest = behaviour.slowest = words.number("a multiple of the stated time", 0, slowest);
        if (words.take("to"))
            behaviour.slowest = words.number("a greater multiple", behaviour.fastest, slowest);
    } else if (!words.take("normal")) {
        throw InputError(
            "after the node, say how its mirrors behave: stuck, refusing, take N [to N], or normal");
    }
    return {at_once(behaviour)};
}

Actions transmitter(const Network& plan, Words& words) {
    plant::TransmitterPower power{.lightpath = plan.lightpath_named(words.name("a lightpath"))};
    power.node = read_node(plan, words);
    const model::Lightpath& lightpath = plan.lightpaths[power.lightpath];
    if (power.node != lightpath.from && (power.node != lightpath.to || lightpath.one_way)) {
        throw InputError(fmt::format("lightpath {} has no transmitter at {}", quote(lightpath.name),
                                     quote(plan.nodes[power.node].name)));
    }
    power.on = words.take("on");
    if (!power.on && !words.take("off")) throw InputError("after the node, say on or off");
    return {at_once(power)};
}

Actions revert(const Network& plan, Words& words) {
    return {{.action = Revert{plan.link_named(words.name("a link"))}}};
}

template <agent::Command::Verb verb>
Actions operate(const Network& plan, Words& words) {
    agent::Command command{verb};
    if (command.is_for_lightpath()) command = command_for(plan, verb, words.name("a lightpath"));
    if (command.is_for_link()) command = command_for(plan, verb, words.name("a link"));
    return {{.action =
                 Operate{words.take("at") ? read_node(plan, words) : addressee_of(plan, command), command}}};
}

Actions stage(const Network& plan, Words& words, const PlanLoader& load) {
    Stage stage{std::make_shared<const Network>(load(words.name("a plan's file")))};
    if (words.take("at")) stage.node = read_node(plan, words);
    words.finish();
    return {{.action = stage}};
}

using Order = agent::Command::Verb;

Actions declare(const Network& plan, Words& words) {
    const std::string link = words.name("a link");
    const std::string condition = words.name("failed, degraded or ok");
    const std::optional<Order> verb = agent::verb_named("declare_" + condition);
    if (!verb)
        throw model::InputError("a link is declared failed, degraded or ok, and not " +
                                model::quote(condition));

    const agent::Command command = command_for(plan, *verb, link);
    return {{.action =
                 Operate{words.take("at") ? read_node(plan, words) : addressee_of(plan, command), command}}};
}

struct Verb {
    std::string_view name;
    std::string_view arguments;
    std::string_view meaning;
    Actions (*parse)(const Network&, Words&);
};

constexpr Verb verbs[] = {
    {"cut", "LINK [from NODE] [channel N] [at SHARE]", "both fibres, one of them, or one channel",
     damage_link<Damage::cut>},
    {"degrade", "LINK [from NODE] [at SHARE]", "a poor signal, but light", damage_link<Damage::degraded>},
    {"repair", "LINK [from NODE] [channel N] [at SHARE]", "undoes either", damage_link<Damage::none>},
    {"flap", "LINK [times N] [every TIME]", "cut and repair, 10 times every 40 ms by default", flap},
    {"cut-srlg", "SRLG", "every link of a duct or other shared risk", damage_srlg<Damage::cut>},
    {"repair-srlg", "SRLG", "undoes it", damage_srlg<Damage::none>},
    {"fail-node", "NODE", "no light, no agent", fail_node},
    {"repair-node", "NODE", "it comes back with an empty fabric", repair_node},
    {"kill", "NODE", "ends the agent; the mirrors stay", kill},
    {"restart", "NODE", "starts the agent anew", restart},
    {"packets", "[on LINK] loss N% [spacing TIME] | duplicate N% | delay TIME | jitter TIME | normal",
     "control packets from now on; several may be combined", packets},
    {"mirrors", "NODE stuck | refusing | take N [to N] | normal", "N is a multiple of the stated time",
     mirrors},
    {"transmitter", "LIGHTPATH NODE off | on", "a client's laser", transmitter},
    {"revert", "LINK", "ends its wait-to-restore, and the faults of its channels", revert},
    {"lockout", "LIGHTPATH [at NODE]", "an operator keeps it on its working route", operate<Order::lockout>},
    {"force", "LIGHTPATH [at NODE]", "a forced switch to protection", operate<Order::force>},
    {"manual", "LIGHTPATH [at NODE]", "a manual switch to protection", operate<Order::manual>},
    {"freeze", "LIGHTPATH [at NODE]", "it stays where it is", operate<Order::freeze>},
    {"clear", "LIGHTPATH [at NODE]", "ends any of these four", operate<Order::clear>},
    {"drain", "LINK [at NODE]", "its lightpaths leave it", operate<Order::drain>},
    {"undrain", "LINK [at NODE]", "they come back", operate<Order::undrain>},
    {"exercise", "LINK [at NODE]", "a drill that moves no mirror", operate<Order::exercise>},
    {"declare", "LINK failed | degraded | ok [at NODE]", "an operator's word in place of a detector's",
     declare},
    {"stage", "FILE [at NODE]", "a plan is installed, and the agents reload", nullptr},
    {"activate", "[at NODE]", "the network goes over to it", operate<Order::activate>},
};

}  // namespace

PlanLoader plans_in(const std::filesystem::path& folder) {
    return [folder](const std::string& name) { return planner::plan_for({.net = folder / name}); };
}

std::vector<TimedAction> parse_event(const Network& plan, Words words, const PlanLoader& load) {
    if (words.take("stage")) return stage(plan, words, load);
    std::vector<std::string> known;
    for (const Verb& verb : verbs) {
        known.emplace_back(verb.name);
        if (!words.take(verb.name)) continue;
        Actions actions = verb.parse(plan, words);
        words.finish();
        return actions;
    }

    const std::string word = words.name("an event");
    throw InputError(fmt::format("{} is not an event{}; the events are {}", quote(word),
                                 model::suggestion(word, known), fmt::join(known, ", ")));
}

std::string event_help() {
    std::string help;
    for (const Verb& verb : verbs)
        help += fmt::format("  {} {}\n      {}\n", verb.name, verb.arguments, verb.meaning);
    return help;
}

}  // namespace relight::scenario
