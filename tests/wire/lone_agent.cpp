#include "tests/wire/lone_agent.h"

#include <fmt/format.h>

#include "hal/clock.h"
#include "model/network_file.h"
#include "tests/support/networks.h"
#include "tests/wire/questions.h"

namespace relight::test {
namespace {

model::Network plan_for(const LoneAgent::Settings& settings) {
    const std::string line_system = fmt::format(R"(node {{ name: "L" plain_lmp: true router_id: "{}" }})",
                                                model::to_string(RouterId{settings.peer_id + 1}));
    return plan_of(fmt::format(R"(
        timing {{ {} }}
        node {{ name: "A" router_id: "{}" }}
        node {{ name: "B" router_id: "{}" {} }} {}
        link {{ a: "A" b: "B" km: 10 id: 7 channels: 2 {} }}
        control_channel {{ name: "spare" a: "A" b: "{}" km: 10 }}
        lightpath {{ name: "only" from: "A" to: "B" scheme: NONE working {{ links: "A-B" channels: 1 }} }})",
                               settings.timing, model::to_string(RouterId{LoneAgent::node_id}),
                               model::to_string(RouterId{settings.peer_id}), settings.neighbour,
                               settings.has_line_system ? line_system : "", settings.link,
                               settings.has_line_system ? "L" : "B"));
}

}  // namespace

LoneAgent::LoneAgent(const Settings& settings)
    : peer_id(settings.peer_id),
      peer(settings.host, [this] { idle(); }),
      spare_peer(settings.host, [this] { idle(); }),
      plan_(plan_for(settings)),
      server_(loop_.get(), path("plant.sock"), plan_, *this, 1) {
    folder_.write("plan.txtpb", model::to_text(plan_));
    run_relight({"keys", "new", path("keys.txtpb")});
    folder_.write("node.txtpb", fmt::format(R"(
        format_version: 1 name: "A" plan: "plan.txtpb" control_socket: "agent.sock" simulated_plant: "plant.sock"
        control_channel {{ name: "A-B" local: "{}" remote: "{}" }}
        control_channel {{ name: "spare" local: "{}" remote: "{}" }}
        authentication {{ {} }})",
                                            peer.agent_address(), peer.address(), spare_peer.agent_address(),
                                            spare_peer.address(), settings.authentication));
}

void LoneAgent::start() {
    process_.reset();
    peer.drain();
    spare_peer.drain();
    process_ = std::make_unique<Process>(CommandLine{program("relightd"), "--config", path("node.txtpb")});

    const auto runs = [this] { return process_->errors().find("runs as") != std::string::npos; };
    eventually([&] {
        idle();
        return runs() || !process_->running();
    });
    if (!runs()) throw std::runtime_error("relightd did not start: " + process_->errors());
}

void LoneAgent::idle() {
    ev_run(loop_.get(), EVRUN_NOWAIT);
}

void LoneAgent::damage_link(plant::Damage damage) {
    server_.plant().impair(plant::FibreDamage{LinkId(0), damage}, hal::monotonic_now());
}

std::string LoneAgent::state(const std::string& channel) {
    return ask_agent(loop_.get(), path("agent.sock")).channel_states.at(channel);
}

std::string LoneAgent::adjacency() {
    return ask_agent(loop_.get(), path("agent.sock")).adjacencies.at("A-B");
}

std::string LoneAgent::alarms() {
    return ask_agent(loop_.get(), path("agent.sock")).alarms;
}

std::string LoneAgent::relight(CommandLine arguments) {
    idle();
    arguments.insert(arguments.end(), {"--socket", path("agent.sock")});
    return run_relight(arguments).output;
}

std::uint64_t LoneAgent::counter(const std::string& name) {
    return ask_agent(loop_.get(), path("agent.sock")).counters.at(name);
}

bool LoneAgent::is_catching_up() {
    return ask_agent(loop_.get(), path("agent.sock")).state == "catching_up";
}

bool LoneAgent::reaches(const std::string& wanted_state) {
    return eventually([&] { return state() == wanted_state; });
}

}  // namespace relight::test
