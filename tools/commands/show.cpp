#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <memory>

#include "model/text.h"
#include "model/text_file.h"
#include "tools/client/client.h"
#include "tools/client/earned_timing.h"
#include "tools/client/overview.h"
#include "tools/commands/commands.h"
#include "tools/commands/events.h"
#include "tools/format/text_table.h"
#include "tools/html/page.h"

namespace relight::commands {
namespace {

constexpr std::uint64_t events_shown = 40;

struct ShowOptions {
    std::optional<std::string> topic;
    std::optional<std::uint64_t> last;
    std::optional<std::string> html;
    std::optional<std::string> save_plan;
    client::TargetOptions targets;
    bool json = false;
};

ExitStatus show_overview(client::Desk& desk, const ShowOptions& options) {
    const client::Overview overview = client::survey(desk);
    if ((options.html || options.save_plan) && !overview.plan) throw model::InputError(overview.plan_error);
    if (options.html) model::replace_file(*options.html, html::page_of_overview(overview));
    if (options.save_plan) model::replace_file(*options.save_plan, overview.plan_text);

    if (options.json) {
        format::JsonWriter json(std::cout);
        write_fields(json.begin_object(), overview);
        json.end();
    } else {
        std::cout << text_of(overview);
    }
    return ExitStatus::done;
}

void read_events(client::Connection& agent, client::EventReader& reader, control::Reply& whole,
                 std::uint64_t history) {
    agent.ask(reader.request(), [&, history](const control::Reply& page) {
        if (reader.take(page, whole, history)) read_events(agent, reader, whole, history);
    });
}

/// One that cannot answer this, as an agent of an older release may not, counts as silent.
std::vector<control::Reply> ask_about(client::Desk& desk, const std::string& list, std::uint64_t history) {
    const client::Agents& agents = desk.agents();
    std::vector<control::Reply> replies(agents.size());
    std::vector<client::EventReader> readers(agents.size());
    for (std::size_t index = 0; index < agents.size(); ++index) {
        if (list == "events") {
            read_events(*agents[index], readers[index], replies[index], history);
        } else {
            agents[index]->ask(client::request_for({list.c_str()}),
                               [&kept = replies[index]](const control::Reply& reply) { kept = reply; });
        }
    }
    desk.wait();

    for (client::Connection* agent : agents) {
        if (!agent->has_answered() || agent->reply().error().empty()) continue;
        if (agents.size() == 1) throw model::InputError(model::printable(agent->reply().error()));
        agent->give_up(model::printable(agent->reply().error()));
    }
    return replies;
}

std::vector<client::Row> rows_of(const std::vector<control::Reply>& replies, const std::string& list) {
    const auto* const field = control::Reply::descriptor()->FindFieldByName(list);
    std::vector<client::Row> rows;
    for (const control::Reply& reply : replies) {
        for (int index = 0; index < reply.GetReflection()->FieldSize(reply, field); ++index) {
            rows.push_back({reply.node(), &reply.GetReflection()->GetRepeatedMessage(reply, field, index)});
        }
    }
    return rows;
}

std::string table_of_events(const std::vector<client::Row>& events, std::size_t first_shown,
                            EventOrder order) {
    format::TextTable table({{"time"}, {"node"}, {"phase"}, {"after (ms)", format::Align::right}, {"event"}});
    for (std::size_t index = 0; index < events.size(); ++index) {
        const control::Event& event = event_of(events[index]);
        const std::string elapsed = order.elapsed(event);
        if (index >= first_shown)
            table.add_row({event.time(), events[index].node, event.phase(), elapsed, event.text()});
    }
    return table.text();
}

ExitStatus show_topic(client::Desk& desk, const std::string& topic, const ShowOptions& options) {
    std::string list = topic == "neighbors" ? "neighbours" : topic;
    std::ranges::replace(list, '-', '_');
    const std::uint64_t last = options.last.value_or(events_shown);

    // The events before those shown tell when their recovery began.
    constexpr std::uint64_t least_history = 512;
    const std::vector<control::Reply> replies = ask_about(desk, list, std::max(last, least_history));
    const std::vector<std::string> unreachable = desk.name_the_silent();
    const EventOrder order(desk.targets());
    const std::vector<client::Row> rows = list == "events" ? order.sorted(replies) : rows_of(replies, list);
    const std::size_t first = list == "events" ? rows.size() - std::min<std::uint64_t>(rows.size(), last) : 0;

    const bool all_silent = unreachable.size() == replies.size();
    if (options.json) {
        format::JsonWriter json(std::cout);
        json.begin_object().begin_array(list);
        for (std::size_t index = first; index < rows.size(); ++index) client::write_object(json, rows[index]);
        json.end();
        if (list == "latency") {
            write_fields(json.begin_object("processing_max"), client::earned_processing(replies));
            json.end();
        }
        json.field("unreachable", unreachable).end();
    } else if (rows.empty() && !all_silent) {
        std::cout << "No " << topic << (unreachable.empty() ? ".\n" : " at the agents that answer.\n");
    } else if (!rows.empty()) {
        std::cout << (list == "events" ? table_of_events(rows, first, order)
                                       : client::table_of(rows, replies.size() > 1 || list == "status"));
        if (list == "latency") std::cout << '\n' << text_of(client::earned_processing(replies));
    }
    return all_silent ? ExitStatus::bad_input : ExitStatus::done;
}

ExitStatus run_show(const ShowOptions& options) {
    if (options.last && options.topic != "events")
        throw model::InputError("--last is for `relight show events`");

    client::Desk desk(options.targets);
    const bool wants_overview = desk.targets().whole_network || options.html || options.save_plan;
    if (!options.topic && wants_overview) return show_overview(desk, options);
    return show_topic(desk, options.topic.value_or("status"), options);
}

}  // namespace

void add_show_command(const Command& relight) {
    const auto options = std::make_shared<ShowOptions>();
    const Command show = relight.subcommand("show", "Ask one agent, or a whole network, how things stand",
                                            "relight show --agents agents.txt");
    const Option topic =
        show.option("WHAT", "", options->topic,
                    "status, neighbours, faults, alarms, lightpaths, cross-connects, "
                    "grants, waits, delays, events, counters, latency, "
                    "plans or power. With none: a network's overview, or one agent's status")
            .one_of({"status", "neighbours", "neighbors", "faults", "alarms", "lightpaths", "cross-connects",
                     "grants", "waits", "delays", "events", "counters", "latency", "plans", "power"});
    add_target_options(show, options->targets);
    show.option("--last", "N", options->last, fmt::format("How many events to show ({})", events_shown));
    show.option("--html", "FILE", options->html, "Draw the network as it stands").excludes(topic);
    show.option("--save-plan", "FILE", options->save_plan, "Write the plan that the network runs")
        .excludes(topic);
    show.flag("--json", options->json, "Print one JSON object");
    show.runs([options] { return run_show(*options); });
}

}  // namespace relight::commands
