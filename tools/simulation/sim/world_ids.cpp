#include "tools/simulation/sim/world_ids.h"

namespace relight::sim {
namespace {

struct ToWorld {
    void operator()(agent::Detected& detected) const { detected.link = ids.links[detected.link]; }

    void operator()(agent::Heard& heard) const {
        agent::FaultRecord& record = heard.record;
        record.origin = ids.nodes[record.origin];
        if (record.kind == lmp::Subject::Kind::lightpath) {
            record.lightpath = ids.lightpaths[record.lightpath];
        } else if (record.kind == lmp::Subject::Kind::neighbour) {
            record.neighbour = ids.nodes[record.neighbour];
        } else if (!record.is_about_plan()) {
            record.link = ids.links[record.link];
        }
    }

    void operator()(agent::Switched& switched) const {
        switched.lightpath = ids.lightpaths[switched.lightpath];
        switched.origin = ids.nodes[switched.origin];
    }

    void operator()(agent::AdjacencyChanged& change) const { change.neighbour = ids.nodes[change.neighbour]; }
    void operator()(agent::AlarmChanged& change) const { change.alarm = in_world(change.alarm, ids); }

    void operator()(agent::Answer& answer) const {
        std::uint32_t& subject = answer.command.subject;
        if (answer.command.is_for_lightpath()) subject = ids.lightpaths[LightpathId(subject)].index;
        if (answer.command.is_for_link()) subject = ids.links[LinkId(subject)].index;
        if (answer.refusal >= agent::Refusal::other_node)
            answer.detail = ids.nodes[NodeId(answer.detail)].index;
    }

    void operator()(agent::Exercised& exercise) const {
        exercise.link = ids.links[exercise.link];
        exercise.origin = ids.nodes[exercise.origin];
    }

    void operator()(agent::Commanded&) const {}
    void operator()(agent::CaughtUp&) const {}
    void operator()(agent::PlanChanged&) const {}

    const plant::PlanIds& ids;
};

}  // namespace

agent::Event in_world(agent::Event event, const plant::PlanIds& ids) {
    std::visit(ToWorld{ids}, event.what);
    return event;
}

agent::Alarm in_world(agent::Alarm alarm, const plant::PlanIds& ids) {
    switch (kind_of_subject(alarm)) {
        case agent::SubjectKind::lightpath:
            alarm.subject = ids.lightpaths[LightpathId(alarm.subject)].index;
            break;
        case agent::SubjectKind::node: alarm.subject = ids.nodes[NodeId(alarm.subject)].index; break;
        case agent::SubjectKind::link: alarm.subject = ids.links[LinkId(alarm.subject)].index; break;
        case agent::SubjectKind::none: break;
    }
    return alarm;
}

std::optional<agent::Command> in_plan(agent::Command command, const plant::PlanIds& ids) {
    if (command.is_for_lightpath()) {
        const std::optional<LightpathId> own =
            plant::id_in_plan(ids.lightpaths, LightpathId(command.subject));
        if (!own) return std::nullopt;
        command.subject = own->index;
    } else if (command.is_for_link()) {
        const std::optional<LinkId> own = plant::id_in_plan(ids.links, LinkId(command.subject));
        if (!own) return std::nullopt;
        command.subject = own->index;
    }
    return command;
}

}  // namespace relight::sim
