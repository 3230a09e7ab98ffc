#include "tools/client/desk.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <iostream>

#include "hal/clock.h"
#include "model/text.h"
#include "tools/client/client.h"

namespace relight::client {
namespace {

void end_sleep(ev::timer&, int) {}

void allow_many_sockets() {
    rlimit files{};
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
}

}  // namespace

control::Request request_for(std::initializer_list<const char*> topics) {
    control::Request request;
    for (const char* topic : topics) request.add_topics(topic);
    return request;
}

std::string describe_silence(const Connection& agent) {
    if (agent.node().empty()) return agent.trouble();
    return fmt::format("{} does not answer: {}", agent.title(), agent.trouble());
}

Desk::Desk(const TargetOptions& options)
    : targets_(find_targets(options)), timeout_(options.timeout.value_or(default_timeout)) {
    if (timeout_ <= 0us) throw model::InputError("--timeout must be more than 0");
    allow_many_sockets();

    for (const Target& target : targets_.agents) {
        std::string socket = target.socket;
        SshTunnel* tunnel = nullptr;
        if (target.ssh) {
            if (!folder_) folder_.emplace();
            const NodeId number(agents_.size());
            socket = folder_->paths().control_socket(number);
            tunnel =
                &tunnels_.try_emplace(*target.ssh, *target.ssh, folder_->paths().log(number)).first->second;
            tunnel->forward(socket, target.socket);
        }
        agents_.push_back(&connections_.emplace_back(loop_.get(), target, socket, tunnel, timeout_));
    }
}

Connection* Desk::agent_of(const std::string& node) const {
    const auto found = std::ranges::find(agents_, node, &Connection::node);
    return found == agents_.end() ? nullptr : *found;
}

void Desk::wait(const std::function<bool()>& enough, Instant limit) {
    for (;;) {
        Instant next = never;
        for (Connection& agent : connections_) next = std::min(next, agent.advance(hal::monotonic_now()));
        if (next == never || (enough && enough()) || hal::monotonic_now() >= limit) return;
        sleep_until(std::min(next, limit));
    }
}

void Desk::pause(Duration time) {
    const Instant limit = hal::monotonic_now() + time;
    wait(nullptr, limit);
    while (hal::monotonic_now() < limit) sleep_until(limit);
}

void Desk::sleep_until(Instant time) {
    ev_now_update(loop_.get());
    ev::timer timer(loop_.get());
    timer.set<end_sleep>();
    timer.start(hal::to_seconds(std::max(time - hal::monotonic_now(), 0us)));
    ev_run(loop_.get(), EVRUN_ONCE);
}

Agents Desk::ask_each(const Agents& agents, const control::Request& request) {
    for (Connection* agent : agents) agent->ask(request);
    wait([&] { return std::ranges::none_of(agents, &Connection::is_waiting); });

    Agents answered = agents;
    std::erase_if(answered, [](const Connection* agent) { return !agent->has_answered(); });
    return answered;
}

const control::Reply& Desk::ask(Connection& agent, const control::Request& request) {
    if (ask_each({&agent}, request).empty()) throw Unreachable(describe_silence(agent));
    if (!agent.reply().error().empty()) throw model::InputError(model::printable(agent.reply().error()));
    return agent.reply();
}

std::vector<std::string> Desk::name_the_silent() const {
    std::vector<std::string> nodes;
    for (const Connection* agent : agents_) {
        if (agent->trouble().empty()) continue;
        if (agents_.size() == 1) throw Unreachable(describe_silence(*agent));
        std::cerr << "warning: " << describe_silence(*agent) << '\n';
        nodes.push_back(agent->node());
    }
    return nodes;
}

}  // namespace relight::client
