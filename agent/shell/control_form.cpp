#include "agent/shell/control_form.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "agent/shell/control.pb.h"
#include "model/text.h"

namespace relight::agent {
namespace {

using Subject = lmp::Subject::Kind;

constexpr std::array causes{Detected::Cause::loss_of_light, Detected::Cause::backward_defect,
                            Detected::Cause::degrade,       Detected::Cause::dark_channels,
                            Detected::Cause::declared,      Detected::Cause::channel_status};
constexpr std::array subjects{Subject::link,  Subject::channel,     Subject::neighbour,   Subject::lightpath,
                              Subject::drain, Subject::staged_plan, Subject::active_plan, Subject::fabric};
constexpr std::array conditions{lmp::Condition::ok,         lmp::Condition::degraded,
                                lmp::Condition::failed,     lmp::Condition::recovering,
                                lmp::Condition::other_plan, lmp::Condition::commanded};
constexpr std::array adjacencies{lmp::Adjacency::down,       lmp::Adjacency::plain,
                                 lmp::Adjacency::other_plan, lmp::Adjacency::exchanging,
                                 lmp::Adjacency::exchanged,  lmp::Adjacency::caught_up};

template <typename Enum>
std::string name_of(Enum value) {
    return std::string(to_string(value));
}

[[noreturn]] void unknown(const std::string& word) {
    throw model::InputError("the agent is of another release: it speaks of " + model::quote(word));
}

template <typename Value, std::size_t count>
Value named(const std::array<Value, count>& values, const std::string& name) {
    for (const Value value : values) {
        if (name_of(value) == name) return value;
    }
    unknown(name);
}

/// Fills in what is particular to each kind of entry.
struct Particulars {
    void operator()(const Event& event) const { std::visit(*this, event.what); }

    void operator()(const Detected& detected) const {
        mark("detected", "T1");
        message.set_link(plan.links[detected.link].name);
        message.set_cause(name_of(detected.cause));
    }

    void operator()(const Heard& heard) const {
        const FaultRecord& record = heard.record;
        mark("heard");
        if (record.is_about_light()) message.set_phase(record.origin == node ? "T2" : "T3");
        fill(*message.mutable_fault(), plan, record);
    }

    void operator()(const Switched& switched) const {
        mark("switched", "T3");
        message.set_lightpath(plan.lightpaths[switched.lightpath].name);
        message.set_head_end(switched.head_end);
        message.set_origin(plan.nodes[switched.origin].name);
        message.set_notified_us(switched.notified.time_since_epoch().count());
        message.set_min_delay_us(switched.min_delay.count());
        message.set_trec_us(switched.trec.count());
        message.set_start_us(switched.start.time_since_epoch().count());
        message.set_reverts(switched.reverts);
    }

    void operator()(const Commanded& commanded) const {
        mark("commanded", "T3");
        message.set_removed(commanded.removed);
        message.set_added(commanded.added);
    }

    void operator()(const Tuned&) const { mark("tuned", "T3"); }

    void operator()(const Lit& lit) const {
        mark("lit", "T4");
        message.set_lightpath(plan.lightpaths[lit.lightpath].name);
    }

    void operator()(const AdjacencyChanged& change) const {
        mark("adjacency");
        message.set_neighbour(plan.nodes[change.neighbour].name);
        message.set_adjacency(name_of(change.adjacency));
    }

    void operator()(const CaughtUp&) const { mark("caught_up"); }

    void operator()(const AlarmChanged& change) const {
        mark("alarm");
        fill(*message.mutable_alarm(), plan, change.alarm);
        message.set_raised(change.raised);
    }

    void operator()(const Answer& answer) const {
        mark("answer");
        fill(*message.mutable_answer(), plan, answer, Instant(Duration(message.at_us())));
    }

    void operator()(const Exercised& exercise) const {
        mark("drilled");
        message.set_link(plan.links[exercise.link].name);
        message.set_origin(plan.nodes[exercise.origin].name);
        message.set_measured_us(exercise.measured.count());
        message.set_min_delay_us(exercise.min_delay.count());
        message.set_max_delay_us(exercise.max_delay.count());
    }

    void operator()(const PlanChanged& change) const {
        mark("plan_changed");
        message.set_plan(model::to_string(change.plan));
    }

    void mark(const char* kind, const char* phase = nullptr) const {
        message.set_kind(kind);
        if (phase != nullptr) message.set_phase(phase);
    }

