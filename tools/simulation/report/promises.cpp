#include "tools/simulation/report/promises.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "model/risks.h"

namespace relight::report {
namespace {

/// What stands wrong with a network after some injected events.
class ActiveFaults {
public:
    explicit ActiveFaults(std::span<const scenario::InjectedEvent> injections,
                          const std::optional<scenario::AgentStatus>& agent_status = std::nullopt) {
        for (const scenario::InjectedEvent& injected : injections)
            std::visit([this](const auto& action) { note(action); }, injected.action);
        agents_.commanded = !commands_.empty();
        if (agent_status) agents_ = *agent_status;
    }

    /// Whether they come to no more than one failure that the lightpath is asked to survive.
    bool planned_for(const model::Network& plan, const model::Risks& risks,
                     const model::Lightpath& lightpath) const {
        if (agents_.dead != nodes_off_ || !odd_mirrors_.empty() || !transmitters_off_.empty()) return false;
        if (agents_.commanded || agents_.plans_differ) return false;
        if (fibres_.empty() && nodes_off_.empty()) return true;

        return std::ranges::any_of(risks.all(), [&](const model::Risk& risk) {
            const auto takes_fibre = [&](const Fibre& fibre) { return risk.takes(fibre.link); };
            const auto takes_node = [&](NodeId node) { return risk.takes(node); };
            const bool by_node = risk.kind == model::Risk::Kind::node;
            return by_node != nodes_off_.empty() && std::ranges::all_of(fibres_, takes_fibre) &&
                   std::ranges::all_of(nodes_off_, takes_node) && model::must_survive(plan, lightpath, risk);
        });
    }

    bool packets_troubled() const { return packets_troubled_; }
    bool whole_links_only() const {
        return std::ranges::none_of(fibres_, [](const Fibre& fibre) { return fibre.channel.has_value(); });
    }

private:
    struct Fibre {
        LinkId link;
        std::optional<NodeId> from;
        std::optional<Channel> channel;
    };

    template <typename Value>
    static void mark(std::set<Value>& set, Value value, bool wrong) {
        if (wrong) set.insert(value);
        if (!wrong) set.erase(value);
    }

    void note(const plant::Impairment& impairment) {
        std::visit([this](const auto& what) { note(what); }, impairment);
    }
    void note(const scenario::AgentPower& power) { mark(agents_.dead, power.node, !power.on); }
    void note(const scenario::Revert&) {}
    void note(const scenario::Stage& stage) { agents_.plans_differ = stage.node.has_value(); }
    /// A command counts as standing even if it was refused. Only the agent that was given it can end it.
    void note(const scenario::Operate& operate) {
        using enum agent::Command::Verb;
        const auto [verb, subject] = operate.command;
        if (verb == exercise || verb == activate || agents_.dead.contains(operate.node)) return;
        mark(commands_, std::tuple(operate.node, operate.command.is_for_link(), subject),
             verb != clear && verb != undrain);
    }
    void note(const plant::NodePower& power) { mark(nodes_off_, power.node, !power.on); }
    void note(const plant::PacketTrouble&) { packets_troubled_ = true; }
    void note(const plant::TransmitterPower& power) {
        mark(transmitters_off_, plant::Client{power.lightpath, power.node}, !power.on);
    }
    void note(const plant::MirrorBehaviour& behaviour) {
        const bool odd = behaviour.kind != plant::MirrorBehaviour::Kind::normal || behaviour.slowest > 1;
        mark(odd_mirrors_, behaviour.node, odd);
    }

    /// A failed channel stays on the list: its repair may go unseen, as no light is sent into it.
    void note(const plant::FibreDamage& damage) {
        if (damage.damage != plant::Damage::none)
            return fibres_.push_back({damage.link, damage.from, damage.channel});
        std::erase_if(fibres_, [&](const Fibre& fibre) {
            return fibre.link == damage.link && !fibre.channel && !damage.channel &&
                   (!damage.from || damage.from == fibre.from);
        });
    }

    std::vector<Fibre> fibres_;
    std::set<NodeId> nodes_off_;
    std::set<NodeId> odd_mirrors_;
    std::set<plant::Client> transmitters_off_;
    /// Where it was given, whether it is for a link, and the index of that or of a lightpath.
    std::set<std::tuple<NodeId, bool, std::uint32_t>> commands_;
    scenario::AgentStatus agents_;
    bool packets_troubled_ = false;
};

/// The time at the end of a verdict's reason, as the user reads it; the bound, if that is less.
std::optional<Duration> promised_time(const model::Network& plan, const model::Lightpath& lightpath) {
    const bool in_time = lightpath.verdict == model::Verdict::fully_protected;
    if (!in_time && lightpath.verdict != model::Verdict::late) return std::nullopt;

    const std::string_view words = in_time ? "settles within " : "settles after ";
    const std::size_t place = lightpath.reason.rfind(words);
    const std::optional<Duration> stated =
        place == std::string::npos ? std::nullopt
                                   : parse_duration(lightpath.reason.substr(place + words.size()));
    if (!in_time || plan.timing.trec) return stated;
    return std::min(stated.value_or(plan.timing.bound), plan.timing.bound);
}

}  // namespace

void check_none_left_dark(const model::Network& plan, const scenario::Recording& recording, Run& run) {
    if (run.dark.empty()) return;
    std::vector<scenario::InjectedEvent> injections = recording.earlier_injections;
    injections.insert(injections.end(), recording.injections.begin(), recording.injections.end());
    const ActiveFaults faults(injections, recording.agent_status);
    const model::Risks risks(plan);
    // Packet trouble that lasts may keep a fault from being heard of at all.
    if (faults.packets_troubled() && recording.expectations > 0) return;

    for (const plant::Client receiver : run.dark) {
        const model::Lightpath& lightpath = plan.lightpaths[receiver.lightpath];
        const bool is_protected =
            lightpath.verdict == model::Verdict::fully_protected || lightpath.verdict == model::Verdict::late;
        if (!is_protected || !faults.planned_for(plan, risks, lightpath)) continue;
        run.broken.push_back(scenario::describe(plan, receiver) + " is protected, and was left dark");
    }
}

void check_time_bound(const model::Network& plan, const scenario::Recording& recording,
                      const FirstFailure& failure, Run& run) {
    if (!run.exact || run.detections.empty()) return;
    const ActiveFaults faults(std::span(recording.injections).first(failure.injections()));
    if (faults.packets_troubled() || !faults.whole_links_only()) return;

    const model::Risks risks(plan);
    const Detection& first = run.detections.front();
    for (const Restoration& restoration : run.restored) {
        const model::Lightpath& lightpath = plan.lightpaths[restoration.receiver.lightpath];
        // A verdict counts from the detection by the slowest monitors of the route.
        const Duration lag = plan.detection(lightpath.working) - plan.nodes[first.node].timing.detection;
        const Duration reported = first.at + std::max(lag, 0us) + plan.timing.hold_off;
        const std::optional<Duration> promised = promised_time(plan, lightpath);
        if (!promised || restoration.restored <= reported + *promised || !restoration.limit) continue;
        if (!faults.planned_for(plan, risks, lightpath)) continue;
        if (restoration.restored <= reported + *promised + failure.detour(restoration.receiver)->travel)
            continue;

        run.broken.push_back(fmt::format("{} is {} to settle within {} ms, but was lit only after {} ms",
                                         scenario::describe(plan, restoration.receiver),
                                         to_string(lightpath.verdict), milliseconds(*promised),
                                         milliseconds(restoration.restored)));
    }
}

}  // namespace relight::report
