#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <list>
#include <memory>
#include <sstream>

#include "model/text.h"
#include "tools/client/client.h"
#include "tools/client/desk.h"
#include "tools/commands/commands.h"
#include "tools/commands/events.h"

namespace relight::commands {
namespace {

constexpr Duration watch_interval = 100ms;
/// Each try may be a login.
constexpr Duration silent_interval = 2s;

struct WatchOptions {
    client::TargetOptions targets;
    bool json = false;
};

/// Keeps a question under way to one agent.
class Follower {
public:
    Follower(client::Connection& agent, Duration retry, std::vector<control::Reply>& news)
        : agent_(agent), retry_(retry), news_(news) {}

    bool has_begun() const { return has_begun_; }

    void keep_up() {
        if (agent_.is_waiting()) return;
        const bool is_silent = !agent_.trouble().empty();
        if (is_silent && std::exchange(answers_, false))
            std::cerr << "warning: " << describe_silence(agent_) << '\n';
        has_begun_ = has_begun_ || is_silent;
        ask(is_silent ? retry_ : 0us);
    }

private:
    void ask(Duration delay) {
        agent_.ask(
            reader_.request(), [this](const control::Reply& page) { take(page); }, delay);
    }

    void take(const control::Reply& page) {
        if (!std::exchange(answers_, true)) std::cerr << agent_.title() << " answers again\n";
        if (reader_.take(page, news_.emplace_back(), 0)) return ask(0us);

        has_begun_ = true;
        if (const std::uint64_t missed = reader_.take_missed())
            std::cerr << "warning: missed " << model::counted(missed, "event") << " of "
                      << model::quote(page.node()) << '\n';
    }

    client::Connection& agent_;
    Duration retry_;
    std::vector<control::Reply>& news_;
    client::EventReader reader_;
    bool answers_ = true;
    bool has_begun_ = false;
};

std::string json_line(const client::Row& row) {
    std::ostringstream text;
    format::JsonWriter json(text);
    client::write_object(json, row);

    std::string line = text.str();
    std::erase(line, '\n');
    return line;
}

std::string text_line(const client::Row& row, EventOrder& order, std::size_t node_width) {
    const control::Event& event = event_of(row);
    return model::printable(fmt::format("{}  {:{}}  {:2} {:>8}  {}", event.time(), row.node, node_width,
                                        event.phase(), order.elapsed(event), event.text()));
}

ExitStatus run_watch(const WatchOptions& options) {
    client::Desk desk(options.targets);
    const client::Targets& targets = desk.targets();
    // A wrong path is an error; an agent that stops later is waited for.
    if (!targets.lab && targets.agents.size() == 1) desk.ask(*desk.agents().front(), {});

    std::vector<control::Reply> news;
    std::list<Follower> followers;
    std::size_t node_width = 1;
    for (std::size_t index = 0; index < targets.agents.size(); ++index) {
        followers.emplace_back(*desk.agents()[index], targets.agents[index].ssh ? silent_interval : 0us,
                               news);
        node_width = std::max(node_width, targets.agents[index].node.size());
    }

    EventOrder order(targets);
    for (bool announced = false; std::cout && (!targets.lab || std::filesystem::exists(*targets.lab));
         news.clear()) {
        for (Follower& follower : followers) follower.keep_up();
        desk.pause(watch_interval);
        if (!announced && std::ranges::all_of(followers, &Follower::has_begun)) {
            announced = true;
            std::cerr << "Watching for events; Ctrl-C stops.\n";
        }

        for (const client::Row& row : order.sorted(news))
            std::cout << (options.json ? json_line(row) : text_line(row, order, node_width)) << '\n';
        std::cout.flush();
    }
    return ExitStatus::done;
}

}  // namespace

void add_watch_command(const Command& relight) {
    const auto options = std::make_shared<WatchOptions>();
    const Command watch = relight.subcommand("watch", "Follow the events of one agent, or of a whole network",
                                             "relight watch --agents agents.txt");
    add_target_options(watch, options->targets);
    watch.flag("--json", options->json, "Print one JSON object on each line");
    watch.runs([options] { return run_watch(*options); });
}

}  // namespace relight::commands
