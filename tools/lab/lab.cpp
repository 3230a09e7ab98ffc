#include "tools/lab/lab.h"

#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <algorithm>

#include "agent/shell/control.pb.h"
#include "agent/shell/control_form.h"
#include "agent/shell/state_folder.h"
#include "hal/scpi/power_monitors.h"
#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/lab/node_files.h"

namespace relight::lab {
namespace {

constexpr Duration start_patience = 10min;
constexpr Duration poll_interval = 10ms;
constexpr Duration status_interval = 200ms;

std::shared_ptr<const model::Network> make_room_for(std::shared_ptr<const model::Network> plan) {
    if (plan->nodes.size() > most_agents) {
        throw model::InputError(
            fmt::format("a lab runs at most {} agents, and this network has {} nodes: use `relight sim`",
                        most_agents, plan->nodes.size()));
    }

    rlimit files{};
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);

    constexpr std::size_t spare = 64;
    const std::size_t needed = 6 * plan->nodes.size() + plan->control_channels.size() + spare;
    if (needed > files.rlim_max) {
        throw model::InputError(fmt::format(
            "this lab needs {} open files, and the limit is {}: raise `ulimit -n`", needed, files.rlim_max));
    }
    return plan;
}

std::string end_of_log(const std::string& path) {
    constexpr std::size_t most = 1000;
    const std::string log = model::read_file(path);
    return std::string(model::trimmed(log.size() <= most ? log : log.substr(log.size() - most)));
}

}  // namespace

Lab::Lab(std::shared_ptr<const model::Network> plan, Settings settings)
    : settings_(std::move(settings)),
      scheduling_(settings_.real_time),
      first_agents_(plan->nodes.size()),
      plans_(*scheduling_.suit(make_room_for(std::move(plan)), first_agents_)),
      program_(client::find_program("relightd")),
      server_(loop(), paths().plant_socket(), plan_, *this, settings_.seed),
      relay_(loop(), plan_, server_, settings_.capture),
      alarm_clock_(loop(), 0, [](Instant) {}) {
    if (settings_.scpi)
        switches_ = std::make_unique<ScpiSwitches>(loop(), server_, plan_, settings_.switch_monitors);
    write_first_files(paths(), plan_);
    write_directory(paths(), plan_);
    const Site site{paths(), relay_, scheduling_.agent_priority(), switches_.get()};
    for (const NodeId node : plan_.nodes.ids())
        write_node_file(site, plan_, plans_.ids_of(*plan_.digest), node, paths().plan());

    // A plan may add nodes while one of these is in use.
    agents_.reserve(most_agents);
    server_.gather(plan_.nodes.size());
    for (const NodeId node : plan_.nodes.ids()) {
        agents_.add({.client = client::Client(loop(), paths().control_socket(node))});
        launch(node);
    }
    for (const NodeId node : plan_.nodes.ids()) await_attached(node);
}

Lab::~Lab() {
    for (Agent& agent : agents_) {
        if (agent.process) agent.process->signal(SIGKILL);
    }
    if (settings_.drop_scpi)
        settings_.warn(fmt::format("{} {} dropped in the middle of a batch",
                                   model::counted(switches_->drops(), "SCPI connection"),
                                   switches_->drops() == 1 ? "was" : "were"));
}

std::optional<pid_t> Lab::process_of(NodeId node) const {
    if (!agents_[node].process) return std::nullopt;
    return agents_[node].process->id();
}

void Lab::on_packet(ControlChannelId channel, NodeId receiver, plant::Packet packet) {
    relay_.deliver(channel, receiver, packet);
}

void Lab::on_completions(NodeId node, std::span<const hal::Completion> completions) {
    if (switches_) (*switches_)[node].on_completions(completions);
}

// A rollout has brought it to the agents, or somebody has replaced the lab's plan file by hand.
void Lab::on_unknown_plan(Digest plan) {
    std::string file = paths().plan();
    for (const NodeId node : agents_.ids()) {
        const std::string kept = agent::StateFolder(paths().state_folder(node)).plan_file(plan);
        if (std::filesystem::exists(kept)) file = kept;
    }

    try {
        learn(model::load_plan(file));
    } catch (const model::InputError& error) {
        settings_.warn(error.what());
    }
}

void Lab::learn(const model::Network& plan) {
    if (switches_)
        throw model::InputError(
            "a lab on SCPI switches cannot change its plan: they are built for the first");
    const auto is_new = [this](const model::Node& node) {
        return std::ranges::count(plan_.nodes, node.name, &model::Node::name) == 0;
    };
    if (plan_.nodes.size() + std::ranges::count_if(plan.nodes, is_new) > most_agents)
        throw model::InputError(fmt::format("a lab runs at most {} agents", most_agents));

    plans_.add(plan);
    plant().learn(plan, plans_.ids_of(*plan.digest));
    relay_.grow();
    while (agents_.size() < plan_.nodes.size())
        agents_.add({.client = client::Client(loop(), paths().control_socket(NodeId(agents_.size())))});
}

