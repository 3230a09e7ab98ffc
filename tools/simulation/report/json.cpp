#include "tools/format/json_writer.h"
#include "tools/simulation/report/report.h"

namespace relight::report {
namespace {

class RunWriter {
public:
    RunWriter(format::JsonWriter& json, const model::Network& plan) : json_(json), plan_(plan) {}

    void write(const Run& run) {
        json_.begin_object()
            .field("cut", run.name)
            .field("misconnections", run.misconnections.size())
            .field("broken", run.broken)
            .field("expectations", run.expectations)
            .field("recovery_us", run.recovery_time());
        list("events", run.acts);
        list("detections", run.detections);
        list("heard", run.hearings);
        list("switches", run.switches);
        list("mirrors", run.moves);
        list("restored", run.restored);
        list("dark", run.dark);
        list("misconnected", run.misconnections);
        list("alarms", run.alarms);
        list("remarks", run.remarks);
        json_.end();
    }

private:
    template <typename Entry>
    void list(std::string_view name, const std::vector<Entry>& entries) {
        json_.begin_array(name);
        for (const Entry& entry : entries) {
            json_.begin_object();
            fields(entry);
            json_.end();
        }
        json_.end();
    }

    const std::string& name(NodeId node) const { return plan_.nodes[node].name; }
    const std::string& name(LightpathId lightpath) const { return plan_.lightpaths[lightpath].name; }

    void fields(const Act& act) { json_.field("at_us", act.at).field("event", act.text); }

    void fields(const Detection& detection) {
        json_.field("node", name(detection.node))
            .field("link", plan_.links[detection.what.link].name)
            .field("cause", agent::to_string(detection.what.cause))
            .field("detected_us", detection.at)
            .field("detection_us", plan_.nodes[detection.node].timing.detection);
    }

    void fields(const Hearing& hearing) {
        json_.field("node", name(hearing.node))
            .field("origin", name(hearing.record.origin))
            .field("heard_us", hearing.at)
            .field("news", agent::describe(plan_, hearing.record));
    }

    void fields(const Switch& end) {
        json_.field("node", name(end.node))
            .field("lightpath", name(end.lightpath))
            .field("end", end.head_end ? "head" : "tail")
            .field("reverts", end.reverts)
            .field("origin", name(end.origin))
            .field("notified_us", end.notified)
            .field("min_delay_us", end.min_delay)
            .field("trec_us", end.trec)
            .field("start_us", end.start)
            .field("fired_us", end.fired);
    }

    void fields(const Remark& remark) {
        json_.field("node", name(remark.node)).field("at_us", remark.at).field("text", remark.text);
    }

    void fields(const Move& move) {
        json_.field("node", name(move.node))
            .field("commanded_us", move.commanded)
            .field("settled_us", move.settled);
    }

    void fields(plant::Client receiver) {
        json_.field("lightpath", name(receiver.lightpath)).field("receiver", name(receiver.node));
    }

    void fields(const Restoration& restoration) {
        fields(restoration.receiver);
        json_.field("lost_us", restoration.lost)
            .field("restored_us", restoration.restored)
            .field("limit_us", restoration.limit)
            .field("dark_before", restoration.dark_before);
    }

    void fields(const Misconnection& wrong) {
        fields(wrong.receiver);
        json_.field("light_of", name(wrong.transmitter.lightpath))
            .field("from_us", wrong.from)
            .field("until_us", wrong.until);
    }

    void fields(const scenario::NodeAlarm& in_force) {
        json_.field("node", name(in_force.node))
            .field("alarm", agent::to_string(in_force.alarm.kind))
            .field("subject", agent::subject_of(plan_, in_force.alarm));
    }

    format::JsonWriter& json_;
    const model::Network& plan_;
};

}  // namespace

void write_json(std::ostream& out, const model::Network& plan, std::span<const Run> runs) {
    format::JsonWriter json(out);
    json.begin_object().field("median_ratio_to_limit", median_ratio(runs)).begin_array("runs");
    for (const Run& run : runs) RunWriter(json, plan).write(run);
    json.end().end();
}

}  // namespace relight::report
