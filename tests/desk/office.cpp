#include "tests/desk/office.h"

#include <fmt/format.h>

#include <algorithm>
#include <csignal>

#include "agent/shell/control.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tests/support/networks.h"
#include "tools/planner/planner.h"

namespace relight::test {

std::string two_in_a_ring() {
    return ring_of(4, 100) + R"(
        timing { hello_dead_interval: "1 s" }
        lightpath { name: "north" from: "A" to: "B" }
        lightpath { name: "south" from: "D" to: "C" })";
}

Office::Office(const std::string& network, const Sshd* sshd) : sshd_(sshd) {
    lab_.emplace(std::make_shared<const model::Network>(planner::plan(network_of(network))),
                 lab::Settings{.real_time = false});
    first_plan_ = folder_.write("first.txtpb", model::read_file(lab_->paths().plan()));
    list_agents();

    // On a busy machine an agent may settle before it has met a neighbour that is slow to start.
    for (const NodeId node : lab_->plan().nodes.ids()) {
        REQUIRE(comes_to([&] {
            const control::Reply reply = lab_->ask_about(node, "neighbours");
            return std::ranges::all_of(reply.neighbours(), [](const control::Neighbour& neighbour) {
                return neighbour.adjacency() == "caught_up";
            });
        }));
    }
    settle();
}

void Office::list_agents() {
    std::string text;
    for (const NodeId node : lab_->plan().nodes.ids()) {
        // Both ways to name a host.
        const std::string host = sshd_ == nullptr      ? ""
                                 : node.index % 2 == 0 ? sshd_->address()
                                                       : "ssh://site";
        text += fmt::format("{} {}{}\n", model::quote(lab_->plan().nodes[node].name), host,
                            lab_->paths().control_socket(node));
    }
    folder_.write("agents", text);
}

std::string Office::plan_with(const std::string& name, const std::string& more) {
    const model::Network network = model::parse_network(model::read_file(first_plan_) + more, name);
    return folder_.write(name, model::to_text(planner::plan(network)));
}

std::unique_ptr<Process> Office::start(CommandLine arguments, const std::string& input) const {
    arguments.insert(arguments.begin(), program("relight"));
    Surroundings surroundings{.input = input,
                              .environment = {"RELIGHT_AGENTS=" + (folder_.path() / "agents").string(),
                                              "RELIGHT_LAB_DIR=" + (folder_.path() / "tunnels").string()}};
    if (sshd_ != nullptr) surroundings.environment.push_back(sshd_->path_variable());
    return std::make_unique<Process>(arguments, surroundings);
}

bool Office::comes_to(const std::function<bool()>& condition) {
    const Instant limit = lab_->now() + patience;
    while (!condition()) {
        if (lab_->now() > limit) return false;
        lab_->run_until(lab_->now() + 2ms);
    }
    return true;
}

Finished Office::finish(Process& process) {
    REQUIRE(comes_to([&] { return !process.running(); }));
    return {process.wait(), process.output(), process.errors()};
}

Finished Office::type(const CommandLine& arguments, const std::string& input) {
    return finish(*start(arguments, input));
}

nlohmann::json Office::ask(CommandLine arguments) {
    arguments.emplace_back("--json");
    const Finished finished = type(arguments);
    INFO(arguments.front() << ": " << finished.output << finished.errors);
    REQUIRE(finished.status == 0);
    return nlohmann::json::parse(finished.output);
}

void Office::settle() {
    REQUIRE(lab_->settle(patience));
}

void Office::kill(const std::string& node) {
    lab_->act(scenario::AgentPower{lab_->plan().node_named(node), false});
}

void Office::revive(const std::string& node) {
    lab_->act(scenario::AgentPower{lab_->plan().node_named(node), true});
}

void Office::signal(const std::string& node, int number) {
    ::kill(*lab_->process_of(lab_->plan().node_named(node)), number);
}

void Office::cut(const std::string& link) {
    lab_->act(plant::Impairment(plant::FibreDamage{.link = lab_->plan().link_named(link)}));
    settle();
}

std::size_t Office::running(const std::string& plan_file) {
    const std::string digest = model::to_string(*model::load_plan(plan_file).digest);
    const nlohmann::json plans = ask({"show", "plans"})["plans"];
    return std::count_if(plans.begin(), plans.end(),
                         [&](const nlohmann::json& row) { return row["running"] == digest; });
}

std::size_t Office::staged() {
    const nlohmann::json plans = ask({"show", "plans"})["plans"];
    return std::count_if(plans.begin(), plans.end(),
                         [](const nlohmann::json& row) { return !row["staged"].get<std::string>().empty(); });
}

bool Office::has_flickered(const std::string& lightpath) {
    const LightpathId id = lab_->plan().lightpath_named(lightpath);
    return std::ranges::any_of(lab_->plant().referee().observations(), [id](const plant::Observation& seen) {
        return seen.receiver.lightpath == id && seen.sight != plant::Sight::own_light;
    });
}

bool Office::is_lit(const std::string& lightpath) {
    const LightpathId id = lab_->plan().lightpath_named(lightpath);
    return std::ranges::count_if(lab_->plant().referee().receivers(), [id](const auto& receiver) {
               return receiver.first.lightpath == id && receiver.second == plant::Sight::own_light;
           }) == 2;
}

std::size_t Office::misconnections() {
    return std::ranges::count(lab_->plant().referee().observations(), plant::Sight::foreign_light,
                              &plant::Observation::sight);
}

}  // namespace relight::test
