// What came of one run, with every time counted from its first event. Light is as the referee saw it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tools/simulation/scenario/player.h"

namespace relight::report {

struct Act {
    Duration at;
    /// As in a scenario file.
    std::string text;
};

struct Detection {
    NodeId node;
    agent::Detected what;
    Duration at;
};

/// A node's first news of a fault, a repair or a command.
struct Hearing {
    NodeId node;
    agent::FaultRecord record;
    Duration at;
};

/// An end of a protection segment moved its mirror: start = notified - min_delay + trec.
struct Switch {
    NodeId node;
    LightpathId lightpath;
    bool head_end = false;
    bool reverts = false;
    NodeId origin;
    Duration notified;
    Duration min_delay;
    Duration trec;
    Duration start;
    Duration fired;
};

struct Move {
    NodeId node;
    Duration commanded;
    Duration settled;
};

/// A receiver lost its light, and got it back.
struct Restoration {
    plant::Client receiver;
    Duration lost;
    Duration restored;
    /// The physical limit, where the first failure alone was the cause.
    std::optional<Duration> limit;
    /// It was dark when the run began, and `lost` is 0.
    bool dark_before = false;

    std::optional<double> ratio() const;
};

struct Misconnection {
    plant::Client receiver;
    plant::Client transmitter;
    Duration from;
    /// Empty if it lasted to the end.
    std::optional<Duration> until;
};

struct Remark {
    NodeId node;
    Duration at;
    std::string text;
};

struct Run {
    /// The link that was cut, the node or SRLG that failed, or the scenario's file.
    std::string name;
    /// Whether the time was virtual.
    bool exact = false;
    /// The links that the first failure took.
    std::vector<LinkId> failed_links;

    // All in order of time.
    std::vector<Act> acts;
    std::vector<Detection> detections;
    std::vector<Hearing> hearings;
    /// Where nothing was detected: the first hearing of each record that began in this run, or else of each
    /// that was caught up with.
    std::vector<Hearing> news;
    std::vector<Switch> switches;
    std::vector<Move> moves;
    std::vector<Restoration> restored;
    std::vector<Misconnection> misconnections;
    /// Answers to commands, and what an exercise measured, in words.
    std::vector<Remark> remarks;

    // How it ended.
    std::vector<plant::Client> dark;
    std::vector<scenario::NodeAlarm> alarms;

    std::size_t expectations = 0;
    /// Each broken promise and each unmet expectation, in words. Those of `misconnections` come last.
    std::vector<std::string> broken;

    /// From the first detection until the last mirror had settled, in a run of one event.
    std::optional<Duration> recovery_time() const;
};

Run analyse(const model::Network& plan, const scenario::Recording& recording);

/// Of restored time over physical limit.
std::optional<double> median_ratio(std::span<const Run> runs);

}  // namespace relight::report