void Lab::provide_for(const model::Network& plan, const std::string& plan_file) {
    learn(plan);
    const plant::PlanIds& ids = plans_.ids_of(*plan.digest);
    const Site site{paths(), relay_, scheduling_.agent_priority()};
    for (const NodeId planned : plan.nodes.ids()) {
        const NodeId node = ids.nodes[planned];
        const bool is_added = !plans_.is_in_service(node);
        write_node_file(site, plan, ids, planned, is_added ? plan_file : paths().plan());
        if (!is_added) continue;
        bury(node);
        launch(node);
        await_attached(node);
    }
    write_directory(paths(), plan_);
}

// ---- Actions

Instant Lab::act(const scenario::Action& action) {
    if (last_action_ == long_ago) server_.take_longest_hold();
    last_action_ = std::visit([this](const auto& kind) { return perform(kind); }, action);
    return last_action_;
}

Instant Lab::perform(const plant::Impairment& impairment) {
    const Instant at = now();
    plant().impair(impairment, at);
    if (settings_.drop_scpi) switches_->drop_in_next_batches();
    return at;
}

Instant Lab::perform(const scenario::AgentPower& power) {
    notice_deaths();
    const auto forget = [&] {
        if (power.forgets) std::filesystem::remove_all(paths().state_folder(power.node));
    };
    if (power.on == (agents_[power.node].process != nullptr)) {
        forget();
        return now();
    }

    if (power.on) {
        launch(power.node);
        await_attached(power.node);
        return now();
    }

    if (now() >= recovery_over()) poll(power.node);
    const Instant at = now();
    bury(power.node);
    forget();
    return at;
}

Instant Lab::perform(const scenario::Revert& revert) {
    const model::Link& link = plan_.links[revert.link];
    control::Request request;
    request.set_revert(link.name);

    const Instant at = now();
    for (const NodeId end : {link.a, link.b}) {
        control::Reply reply;
        if (agents_[end].process) agents_[end].client.ask(request, reply);
    }
    return at;
}

Instant Lab::perform(const scenario::Operate& operate) {
    control::Request request;
    request.mutable_command()->set_verb(std::string(to_string(operate.command.verb)));
    request.mutable_command()->set_subject(subject_of(plan_, operate.command));

    const Instant at = now();
    control::Reply reply;
    if (agents_[operate.node].process) agents_[operate.node].client.ask(request, reply);
    return at;
}

Instant Lab::perform(const scenario::Stage& stage) {
    const std::shared_ptr<const model::Network> plan = scheduling_.suit(stage.plan, first_agents_);
    learn(*plan);
    model::replace_file(paths().plan(), model::to_text(*plan));
    // An operator may have activated a plan since the agents were last asked.
    for (const NodeId node : agents_.ids()) poll(node);
    provide_for(*plan, paths().plan());

    const Instant at = now();
    control::Request request;
    request.set_reload(true);
    for (const NodeId node : plans_.ids_of(*plan->digest).nodes) {
        control::Reply reply;
        if (stage.node.value_or(node) == node && agents_[node].process)
            agents_[node].client.ask(request, reply);
    }
    for (const NodeId node : agents_.ids()) {
        while (agents_[node].process && ask_about(node, "plans").plans(0).state() == "loading")
            run_until(now() + poll_interval);
    }
    return at;
}

// ---- Processes

void Lab::launch(NodeId node) {
    const std::vector<std::string> command{program_, "--config", paths().node_file(node)};
    agents_[node].process =
        std::make_unique<client::Child>(command, paths().log(node), scheduling_.agent_niceness());
}

bool Lab::is_attached(NodeId node) const {
    return settings_.switch_monitors ? (*switches_)[node].has_client() : server_.attached(node);
}

void Lab::await_attached(NodeId node) {
    const Instant limit = now() + start_patience;
    while (!is_attached(node)) {
        if (!agents_[node].process || now() > limit) {
            throw std::runtime_error(
                fmt::format("the agent of {} did not start", model::quote(plan_.nodes[node].name)));
        }
        run_until(now() + 1ms);
    }
}

void Lab::bury(NodeId node) {
    const std::unique_ptr<client::Child> process = std::move(agents_[node].process);
    if (!process) return;

    process->signal(SIGKILL);
    while (!process->status() || is_attached(node)) pump_until(now() + 1ms);
}

void Lab::notice_deaths() {
    for (const NodeId node : agents_.ids()) {
        const std::optional<int> status =
            agents_[node].process ? agents_[node].process->status() : std::nullopt;
        if (!status) continue;
        bury(node);

        const std::string news = fmt::format("the agent of {} {}", model::quote(plan_.nodes[node].name),
                                             client::describe_status(*status));
        const bool on_purpose = *status == 0 || (WIFSIGNALED(*status) && WTERMSIG(*status) == SIGKILL);
        if (!on_purpose)
            throw std::runtime_error(
                fmt::format("{}. Its log ends:\n{}", news, end_of_log(paths().log(node))));
        settings_.warn(news);
    }
}

