// What the core has to tell: plain values, so that noting one costs no allocation and no formatting.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "agent/core/command.h"
#include "hal/fabric.h"
#include "lmp/speaker.h"
#include "model/network.h"

namespace relight::agent {

/// A record in the plan's terms.
struct FaultRecord {
    NodeId origin;
    lmp::Subject::Kind kind = lmp::Subject::Kind::link;
    /// For a link, one of its channels, its drain or an exercise.
    LinkId link;
    Channel channel = 0;
    /// For a neighbour.
    NodeId neighbour;
    lmp::Condition condition = lmp::Condition::ok;
    std::uint64_t clock = 0;
    /// For an operator's command.
    LightpathId lightpath;
    /// The `Grounds` for a link or a channel, a `CommandInForce` for a lightpath, and the digest for a plan.
    std::uint64_t argument = 0;

    bool is_about_light() const { return kind <= lmp::Subject::Kind::channel; }
    bool is_about_plan() const {
        return kind == lmp::Subject::Kind::staged_plan || kind == lmp::Subject::Kind::active_plan;
    }
    bool is_lasting() const {
        using enum lmp::Subject::Kind;
        return kind == lightpath || kind == drain || kind == active_plan;
    }
    /// Whether what a fabric should be depends on it.
    bool belongs_in_database() const {
        return kind <= lmp::Subject::Kind::drain || kind == lmp::Subject::Kind::fabric;
    }
};

/// A monitor of one of our links went bad: the end of T1. The hold-off, T2, follows.
struct Detected {
    LinkId link;
    enum class Cause {
        loss_of_light,
        backward_defect,
        degrade,
        dark_channels,
        declared,
        channel_status
    } cause;
};

/// News from the flood, or our own as we start one. The event's time is its time-of-notification.
struct Heard {
    FaultRecord record;
};

/// An end of a protection segment moved its mirror. The event's time is when the command went out.
struct Switched {
    LightpathId lightpath;
    /// The head end adds the light, and the tail end drops it.
    bool head_end = false;
    /// The report that gave the earliest S(I), and the terms: start = notified - min_delay + trec.
    NodeId origin;
    Instant notified;
    Duration min_delay{};
    Duration trec{};
    Instant start;
    /// Back to the working route, and not away from it.
    bool reverts = false;
};

/// A batch went to the fabric.
struct Commanded {
    std::size_t removed = 0;
    std::size_t added = 0;
};

struct AdjacencyChanged {
    NodeId neighbour;
    lmp::Adjacency adjacency;
};

/// The agent has its neighbours' records, and drives the fabric from now on.
struct CaughtUp {};

/// An exercise arrived. Its delay is half the round trips that were measured along the way that it took.
struct Exercised {
    LinkId link;
    NodeId origin;
    Duration measured{};
    Duration min_delay{};
    Duration max_delay{};
};

struct PlanChanged {
    Digest plan{};
};

struct Alarm {
    enum class Kind {
        // `subject` is a lightpath.
        no_light_on_protection,
        no_protection,
        preempted,
        grant_overdue,
        path_unreachable,
        transmitter_dark,
        // `subject` is a neighbour.
        neighbour_lost,
        plan_mismatch,
        delay_below_table,
        // `subject` is a link.
        link_mismatch,
        link_flapping,
        detector_lost,
        // These have no subject.
        fabric_lost,
        fabric_refused,
        fabric_stuck,
        fabric_slow,
        start_time_missed,
        port_detector_lost,
        plan_not_staged,
        fabric_contested,
        // `subject` is a link; or, with no `channel`, the lightpath whose client has the port.
        port_failed,
    };

    Kind kind;
    std::uint32_t subject = 0;
    Channel channel = 0;

    auto operator<=>(const Alarm&) const = default;
};

struct AlarmChanged {
    Alarm alarm;
    bool raised = false;
};

struct Event {
    Instant at;
    std::variant<Detected, Heard, Switched, Commanded, AdjacencyChanged, CaughtUp, AlarmChanged, Answer,
                 Exercised, PlanChanged>
        what;
};

/// Names as in JSON and scenario files: "no_light_on_protection", "failed", "caught_up".
std::string_view to_string(Detected::Cause cause);
std::string_view to_string(Alarm::Kind kind);
std::string_view to_string(lmp::Condition condition);
std::string_view to_string(lmp::Adjacency adjacency);
std::string_view to_string(lmp::Subject::Kind kind);
std::optional<Alarm::Kind> alarm_kind_named(std::string_view name);

/// What an alarm's `subject` is the id of.
enum class SubjectKind { none, lightpath, node, link };
SubjectKind kind_of_subject(Alarm alarm);

/// The name of the lightpath, node or link that an alarm is about; empty if it has no subject.
std::string subject_of(const model::Network& plan, Alarm alarm);
/// The name of the link, node or lightpath that a record is about, or the digest of its plan.
std::string subject_of(const model::Network& plan, const FaultRecord& record);

/// "loss of light", "backward defect indication" and so on.
std::string_view describe(Detected::Cause cause);

/// One line for a log, with users' names made printable.
std::string describe(const model::Network& plan, const Event& event);
std::string describe(const model::Network& plan, Alarm alarm);
std::string describe(const model::Network& plan, const FaultRecord& record);

}  // namespace relight::agent
