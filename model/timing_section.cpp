#include "model/timing_section.h"

#include <fmt/format.h>

#include <array>

#include "model/text.h"

namespace relight::model {
namespace {

struct TimeField {
    const char* name;
    Duration Timing::*value;
    Duration least;
    Duration most;
};

constexpr std::array<TimeField, 8> time_fields{{
    {"bound", &Timing::bound, 1us, longest_duration},
    {"retransmit", &Timing::retransmit, 100us, 10s},
    {"timer_lateness", &Timing::timer_lateness, 0us, 10s},
    {"hold_off", &Timing::hold_off, 0us, 10s},
    {"clear_after", &Timing::clear_after, 1ms, 1min},
    {"wait_to_restore", &Timing::wait_to_restore, 0us, longest_duration},
    // RFC 4204 section 13.6 carries these as 16 bits of milliseconds.
    {"hello_interval", &Timing::hello_interval, 1ms, 65535ms},
    {"hello_dead_interval", &Timing::hello_dead_interval, 1ms, 65535ms},
}};

const google::protobuf::FieldDescriptor* described(const TimeField& field) {
    return file::Timing::descriptor()->FindFieldByName(field.name);
}

/// `release_given`: whether the defaults state a release time; if nothing does, it follows `settle`.
template <typename Section>
NodeTiming read_node_times(const Section& section, const NodeTiming& defaults, bool release_given,
                           const Place& place) {
    NodeTiming timing;
    timing.settle = place.duration("settle", section.settle(), defaults.settle);
    timing.release =
        place.duration("release", section.release(), release_given ? defaults.release : timing.settle);
    timing.processing_min =
        place.duration("processing_min", section.processing_min(), defaults.processing_min);
    timing.processing_max =
        place.duration("processing_max", section.processing_max(), defaults.processing_max);
    timing.detection = place.duration("detection", section.detection(), defaults.detection);
    if (timing.detection > 10s) place("detection").fail("detection may be 10 s at most");
    if (timing.processing_min > timing.processing_max) {
        place("processing_min")
            .fail(fmt::format("processing_min ({}) is above processing_max ({})",
                              format_duration(timing.processing_min),
                              format_duration(timing.processing_max)));
    }
    return timing;
}

template <typename Section>
void write_node_times(const NodeTiming& timing, Section& section) {
    section.set_settle(format_duration(timing.settle));
    section.set_release(format_duration(timing.release));
    section.set_processing_min(format_duration(timing.processing_min));
    section.set_processing_max(format_duration(timing.processing_max));
    // Left out at zero, which keeps the digest of a plan that was sealed without it.
    if (timing.detection != 0us) section.set_detection(format_duration(timing.detection));
}

void check_range(double value, double least, double most, std::string_view field, const Place& place) {
    if (value >= least && value <= most) return;
    place(field).fail(fmt::format("{} is {}, and must be from {} to {}", field, value, least, most));
}

}  // namespace

Timing read_timing(const file::Timing& section, const Place& place) {
    Timing timing;
    if (!section.trec().empty() && lower_case(trimmed(section.trec())) != "auto") {
        timing.trec = place.duration("trec", section.trec(), {});
    }
    timing.node = read_node_times(section, NodeTiming{}, false, place);

    for (const TimeField& field : time_fields) {
        Duration& value = timing.*field.value;
        value = place.duration(field.name,
                               file::Timing::GetReflection()->GetString(section, described(field)), value);
        if (value < field.least || value > field.most) {
            place(field.name)
                .fail(fmt::format("{} is {}, and must be from {} to {}", field.name, format_duration(value),
                                  format_duration(field.least), format_duration(field.most)));
        }
    }
    if (timing.hello_interval % 1ms != 0ms || timing.hello_dead_interval % 1ms != 0ms) {
        place("hello_interval").fail("hello_interval and hello_dead_interval must be whole milliseconds");
    }
    if (timing.hello_dead_interval <= timing.hello_interval) {
        place("hello_dead_interval")
            .fail("hello_dead_interval must be above hello_interval; three times it is usual");
    }

    if (section.has_revertive()) timing.revertive = section.revertive();
    if (section.has_interlock()) timing.interlock = section.interlock();
    if (section.has_queued_packets()) timing.queued_packets = section.queued_packets();
    if (section.has_us_per_km()) timing.us_per_km = section.us_per_km();
    if (section.has_control_mbit_s()) timing.control_mbit_s = section.control_mbit_s();
    check_range(timing.queued_packets, 0, 100'000, "queued_packets", place);
    check_range(timing.us_per_km, 3.3, 100, "us_per_km", place);
    check_range(timing.control_mbit_s, 0.001, 1e6, "control_mbit_s", place);
    return timing;
}

NodeTiming read_node_timing(const file::Node& node, const file::Timing& section, const NodeTiming& defaults,
                            const Place& place) {
    return read_node_times(node, defaults, !section.release().empty(), place);
}

void write_timing(const Timing& timing, Defaults defaults, file::Timing& section) {
    const Timing usual;
    const bool all = defaults == Defaults::spelled_out;

    if (all || timing.trec) section.set_trec(timing.trec ? format_duration(*timing.trec) : "auto");
    if (all || timing.node != usual.node) write_node_times(timing.node, section);
    for (const TimeField& field : time_fields) {
        if (!all && timing.*field.value == usual.*field.value) continue;
        file::Timing::GetReflection()->SetString(&section, described(field),
                                                 format_duration(timing.*field.value));
    }
    if (all || timing.revertive != usual.revertive) section.set_revertive(timing.revertive);
    // A plan with no interlock leaves the field out, so that agents which do not know it can load the plan.
    if (timing.interlock == all) section.set_interlock(timing.interlock);
    if (all || timing.queued_packets != usual.queued_packets)
        section.set_queued_packets(timing.queued_packets);
    if (all || timing.us_per_km != usual.us_per_km) section.set_us_per_km(timing.us_per_km);
    if (all || timing.control_mbit_s != usual.control_mbit_s)
        section.set_control_mbit_s(timing.control_mbit_s);
}

void write_node_timing(const NodeTiming& timing, const NodeTiming& defaults, file::Node& node) {
    if (timing != defaults) write_node_times(timing, node);
    if (timing.detection != defaults.detection) node.set_detection(format_duration(timing.detection));
}

}  // namespace relight::model
