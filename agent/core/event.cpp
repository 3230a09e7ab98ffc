#include "agent/core/event.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"

namespace relight::agent {
namespace {

using model::quote;

enum class About { lightpath, node, link, port, nothing };

struct AlarmText {
    Alarm::Kind kind;
    std::string_view name;
    About about;
    /// Follows the subject, where there is one.
    std::string_view meaning;
};

constexpr AlarmText alarm_texts[] = {
    {Alarm::Kind::no_light_on_protection, "no_light_on_protection", About::lightpath,
     "is on its protection route, but no light arrives"},
    {Alarm::Kind::no_protection, "no_protection", About::lightpath,
     "is dark: its working route has failed, and no protection route is free and allowed"},
    {Alarm::Kind::preempted, "preempted", About::lightpath, "has given way to a protected lightpath"},
    {Alarm::Kind::grant_overdue, "grant_overdue", About::lightpath,
     "is not switched: a channel has not been granted or returned. See `relight show waits`"},
    {Alarm::Kind::path_unreachable, "path_unreachable", About::lightpath,
     "is not switched: an agent on the route cannot be reached, or holds another plan"},
    {Alarm::Kind::transmitter_dark, "transmitter_dark", About::lightpath,
     "gets no light from its client's transmitter"},
    {Alarm::Kind::neighbour_lost, "neighbour_lost", About::node,
     "does not answer, though its fibres are lit"},
    {Alarm::Kind::plan_mismatch, "plan_mismatch", About::node,
     "holds another plan: give every node the same one"},
    {Alarm::Kind::delay_below_table, "delay_below_table", About::node,
     "answers sooner than the plan's length allows, so S(I) may be too early: correct the km"},
    {Alarm::Kind::link_mismatch, "link_mismatch", About::link,
     "is described differently at its other end: check the wiring and the addresses"},
    {Alarm::Kind::link_flapping, "link_flapping", About::link, "is flapping, and its repair is held back"},
    {Alarm::Kind::detector_lost, "detector_lost", About::link, "has a monitor that cannot be read"},
    {Alarm::Kind::fabric_lost, "fabric_lost", About::nothing, "the fabric cannot be reached"},
    {Alarm::Kind::fabric_refused, "fabric_refused", About::nothing, "the fabric refused a command"},
    {Alarm::Kind::fabric_stuck, "fabric_stuck", About::nothing, "the fabric did not complete a command"},
    {Alarm::Kind::fabric_slow, "fabric_slow", About::nothing,
     "a mirror took longer than the plan's settle time"},
    {Alarm::Kind::start_time_missed, "start_time_missed", About::nothing,
     "a mirror was commanded later than S(I) and the plan's timer_lateness allow"},
    {Alarm::Kind::port_detector_lost, "port_detector_lost", About::nothing,
     "a port has a monitor that cannot be read"},
    {Alarm::Kind::plan_not_staged, "plan_not_staged", About::nothing,
     "the network has activated a plan that is not staged here: install it, and reload"},
    {Alarm::Kind::fabric_contested, "fabric_contested", About::nothing,
     "someone else keeps changing our connections: check that no other node file has this switch's address"},
    {Alarm::Kind::port_failed, "port_failed", About::port, "has failed in the fabric, or is disabled there"},
};

const AlarmText& text_of(Alarm::Kind kind) {
    return *std::ranges::find(alarm_texts, kind, &AlarmText::kind);
}

struct Describer {
    const model::Network& plan;
    Instant at;

    std::string operator()(const Detected& detected) const {
        return fmt::format("{} on link {}", describe(detected.cause), quote(plan.links[detected.link].name));
    }

    std::string operator()(const Heard& heard) const { return describe(plan, heard.record); }

