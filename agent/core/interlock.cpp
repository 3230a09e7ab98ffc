#include "agent/core/interlock.h"

#include <algorithm>

#include "timing/grants.h"

namespace relight::agent {

using Question = lmp::Inbound::Question;
using Promise = lmp::Outbound::State;

Interlock::Interlock(const ProtectionTable& table, const FaultDatabase& database, const SwitchTiming& timing,
                     CrossConnectTable& fabric, lmp::Speaker& speaker)
    : table_(table),
      database_(database),
      timing_(timing),
      fabric_(fabric),
      speaker_(speaker),
      ports_(table.ports.size()),
      drain_waits_(table.plan().links.size()),
      melgs_(MelgInterlock::all_at(table)) {
    for (const LinkId link : table.self().links) drain_waits_[link] = timing::drain_wait(table.plan(), link);
    listed_.reserve(ports_.size());
    for (const LocalFlow& local : table.local_flows) {
        const Label label = local.flow->label;
        const auto take_part = [&](hal::Connection connection) {
            if (!is_line(connection.in)) ports_[connection.in].sent = label;
            if (!is_line(connection.out)) ports_[connection.out].wanted = label;
            ports_[connection.out].in_plan = true;
        };
        for (const ProtectionHop& hop : local.hops) take_part(hop.connection);
        if (!local.working) continue;

        take_part(*local.working);
        // A working channel is granted for the life of the plan.
        if (local.flow->scheme != model::Scheme::extra_traffic) ports_[local.working->out].wanted = label;
    }
}

void Interlock::open(Instant now) {
    on_fabric_differs(now);
}

void Interlock::on_fabric_differs(Instant /*now*/) {
    for (const Port port : ports_.ids()) {
        ports_[port].drained = never;
        enlist(port);
    }
}

void Interlock::enlist(Port port) {
    if (is_line(port) && !std::exchange(ports_[port].listed, true)) listed_.push_back(port);
}

// ---- What is wanted

void Interlock::want(const LocalFlow& local, const CrossConnect& wanted) {
    ports_[wanted.connection.out].wanted_input = wanted.connection.in;
    set_wanted(wanted.connection.out, local.flow->label);
}

void Interlock::vacate(const LocalFlow& local, const ProtectionHop& hop, Instant /*now*/) {
    if (ports_[hop.connection.out].wanted == local.flow->label) set_wanted(hop.connection.out, {});
}

void Interlock::set_wanted(Port output, Label label) {
    const Label former = std::exchange(ports_[output].wanted, label);
    if (former != Label{} && former != label) ports_[output].drained = never;
    enlist(output);
}

// ---- How things stand

/// A neighbour that speaks plain RFC 4204 knows no grants, and switches nothing. Its channels count as
/// clients' ports.
bool Interlock::is_line(Port port) const {
    if (port.index >= ports_.size() || table_.ports[port].kind != model::Termination::Kind::line)
        return false;
    const model::Link& link = table_.plan().links[table_.ports[port].link];
    return !table_.plan().nodes[link.a].plain_lmp && !table_.plan().nodes[link.b].plain_lmp;
}

std::uint32_t Interlock::wire_id(Port line) const {
    return table_.plan().links[table_.ports[line].link].wire_id;
}

const lmp::Outbound& Interlock::outbound(Port line) const {
    return speaker_.grants().outbound(wire_id(line), table_.ports[line].channel);
}

lmp::Label Interlock::granted(Port input) const {
    if (is_line(input)) return speaker_.grants().inbound(wire_id(input), table_.ports[input].channel).label;
    return input.index < ports_.size() ? ports_[input].sent : Label{};
}

lmp::Label Interlock::promised(Port output) const {
    if (is_line(output)) return outbound(output).label;
    return output.index < ports_.size() ? ports_[output].wanted : Label{};
}

/// Whether it is known that nobody counts on what leaves by it.
bool Interlock::is_idle(Port output) const {
    return is_line(output) && outbound(output).state == Promise::idle;
}

/// Such an output must not get stray light even while it is idle.
bool Interlock::is_in_melg(Port line) const {
    return !table_.plan().links[table_.ports[line].link].melgs.empty();
}

bool Interlock::is_fed_only_with(Port output, Label label) const {
    return !fabric_.any_feed_of(output,
                                [&](Port input) { return label == Label{} || granted(input) != label; });
}

// ---- Granting and returning

bool Interlock::review(Instant now) {
    next_deadline_ = never;
    if (!fabric_.known()) return false;
    if (fabric_.certain_from() > now) next_deadline_ = fabric_.certain_from();

    std::erase_if(listed_, [&](Port port) {
        remove_contradictions(port);
        const bool output_done = review_output(port, now);
        const bool done = review_input(port, now) && output_done;
        ports_[port].listed = !done;
        return done;
    });
    speaker_.grants(now).flush();
    review_melgs(now);
    return std::exchange(removed_, false);
}

void Interlock::remove(hal::Connection connection) {
    fabric_.disconnect(connection);
    removed_ = true;
}

/// No rule makes such a connection. It is found where a port's lightpath was renamed, or a switch was set by
/// hand.
void Interlock::remove_contradictions(Port port) {
    const auto remove_if_wrong = [this](hal::Connection connection) {
        const Label in = granted(connection.in);
        const Label out = promised(connection.out);
        if (in != Label{} && out != Label{} && in != out) remove(connection);
    };
    if (const std::optional<Port> input = fabric_.input_of(port)) remove_if_wrong({*input, port});
    if (const std::optional<Port> output = fabric_.output_of(port)) remove_if_wrong({port, *output});
}

/// Rule 2. True if nothing is left to do until something changes.
bool Interlock::review_output(Port output, Instant now) {
    PortState& state = ports_[output];
    if (!state.in_plan) return true;
    lmp::Grants& grants = speaker_.grants(now);
    const lmp::Outbound& promise = outbound(output);
    const Channel channel = table_.ports[output].channel;

    if (promise.state == Promise::unknown) grants.query(wire_id(output), channel);
    const bool stands = promise.state == Promise::granted || promise.state == Promise::inherited;
    if (stands && promise.label != state.wanted) grants.recall(wire_id(output), channel);
    if (promise.state == Promise::granted) return true;

    // A connection stays until another takes its place, unless it is what keeps that other waiting.
    const std::optional<Port> feed = fabric_.input_of(output);
    const bool is_unwanted = is_in_melg(output) || (state.wanted_input && feed != state.wanted_input);
    if (is_idle(output) && feed && is_unwanted && granted(*feed) != state.wanted) remove({*feed, output});

    if (fabric_.certain_from() > now || !is_fed_only_with(output, state.wanted)) {
        state.drained = never;
        return false;
    }
    if (state.drained == never) state.drained = now + drain_waits_[table_.ports[output].link];
    if (state.wanted == Label{} || (!is_idle(output) && promise.label != state.wanted)) return true;

    if (state.drained > now) {
        next_deadline_ = std::min(next_deadline_, state.drained);
        return false;
    }
    grants.grant(wire_id(output), channel, state.wanted);
    return true;
}

/// Rule 3. True if no question is left open.
bool Interlock::review_input(Port input, Instant now) {
    lmp::Grants& grants = speaker_.grants(now);
    const Channel channel = table_.ports[input].channel;
    const lmp::Inbound& held = grants.inbound(wire_id(input), channel);
    if (held.open == Question::none) return true;

    const std::optional<Port> output = fabric_.output_of(input);
    if (held.open == Question::recall && held.label == Label{} && output && !is_idle(*output)) {
        // The connection is from before a start, and the grant that it rests on may be another flow's.
        remove({input, *output});
    } else if (held.open == Question::query) {
        // After a start, what an input feeds tells what was granted on it.
        const Label in_use = held.label == Label{} && output ? promised(*output) : held.label;
        if (in_use != Label{}) {
            grants.keep(wire_id(input), channel, in_use);
            return true;
        }
    }
    if (fabric_.certain_from() > now ||
        fabric_.any_target_of(input, [this](Port target) { return !is_idle(target) || is_in_melg(target); }))
        return false;
    grants.give_back(wire_id(input), channel);
    return true;
}

void Interlock::review_melgs(Instant now) {
    if (fabric_.certain_from() > now) return;
    for (MelgInterlock& melg : melgs_) {
        MelgInterlock::Use use;
        for (const Port output : melg.outputs()) {
            if (use.wanted == Label{}) use.wanted = ports_[output].wanted;
            if (fabric_.any_feed_of(output, [](Port) { return true; })) use.add_light(promised(output));
        }
        next_deadline_ = std::min(next_deadline_, melg.review(use, speaker_, now));
    }
}

// ---- Connecting

/// Rule 1.
Wait Interlock::obstacle_to(hal::Connection connection, Label label) const {
    if (is_line(connection.out)) {
        const lmp::Outbound& promise = outbound(connection.out);
        if (promise.state == Promise::idle) return Wait::release;
        if (promise.label != label) return Wait::return_of_grant;
        if (promise.state == Promise::recalled) return Wait::release;
        for (const MelgInterlock& melg : melgs_) {
            if (std::ranges::binary_search(melg.outputs(), connection.out) && !melg.is_held_for(label))
                return Wait::melg;
        }
    }
    return granted(connection.in) == label ? Wait::nothing : Wait::grant;
}

Due Interlock::due(const LocalFlow& local, const CrossConnect& wanted, bool /*proven*/, Instant now) const {
    // Neither is needed for safety. They keep light where it is, while the other route cannot be set up.
    if (database_.other_plan_on(local.flow->working) || (wanted.spare && timing_.out_of_reach(wanted)))
        return {never, Wait::agent};

    const Wait obstacle = obstacle_to(wanted.connection, local.flow->label);
    if (obstacle != Wait::nothing) return {never, obstacle};
    return {wanted.spare ? start_of_ends(wanted, now) : now};
}

/// Where no table applies, an end fires as soon as it may. A fixed Trec is kept wherever there is a report to
/// count it from.
Instant Interlock::start_of_ends(const CrossConnect& wanted, Instant now) const {
    std::optional<Instant> latest;
    for (const ProtectionHop* end :
         {wanted.drops() ? wanted.from : nullptr, wanted.adds() ? wanted.onto : nullptr}) {
        if (end == nullptr) continue;
        std::optional<Start> start = timing_.earliest_start(*end, SwitchTiming::Entries::of_this_failure);
        if (!start && table_.timing().trec) start = timing_.earliest_start(*end, SwitchTiming::Entries::any);
        if (start) latest = std::max(latest.value_or(long_ago), start->time());
    }
    return latest.value_or(now);
}

void Interlock::describe(Status& status) const {
    constexpr std::string_view promises[] = {"unknown", "unknown", "idle", "granted", "granted", "recalled"};
    const auto holder = [this](Label label) { return table_.plan_index->lightpath_of(label); };
    for (const Port port : ports_.ids()) {
        if (!is_line(port)) continue;
        const lmp::Outbound& promise = outbound(port);
        if (ports_[port].in_plan && promise.state != Promise::idle)
            status.grants.push_back(
                {port, true, promises[static_cast<int>(promise.state)], holder(promise.label)});

        const lmp::Inbound& held = speaker_.grants().inbound(wire_id(port), table_.ports[port].channel);
        if (held.label != Label{})
            status.grants.push_back(
                {port, false, held.open == Question::recall ? "recalled" : "granted", holder(held.label)});
    }
}

}  // namespace relight::agent
