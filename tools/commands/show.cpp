#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <memory>
#include <sstream>
#include <thread>

#include "agent/shell/control.pb.h"
#include "agent/shell/loop.h"
#include "model/text.h"
#include "tools/client/client.h"
#include "tools/client/rows.h"
#include "tools/client/targets.h"
#include "tools/commands/commands.h"
#include "tools/format/text_table.h"

namespace relight::commands {
namespace {

constexpr std::uint64_t events_shown = 40;
constexpr Duration watch_interval = 100ms;

// ---- Events

const control::Event& event_of(const client::Row& row) {
    return static_cast<const control::Event&>(*row.message);
}

/// Several agents are on one clock only in a lab, and only there are several asked at once.
void sort_by_time(std::vector<client::Row>& events) {
    std::ranges::stable_sort(events, {}, [](const client::Row& row) { return event_of(row).at_us(); });
}

/// Counts time from the first event of a recovery, which is one that follows a quiet second.
class Episode {
public:
    std::string elapsed(const control::Event& event) {
        if (!event.has_phase()) return "";

        const Instant at{Duration(event.at_us())};
        if (at > latest_ + 1s) began_ = at;
        latest_ = at;
        return milliseconds(at - began_);
    }

private:
    Instant began_ = long_ago;
    Instant latest_ = long_ago;
};

std::string table_of_events(const std::vector<client::Row>& events, std::size_t first_shown) {
    format::TextTable table({{"time"}, {"node"}, {"phase"}, {"after (ms)", format::Align::right}, {"event"}});
    Episode episode;
    for (std::size_t index = 0; index < events.size(); ++index) {
        const control::Event& event = event_of(events[index]);
        const std::string elapsed = episode.elapsed(event);
        if (index >= first_shown)
            table.add_row({event.time(), events[index].node, event.phase(), elapsed, event.text()});
    }
    return table.text();
}

// ---- relight show

struct ShowOptions {
    std::string topic = "status";
    std::optional<std::uint64_t> last;
    client::TargetOptions targets;
    bool json = false;
};

control::Reply ask_about(client::Client& agent, const std::string& list) {
    if (list == "events") return client::EventReader().read(agent);

    control::Request request;
    request.add_topics(list);
    control::Reply reply;
    agent.ask(request, reply);
    if (!reply.error().empty()) throw model::InputError(model::printable(reply.error()));
    return reply;
}

std::vector<client::Row> rows_of(const std::vector<control::Reply>& replies, const std::string& list) {
    const auto* const field = control::Reply::descriptor()->FindFieldByName(list);
    std::vector<client::Row> rows;
    for (const control::Reply& reply : replies) {
        for (int index = 0; index < reply.GetReflection()->FieldSize(reply, field); ++index) {
            rows.push_back({reply.node(), &reply.GetReflection()->GetRepeatedMessage(reply, field, index)});
        }
    }
    if (list == "events") sort_by_time(rows);
    return rows;
}

ExitStatus run_show(const ShowOptions& options) {
    std::string list = options.topic == "neighbors" ? "neighbours" : options.topic;
    std::ranges::replace(list, '-', '_');
    if (options.last && list != "events") throw model::InputError("--last is for `relight show events`");

    const std::vector<client::Target> targets = client::find_targets(options.targets);
    std::vector<control::Reply> replies;
    const std::vector<std::string> unreachable =
        client::ask_each(targets, [&](client::Client& agent) { replies.push_back(ask_about(agent, list)); });

    const std::vector<client::Row> rows = rows_of(replies, list);
    const std::uint64_t most = list == "events" ? options.last.value_or(events_shown) : rows.size();
    const std::size_t first = rows.size() - std::min<std::uint64_t>(rows.size(), most);

    if (options.json) {
        format::JsonWriter json(std::cout);
        json.begin_object().begin_array(list);
        for (std::size_t index = first; index < rows.size(); ++index) client::write_object(json, rows[index]);
        json.end().field("unreachable", unreachable).end();
    } else if (rows.empty()) {
        std::cout << "No " << options.topic << ".\n";
    } else {
        std::cout << (list == "events" ? table_of_events(rows, first)
                                       : client::table_of(rows, targets.size() > 1 || list == "status"));
    }
    return ExitStatus::done;
}

// ---- relight watch

struct WatchOptions {
    client::TargetOptions targets;
    bool json = false;
};

struct Watched {
    client::Target target;
    client::Client client;
    client::EventReader reader;
    bool answers = true;
};

std::optional<control::Reply> news_of(Watched& agent) {
    const std::string name =
        model::quote(agent.target.node.empty() ? agent.target.socket : agent.target.node);
    try {
        control::Reply reply = agent.reader.read(agent.client, 0);
        if (!std::exchange(agent.answers, true)) std::cerr << "the agent of " << name << " answers again\n";
        if (const std::uint64_t missed = agent.reader.take_missed()) {
            std::cerr << "warning: missed " << model::counted(missed, "event") << " of " << name << '\n';
        }
        return reply;
    } catch (const client::Unreachable&) {
        if (std::exchange(agent.answers, false))
            std::cerr << "warning: the agent of " << name << " does not answer\n";
        return std::nullopt;
    }
}

std::string json_line(const client::Row& row) {
    std::ostringstream text;
    format::JsonWriter json(text);
    client::write_object(json, row);

    std::string line = text.str();
    std::erase(line, '\n');
    return line;
}

std::string text_line(const client::Row& row, Episode& episode, std::size_t node_width) {
    const control::Event& event = event_of(row);
    return model::printable(fmt::format("{}  {:{}}  {:2} {:>8}  {}", event.time(), row.node, node_width,
                                        event.phase(), episode.elapsed(event), event.text()));
}

ExitStatus run_watch(const WatchOptions& options) {
    const agent::Loop loop;
    std::vector<Watched> agents;
    std::size_t node_width = 1;
    for (const client::Target& target : client::find_targets(options.targets)) {
        agents.push_back({target, client::Client(loop.get(), target.socket)});
        node_width = std::max(node_width, target.node.size());
    }

    // A wrong path is an error; an agent that stops later is waited for.
    Watched& first = agents.front();
    const bool in_lab = !first.target.node.empty();
    if (!in_lab) first.reader.read(first.client, 0);
    const std::filesystem::path folder = std::filesystem::path(first.target.socket).parent_path();

    Episode episode;
    for (bool announced = false; std::cout && (!in_lab || std::filesystem::exists(folder));) {
        std::vector<control::Reply> replies;
        for (Watched& agent : agents) {
            if (std::optional<control::Reply> reply = news_of(agent)) replies.push_back(std::move(*reply));
        }
        if (!std::exchange(announced, true)) std::cerr << "Watching for events; Ctrl-C stops.\n";

        for (const client::Row& row : rows_of(replies, "events")) {
            std::cout << (options.json ? json_line(row) : text_line(row, episode, node_width)) << '\n';
        }
        std::cout.flush();
        std::this_thread::sleep_for(watch_interval);
    }
    return ExitStatus::done;
}

// ---- relight revert

struct RevertOptions {
    std::string link;
    client::TargetOptions targets;
    bool json = false;
};

void print_reverts(const RevertOptions& options, const std::vector<control::Reply>& replies) {
    for (const control::Reply& reply : replies) {
        if (reply.error().empty()) {
            std::cout << model::printable(reply.node()) << ": reverted " << model::quote(options.link)
                      << '\n';
        } else {
            std::cerr << model::printable(reply.node() + ": " + reply.error()) << '\n';
        }
    }
}

ExitStatus run_revert(const RevertOptions& options) {
    // In a lab both ends are asked. If there is no such link, any agent can say so.
    std::vector<client::Target> targets = client::find_targets(options.targets);
    const auto elsewhere = std::stable_partition(
        targets.begin(), targets.end(),
        [&](const client::Target& target) { return std::ranges::count(target.links, options.link) > 0; });
    targets.resize(std::max<std::size_t>(elsewhere - targets.begin(), 1));

    control::Request request;
    request.set_revert(options.link);

    std::vector<control::Reply> replies;
    const std::vector<std::string> unreachable = client::ask_each(targets, [&](client::Client& agent) {
        control::Reply reply;
        agent.ask(request, reply);
        replies.push_back(std::move(reply));
    });
    const auto reverted = [](const control::Reply& reply) { return reply.error().empty(); };
    const bool done = unreachable.empty() && std::ranges::any_of(replies, reverted);

    if (options.json) {
        format::JsonWriter json(std::cout);
        json.begin_object().field("done", done).begin_array("answers");
        for (const control::Reply& reply : replies) {
            json.begin_object().field("node", reply.node()).field("reverted", reverted(reply));
            json.field("error", reply.error()).end();
        }
        json.end().field("unreachable", unreachable).end();
    } else {
        print_reverts(options, replies);
    }
    return done ? ExitStatus::done : ExitStatus::bad_input;
}

}  // namespace

void add_show_command(const Command& relight) {
    const auto options = std::make_shared<ShowOptions>();
    const Command show =
        relight.subcommand("show", "Ask a running agent, or a lab's agents, how things stand",
                           "relight show lightpaths --node Paris");
    show.option(
            "WHAT", "", options->topic,
            "status (the default), neighbours, faults, alarms, lightpaths, cross-connects, delays, events, "
            "counters, latency, plans or power")
        .one_of({"status", "neighbours", "neighbors", "faults", "alarms", "lightpaths", "cross-connects",
                 "delays", "events", "counters", "latency", "plans", "power"});
    add_target_options(show, options->targets);
    show.option("--last", "N", options->last, fmt::format("How many events to show ({})", events_shown));
    show.flag("--json", options->json, "Print one JSON object");
    show.runs([options] { return run_show(*options); });
}

void add_watch_command(const Command& relight) {
    const auto options = std::make_shared<WatchOptions>();
    const Command watch = relight.subcommand(
        "watch", "Follow the events of a running agent, or of a lab's agents", "relight watch --node Paris");
    add_target_options(watch, options->targets);
    watch.flag("--json", options->json, "Print one JSON object on each line");
    watch.runs([options] { return run_watch(*options); });
}

void add_revert_command(const Command& relight) {
    const auto options = std::make_shared<RevertOptions>();
    const Command revert =
        relight.subcommand("revert", "End the wait-to-restore, or the non-revertive hold, of a repaired link",
                           "relight revert Paris-Dijon");
    revert.option("LINK", "", options->link, "The link. Outside a lab, give the command at each of its ends")
        .required();
    add_target_options(revert, options->targets);
    revert.flag("--json", options->json, "Print one JSON object");
    revert.runs([options] { return run_revert(*options); });
}

}  // namespace relight::commands