    std::string operator()(const Switched& switched) const {
        return fmt::format(
            "{} end of {} {}, {} ms after S(I) = notified by {} - min-delay {} ms + Trec {} ms",
            switched.head_end ? "head" : "tail", quote(plan.lightpaths[switched.lightpath].name),
            switched.reverts ? "is being reverted" : "is being switched to protection",
            milliseconds(at - switched.start), quote(plan.nodes[switched.origin].name),
            milliseconds(switched.min_delay), milliseconds(switched.trec));
    }

    std::string operator()(const Commanded& commanded) const {
        return fmt::format("told the fabric to remove {} and add {}",
                           model::counted(commanded.removed, "connection"), commanded.added);
    }

    std::string operator()(const AdjacencyChanged& changed) const {
        return fmt::format("neighbour {} is now {}", quote(plan.nodes[changed.neighbour].name),
                           to_string(changed.adjacency));
    }

    std::string operator()(const CaughtUp&) const {
        return "caught up with the neighbours, and driving the fabric";
    }

    std::string operator()(const Answer& answer) const { return describe(plan, answer); }

    std::string operator()(const Exercised& exercise) const {
        return fmt::format("the exercise of link {} took {} ms from {}; the tables say {} ms to {} ms",
                           quote(plan.links[exercise.link].name), milliseconds(exercise.measured),
                           quote(plan.nodes[exercise.origin].name), milliseconds(exercise.min_delay),
                           milliseconds(exercise.max_delay));
    }

    std::string operator()(const PlanChanged& changed) const {
        return "went over to plan " + model::to_string(changed.plan);
    }

