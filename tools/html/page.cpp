#include "tools/html/page.h"

#include <fmt/chrono.h>

#include <algorithm>
#include <ctime>
#include <set>
#include <sstream>

#include "agent/core/plan_index.h"
#include "model/text.h"
#include "timing/trec.h"
#include "tools/client/overview.h"
#include "tools/format/json_writer.h"
#include "tools/html/assets.h"
#include "tools/planner/analysis/light.h"

namespace relight::html {
namespace {

using format::JsonWriter;

/// A table is written as its column names and its rows, which takes a third of the room of objects.
class JsonTable {
public:
    JsonTable(JsonWriter& json, std::string_view name, const std::vector<std::string_view>& columns)
        : json_(json) {
        json_.begin_object(name).field("columns", columns).begin_array("rows");
    }
    ~JsonTable() { json_.end().end(); }
    JsonTable(const JsonTable&) = delete;
    JsonTable& operator=(const JsonTable&) = delete;

    template <typename... Cells>
    void add(const Cells&... cells) {
        json_.begin_array();
        (json_.value(cells), ...);
        json_.end();
    }

private:
    JsonWriter& json_;
};

std::vector<std::uint32_t> indices_of(const std::vector<LinkId>& links) {
    std::vector<std::uint32_t> indices;
    indices.reserve(links.size());
    for (const LinkId link : links) indices.push_back(link.index);
    return indices;
}

void write_nodes(JsonWriter& json, const model::Network& plan) {
    JsonTable table(json, "nodes", {"name", "junction", "x", "y", "on_globe"});
    for (const model::Node& node : plan.nodes) {
        if (const std::optional<model::Position>& place = node.position) {
            table.add(node.name, node.junction, place->x, place->y, place->on_globe);
        } else {
            const std::optional<double> nowhere;
            table.add(node.name, node.junction, nowhere, nowhere, false);
        }
    }
}

void write_links(JsonWriter& json, const model::Network& plan) {
    JsonTable table(json, "links", {"name", "a", "b", "km", "travel", "floods"});
    for (const model::Link& link : plan.links) {
        table.add(link.name, link.a.index, link.b.index, link.km, link.travel,
                  link.control_channel.has_value());
    }
}

void write_lightpaths(JsonWriter& json, const model::Network& plan) {
    JsonTable table(json, "lightpaths",
                    {"name", "from", "to", "verdict", "reason", "working", "protection", "channel", "gsnr",
                     "gsnr_estimated"});
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        std::set<LinkId> spare;
        for (const model::Route& route : lightpath.protection)
            spare.insert(route.links.begin(), route.links.end());
        const std::vector<Channel>& channels = lightpath.working.channels;
        const std::optional<planner::Quality> quality = planner::worst_quality(plan, lightpath);
        table.add(lightpath.name, lightpath.from.index, lightpath.to.index, to_string(lightpath.verdict),
                  lightpath.reason, indices_of(lightpath.working.links),
                  indices_of({spare.begin(), spare.end()}),
                  channels.empty() ? "" : model::describe(plan.grid, channels.front()),
                  quality ? std::optional(quality->gsnr_db) : std::nullopt, quality && quality->estimated);
    }
}

void write_network(JsonWriter& json, const model::Network& plan) {
    json.field("name", plan.name).field("bound", plan.timing.bound).field("hold_off", plan.timing.hold_off);
    write_nodes(json, plan);
    write_links(json, plan);
    write_lightpaths(json, plan);
}

void write_news(JsonWriter& json, const report::Run& run) {
    {
        JsonTable table(json, "acts", {"at", "text"});
        for (const report::Act& act : run.acts) table.add(act.at, act.text);
    }
    {
        JsonTable table(json, "detections", {"node", "link", "at"});
        for (const auto& [node, what, at] : run.detections) table.add(node.index, what.link.index, at);
    }
    JsonTable table(json, "hearings", {"node", "origin", "at"});
    for (const auto& [node, record, at] : run.hearings) table.add(node.index, record.origin.index, at);
}

void write_mirrors(JsonWriter& json, const report::Run& run) {
    {
        JsonTable table(json, "moves", {"node", "commanded", "settled"});
        for (const report::Move& move : run.moves) table.add(move.node.index, move.commanded, move.settled);
    }
    JsonTable table(json, "switches",
                    {"node", "lightpath", "notified", "min_delay", "trec", "start", "fired"});
    for (const report::Switch& end : run.switches) {
        table.add(end.node.index, end.lightpath.index, end.notified, end.min_delay, end.trec, end.start,
                  end.fired);
    }
}

void write_light(JsonWriter& json, const report::Run& run) {
    {
        JsonTable table(json, "restored", {"node", "lightpath", "at", "limit"});
        for (const report::Restoration& light : run.restored) {
            table.add(light.receiver.node.index, light.receiver.lightpath.index, light.restored, light.limit);
        }
    }
    JsonTable table(json, "dark", {"node", "lightpath"});
    for (const plant::Client& receiver : run.dark) table.add(receiver.node.index, receiver.lightpath.index);
}

/// From detection until the last mirror has settled, at worst, if that link alone is cut.
Table<LinkId, std::optional<Duration>> recoveries_of(const model::Network& plan) {
    const timing::Delays delays(plan);
    const timing::ExtraTraffic extra(plan);
    const timing::Trecs trecs(delays, extra);
    const auto contested =
        agent::PlanIndex(std::make_shared<const model::Network>(plan)).contested_failures();

    Table<LinkId, std::optional<Duration>> worst(plan.links.size());
    for (const LightpathId id : plan.lightpaths.ids()) {
        for (const model::Flow& flow : model::flows_of(plan.lightpaths[id], id)) {
            for (const LinkId link : flow.working.links) {
                const Duration settled =
                    trecs.recovery_of(plan.lightpaths[id], flow, RiskId(link.index), contested[id]).settled;
                if (settled == 0us || settled >= timing::unreachable) continue;
                worst[link] = std::max(worst[link].value_or(0us), settled);
            }
        }
    }
    return worst;
}

void write_loads(JsonWriter& json, const model::Network& plan, const planner::Summary& summary) {
    const Table<LinkId, std::optional<Duration>> recoveries = recoveries_of(plan);
    JsonTable table(json, "loads", {"working", "spare", "hit", "dark", "recovery"});
    for (const LinkId link : plan.links.ids()) {
        const planner::Damage& damage = summary.damage[RiskId(link.index)];
        table.add(summary.links[link].working, summary.links[link].spare, damage.hit, damage.dark,
                  recoveries[link]);
    }
}

/// What is the matter with each node's agent, or nothing.
std::vector<std::string> troubles_of_agents(const client::Overview& overview) {
    std::vector<std::string> troubles;
    for (const model::Node& node : overview.plan->nodes) {
        const auto reply = std::ranges::find(overview.replies, node.name, &control::Reply::node);
        if (node.plain_lmp) {
            troubles.emplace_back();
        } else if (reply != overview.replies.end()) {
            troubles.emplace_back(
                overview.is_in_step(*reply) ? "" : "its agent is catching up, or on another plan");
        } else {
            const bool was_asked = std::ranges::count(overview.unreachable, node.name) > 0;
            troubles.emplace_back(was_asked ? "its agent does not answer" : "its agent was not asked");
        }
    }
    return troubles;
}

void write_overview(JsonWriter& json, const client::Overview& overview) {
    json.field("time", fmt::format("{:%Y-%m-%d %H:%M:%S} UTC", fmt::gmtime(std::time(nullptr))));
    json.field("agents", troubles_of_agents(overview));
    {
        JsonTable table(json, "states",
                        {"light", "on_protection", "protection", "command", "cause", "as_planned"});
        for (const client::LightpathOverview& lightpath : overview.lightpaths) {
            table.add(to_string(lightpath.light), lightpath.on_protection, to_string(lightpath.protection),
                      lightpath.command, lightpath.cause, lightpath.is_as_planned());
        }
    }
    {
        JsonTable table(json, "faults", {"kind", "subject", "channel", "condition", "origin"});
        for (const control::Fault& fault : overview.faults) {
            table.add(fault.kind(), fault.subject(), fault.channel(),
                      fault.has_command() ? fault.command() : fault.condition(), fault.origin());
        }
    }
    JsonTable table(json, "alarms", {"node", "alarm", "text"});
    for (const control::Reply& reply : overview.replies) {
        for (const control::Alarm& alarm : reply.alarms())
            table.add(reply.node(), alarm.alarm(), alarm.text());
    }
}

void fill_in(std::string& page, std::string_view placeholder, std::string_view content) {
    page.replace(page.find(placeholder), placeholder.size(), content);
}

std::string page_with(std::string_view data) {
    std::string page(model::trimmed(assets::html));
    fill_in(page, "@STYLE@", assets::css);
    fill_in(page, "@SCRIPT@", assets::js);
    // Last, as a user's text may look like a placeholder.
    fill_in(page, "@DATA@", data);
    return page;
}

}  // namespace

std::string page_of_runs(const model::Network& plan, std::span<const report::Run> runs) {
    if (runs.empty())
        throw model::InputError("--html: the network has no link to cut, and so no run to show");

    std::ostringstream data;
    JsonWriter json(data);
    write_network(json.begin_object(), plan);

    json.begin_array("runs");
    for (const report::Run& run : runs) {
        json.begin_object().field("name", run.name).field("exact", run.exact);
        json.field("failed_links", indices_of(run.failed_links));
        json.field("misconnections", run.misconnections.size()).field("broken", run.broken);
        write_news(json, run);
        write_mirrors(json, run);
        write_light(json, run);
        json.end();
    }
    json.end().end();
    return page_with(data.view());
}

std::string page_of_plan(const model::Network& plan, const planner::Summary& summary) {
    std::ostringstream data;
    JsonWriter json(data);
    write_network(json.begin_object(), plan);
    write_loads(json, plan, summary);
    json.end();
    return page_with(data.view());
}

std::string page_of_overview(const client::Overview& overview) {
    std::ostringstream data;
    JsonWriter json(data);
    write_network(json.begin_object(), *overview.plan);
    write_overview(json.begin_object("overview"), overview);
    json.end().end();
    return page_with(data.view());
}

}  // namespace relight::html