// ---- Waiting

void Lab::pump_until(Instant time) {
    do {
        alarm_clock_.set(time);
        ev_run(loop(), EVRUN_ONCE);
        interruption_.check();
    } while (now() < time);
    alarm_clock_.set(never);
}

Instant Lab::recovery_over() const {
    // Finding a cut by its channels takes three readings in a row.
    Duration detection = settings_.switch_monitors ? hal::least_power_detection : 0us;
    for (const model::Node& node : plan_.nodes) detection = std::max(detection, node.timing.detection);
    return last_action_ + 3 * detection + std::max(plan_.timing.bound, plan_.timing.trec.value_or(0us)) +
           2 * poll_interval;
}

void Lab::run_until(Instant time) {
    do {
        pump_until(std::min(time, now() + status_interval));
        if (now() < std::max(next_poll_, recovery_over())) continue;

        next_poll_ = now() + status_interval;
        notice_deaths();
    } while (now() < time);
}

bool Lab::settle(Duration patience) {
    const Instant limit = now() + patience;
    run_until(std::min(limit, recovery_over()));

    while (!all_quiet()) {
        if (now() >= limit) return false;
        run_until(now() + poll_interval);
    }
    return true;
}

// Agents are asked one after another, so the first could stir while the last is asked. That none has anything
// new to tell in a whole round shows that all were settled together.
bool Lab::all_quiet() {
    for (std::size_t quiet = 0; quiet < 2 * agents_.size();) {
        if (!plant().at_rest()) return false;

        const std::size_t known = events_.size();
        if (!poll(next_to_poll_)) return false;
        quiet = events_.size() == known ? quiet + 1 : std::min(quiet + 1, agents_.size());
        next_to_poll_ = NodeId((next_to_poll_.index + 1) % agents_.size());
    }
    return plant().at_rest();
}

bool Lab::poll(NodeId node) {
    Agent& agent = agents_[node];
    if (!agent.process) return true;

    try {
        const control::Reply reply = agent.reader.read(agent.client);
        for (const control::Event& message : reply.events()) {
            const std::optional<agent::Event> event = agent::event_from(message, plan_);
            if (!event) continue;
            events_.push_back({node, *event});
            const auto* change = std::get_if<agent::PlanChanged>(&event->what);
            if (change != nullptr && plans_.activate(change->plan)) plant().referee().follow(plan_);
        }
        if (const std::uint64_t missed = agent.reader.take_missed()) {
            settings_.warn(fmt::format("{} of {} could not be fetched in time",
                                       model::counted(missed, "event"), model::quote(reply.node())));
        }
        return reply.settled();
    } catch (const client::Unreachable&) {
        interruption_.check();
        return false;
    }
}

std::vector<scenario::NodeEvent> Lab::take_events() {
    for (const NodeId node : agents_.ids()) poll(node);
    std::ranges::stable_sort(events_, {}, [](const scenario::NodeEvent& noted) { return noted.event.at; });
    if (last_action_ != long_ago) warn_of_lateness();
    return std::exchange(events_, {});
}

void Lab::warn_of_lateness() {
    const Duration hold = server_.take_longest_hold();
    if (hold > plan_.timing.margin()) {
        settings_.warn(
            fmt::format("this machine kept the plant from running, so mirrors were held back by up to {}",
                        format_duration(hold)));
    }

    const auto is_new_misconnection =
        [since = std::exchange(warned_until_, now())](const plant::Observation& seen) {
            return seen.sight == plant::Sight::foreign_light && seen.at > since;
        };
    if (std::ranges::none_of(plant().referee().observations(), is_new_misconnection)) return;

    std::optional<control::Latency> worst;
    for (const NodeId node : agents_.ids()) {
        const control::Reply reply = ask_about(node, "latency");
        for (const control::Latency& latency : reply.latency()) {
            if (latency.overruns() > 0 && (!worst || latency.max_us() > worst->max_us())) worst = latency;
        }
    }
    if (!worst) return;
    settings_.warn(fmt::format(
        "the agents were slower than the plan assumes, and so outside the promise: {} reached {}, against {}",
        worst->measure(), format_duration(Duration(worst->max_us())),
        format_duration(Duration(worst->assumed_us()))));
}

control::Reply Lab::ask_about(NodeId node, const std::string& topic) {
    control::Request request;
    request.add_topics(topic);
    control::Reply reply;
    if (agents_[node].process) agents_[node].client.ask(request, reply);
    return reply;
}

std::vector<agent::Alarm> Lab::alarms(NodeId node) {
    notice_deaths();
    if (!plans_.is_in_service(node)) return {};
    const control::Reply reply = ask_about(node, "alarms");

    std::vector<agent::Alarm> standing;
    for (const control::Alarm& message : reply.alarms())
        standing.push_back(agent::alarm_from(message, plan_));
    return standing;
}

}  // namespace relight::lab