    std::string operator()(const AlarmChanged& changed) const {
        if (changed.raised) {
            return fmt::format("alarm {}: {}", to_string(changed.alarm.kind), describe(plan, changed.alarm));
        }
        const std::string subject = subject_of(plan, changed.alarm);
        return fmt::format("alarm {} cleared{}", to_string(changed.alarm.kind),
                           subject.empty() ? "" : " for " + quote(subject));
    }
};

std::string_view fabric_news(lmp::Condition condition) {
    switch (condition) {
        case lmp::Condition::failed: return " cannot switch: its fabric is lost";
        case lmp::Condition::degraded: return " has a fabric that refuses a command, or is stuck";
        case lmp::Condition::recovering:
            return " has no failed command left, and its fabric is still avoided";
        default: return " can switch again";
    }
}

}  // namespace

std::string_view to_string(Alarm::Kind kind) {
    return text_of(kind).name;
}

std::string_view to_string(lmp::Condition condition) {
    switch (condition) {
        case lmp::Condition::ok: return "ok";
        case lmp::Condition::degraded: return "degraded";
        case lmp::Condition::failed: return "failed";
        case lmp::Condition::recovering: return "recovering";
        case lmp::Condition::other_plan: return "other_plan";
        case lmp::Condition::commanded: return "commanded";
    }
    return "unknown";
}

std::string_view to_string(Detected::Cause cause) {
    switch (cause) {
        case Detected::Cause::loss_of_light: return "loss_of_light";
        case Detected::Cause::backward_defect: return "backward_defect";
        case Detected::Cause::dark_channels: return "dark_channels";
        case Detected::Cause::declared: return "declared";
        case Detected::Cause::channel_status: return "channel_status";
        case Detected::Cause::degrade: break;
    }
    return "degrade";
}

std::string_view describe(Detected::Cause cause) {
    constexpr std::string_view texts[] = {"loss of light",    "backward defect indication",
                                          "signal degrade",   "every channel dark",
                                          "a declared fault", "a neighbour's report of a fault"};
    return texts[static_cast<int>(cause)];
}

std::string_view to_string(lmp::Adjacency adjacency) {
    switch (adjacency) {
        case lmp::Adjacency::down: return "down";
        case lmp::Adjacency::plain: return "plain";
        case lmp::Adjacency::other_plan: return "other_plan";
        case lmp::Adjacency::exchanging: return "exchanging";
        case lmp::Adjacency::exchanged: return "exchanged";
        case lmp::Adjacency::caught_up: return "caught_up";
    }
    return "unknown";
}

std::string_view to_string(lmp::Subject::Kind kind) {
    constexpr std::string_view names[] = {"link",  "channel",     "neighbour",   "lightpath", "drain",
                                          "drill", "staged_plan", "active_plan", "fabric"};
    return names[static_cast<int>(kind) - 1];
}

std::optional<Alarm::Kind> alarm_kind_named(std::string_view name) {
    const auto* const found = std::ranges::find(alarm_texts, name, &AlarmText::name);
    if (found == std::end(alarm_texts)) return std::nullopt;
    return found->kind;
}

SubjectKind kind_of_subject(Alarm alarm) {
    switch (text_of(alarm.kind).about) {
        case About::lightpath: return SubjectKind::lightpath;
        case About::node: return SubjectKind::node;
        case About::link: return SubjectKind::link;
        case About::port: return alarm.channel == 0 ? SubjectKind::lightpath : SubjectKind::link;
        case About::nothing: break;
    }
    return SubjectKind::none;
}

std::string subject_of(const model::Network& plan, Alarm alarm) {
    switch (text_of(alarm.kind).about) {
        case About::lightpath: return plan.lightpaths[LightpathId(alarm.subject)].name;
        case About::node: return plan.nodes[NodeId(alarm.subject)].name;
        case About::link: return plan.links[LinkId(alarm.subject)].name;
        case About::port:
            if (alarm.channel == 0) return "client " + plan.lightpaths[LightpathId(alarm.subject)].name;
            return fmt::format("{}/{}", plan.links[LinkId(alarm.subject)].name, alarm.channel);
        case About::nothing: break;
    }
    return "";
}

std::string describe(const model::Network& plan, const Event& event) {
    return std::visit(Describer{plan, event.at}, event.what);
}

std::string describe(const model::Network& plan, Alarm alarm) {
    constexpr std::string_view nouns[] = {"lightpath", "neighbour", "link", "port"};
    const AlarmText& text = text_of(alarm.kind);
    if (text.about == About::nothing) return std::string(text.meaning);
    return fmt::format("{} {} {}", nouns[static_cast<int>(text.about)], quote(subject_of(plan, alarm)),
                       text.meaning);
}

std::string subject_of(const model::Network& plan, const FaultRecord& record) {
    if (record.is_about_plan()) return model::to_string(Digest{record.argument});
    if (record.kind == lmp::Subject::Kind::fabric) return plan.nodes[record.origin].name;
    if (record.kind == lmp::Subject::Kind::neighbour) return plan.nodes[record.neighbour].name;
    if (record.kind == lmp::Subject::Kind::lightpath) return plan.lightpaths[record.lightpath].name;
    return plan.links[record.link].name;
}

std::string describe(const model::Network& plan, const FaultRecord& record) {
    using enum lmp::Subject::Kind;
    const std::string origin = quote(plan.nodes[record.origin].name);
    const std::string subject = quote(subject_of(plan, record));
    const bool ends = record.condition == lmp::Condition::ok;
    switch (record.kind) {
        case lightpath:
            return fmt::format("{} passes on the command {} {}", origin,
                               ends ? "clear" : to_string(CommandInForce::of(record.argument).verb), subject);
        case drain: return fmt::format("{} {} link {}", origin, ends ? "gives back" : "drains", subject);
        case fabric: return origin + std::string(fabric_news(record.condition));
        case staged_plan: return origin + (ends ? " has no plan staged" : " has staged plan " + subject);
        case active_plan: return fmt::format("{} activates plan {}", origin, subject);
        case channel:
            return fmt::format("{} reports channel {} of link {} as {}", origin, record.channel, subject,
                               to_string(record.condition));
        default:
            return fmt::format("{} reports {} {} as {}", origin, to_string(record.kind), subject,
                               to_string(record.condition));
    }
}

}  // namespace relight::agent