    control::Event& message;
    const model::Network& plan;
    NodeId node;
};

std::uint64_t digest_from(const std::string& text) {
    std::uint64_t digest = 0;
    if (std::from_chars(text.data(), text.data() + text.size(), digest, 16).ec != std::errc()) unknown(text);
    return digest;
}

Command::Verb verb_from(const std::string& name) {
    const std::optional<Command::Verb> verb = verb_named(name);
    if (!verb) unknown(name);
    return *verb;
}

Answer answer_from(const control::Answer& message, const model::Network& plan) {
    const std::optional<Refusal> refusal =
        message.refusal().empty() ? Refusal::none : refusal_named(message.refusal());
    if (!refusal) unknown(message.refusal());
    return {
        command_for(plan, verb_from(message.verb()), message.subject()), *refusal,
        message.has_about_node() ? plan.node_named(message.about_node()).index : message.lightpaths_left()};
}

Switched switched_from(const control::Event& message, const model::Network& plan) {
    return {.lightpath = plan.lightpath_named(message.lightpath()),
            .head_end = message.head_end(),
            .origin = plan.node_named(message.origin()),
            .notified = Instant(Duration(message.notified_us())),
            .min_delay = Duration(message.min_delay_us()),
            .trec = Duration(message.trec_us()),
            .start = Instant(Duration(message.start_us())),
            .reverts = message.reverts()};
}

}  // namespace

std::string_view state_name(FlowStatus::State state) {
    switch (state) {
        case FlowStatus::State::working: return "working";
        case FlowStatus::State::switching: return "switching";
        case FlowStatus::State::protection: return "protection";
        case FlowStatus::State::unprotected_fault: return "unprotected_fault";
        case FlowStatus::State::unknown: return "unknown";
        case FlowStatus::State::preempted: break;
    }
    return "preempted";
}

void fill(control::Fault& message, const model::Network& plan, const FaultRecord& record) {
    message.set_kind(name_of(record.kind));
    message.set_subject(subject_of(plan, record));
    if (record.kind == Subject::lightpath && record.condition != lmp::Condition::ok) {
        message.set_command(std::string(to_string(CommandInForce::of(record.argument).verb)));
    }
    if (record.kind == Subject::channel) message.set_channel(record.channel);
    message.set_condition(name_of(record.condition));
    message.set_origin(plan.nodes[record.origin].name);
    message.set_clock(record.clock);
}

void fill(control::Alarm& message, const model::Network& plan, Alarm alarm) {
    message.set_alarm(std::string(to_string(alarm.kind)));
    message.set_subject(subject_of(plan, alarm));
    message.set_text(describe(plan, alarm));
    if (alarm.channel != 0) message.set_channel(alarm.channel);
}

void fill(control::Answer& message, const model::Network& plan, const Answer& answer, Instant at) {
    message.set_verb(std::string(to_string(answer.command.verb)));
    message.set_subject(subject_of(plan, answer.command));
    message.set_text(describe(plan, answer));
    message.set_at_us(at.time_since_epoch().count());
    if (answer.refusal != Refusal::none) message.set_refusal(std::string(to_string(answer.refusal)));
    if (answer.refusal >= Refusal::other_node) {
        message.set_about_node(plan.nodes[NodeId(answer.detail)].name);
    } else if (answer.command.verb == Command::Verb::drain) {
        message.set_lightpaths_left(answer.detail);
    }
}

void fill(control::Event& message, const model::Network& plan, NodeId node, const Entry& entry) {
    message.set_time(wall_time(time_of(entry)));
    message.set_at_us(time_of(entry).time_since_epoch().count());
    message.set_text(describe(plan, entry));
    std::visit(Particulars{message, plan, node}, entry);
}

FaultRecord record_from(const control::Fault& message, const model::Network& plan) {
    FaultRecord record{.origin = plan.node_named(message.origin()),
                       .kind = named(subjects, message.kind()),
                       .channel = message.channel(),
                       .condition = named(conditions, message.condition()),
                       .clock = message.clock()};
    if (record.kind == Subject::neighbour) {
        record.neighbour = plan.node_named(message.subject());
    } else if (record.kind == Subject::lightpath) {
        record.lightpath = plan.lightpath_named(message.subject());
        if (message.has_command()) record.argument = CommandInForce{verb_from(message.command())}.argument();
    } else if (record.is_about_plan()) {
        record.argument = digest_from(message.subject());
    } else if (record.kind != Subject::fabric) {
        record.link = plan.link_named(message.subject());
    }
    return record;
}

Alarm alarm_from(const control::Alarm& message, const model::Network& plan) {
    const std::optional<Alarm::Kind> kind = alarm_kind_named(message.alarm());
    if (!kind) unknown(message.alarm());

    if (message.subject().empty()) return {*kind};
    if (*kind == Alarm::Kind::port_failed) {
        const std::string_view subject = message.subject();
        if (!message.has_channel())
            return {*kind, plan.lightpath_named(subject.substr(subject.find(' ') + 1)).index};
        return {*kind, plan.link_named(subject.substr(0, subject.rfind('/'))).index, message.channel()};
    }
    if (*kind < Alarm::Kind::neighbour_lost) return {*kind, plan.lightpath_named(message.subject()).index};
    if (*kind < Alarm::Kind::link_mismatch) return {*kind, plan.node_named(message.subject()).index};
    return {*kind, plan.link_named(message.subject()).index};
}

std::optional<Event> event_from(const control::Event& message, const model::Network& plan) {
    const Instant at{Duration(message.at_us())};
    const std::string& kind = message.kind();

    if (kind == "detected")
        return Event{at, Detected{plan.link_named(message.link()), named(causes, message.cause())}};
    if (kind == "heard") return Event{at, Heard{record_from(message.fault(), plan)}};
    if (kind == "switched") return Event{at, switched_from(message, plan)};
    if (kind == "commanded") return Event{at, Commanded{message.removed(), message.added()}};
    if (kind == "caught_up") return Event{at, CaughtUp{}};
    if (kind == "alarm") return Event{at, AlarmChanged{alarm_from(message.alarm(), plan), message.raised()}};
    if (kind == "answer") return Event{at, answer_from(message.answer(), plan)};
    if (kind == "plan_changed") return Event{at, PlanChanged{Digest{digest_from(message.plan())}}};
    if (kind == "drilled") {
        return Event{at, Exercised{plan.link_named(message.link()), plan.node_named(message.origin()),
                                   Duration(message.measured_us()), Duration(message.min_delay_us()),
                                   Duration(message.max_delay_us())}};
    }
    if (kind == "adjacency") {
        return Event{at, AdjacencyChanged{plan.node_named(message.neighbour()),
                                          named(adjacencies, message.adjacency())}};
    }
    return std::nullopt;
}

}  // namespace relight::agent
