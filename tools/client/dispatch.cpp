#include "tools/client/dispatch.h"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "agent/core/command.h"
#include "hal/clock.h"
#include "model/text.h"
#include "tools/client/client.h"

namespace relight::client {
namespace {

/// One that is in touch with nobody may be a node that is yet to be added, or has been removed.
bool is_in_step(const Connection* agent) {
    const control::Reply& reply = agent->reply();
    return agent->has_answered() && reply.status_size() == 1 && reply.status(0).state() != "catching_up" &&
           reply.status(0).channels_up() > 0;
}

/// Asks everybody a harmless question, and takes the first that can speak for the network. A command that was
/// sent to a hung agent would be carried out whenever that woke up.
Connection& find_guide(Desk& desk, const control::Command& command) {
    control::Request request = request_for({"status"});
    *request.mutable_locate() = command;
    const Agents& agents = desk.agents();
    for (Connection* agent : agents) agent->ask(request);
    desk.wait([&] { return std::ranges::any_of(agents, is_in_step); });

    auto guide = std::ranges::find_if(agents, is_in_step);
    if (guide == agents.end()) guide = std::ranges::find_if(agents, &Connection::has_answered);
    if (guide == agents.end()) {
        desk.name_the_silent();
        throw Unreachable("no agent answers");
    }
    if (!(*guide)->reply().error().empty())
        throw model::InputError(model::printable((*guide)->reply().error()));
    return **guide;
}

/// Those of the nodes that the guide has named which are the desk's.
Agents addressees_of(const Desk& desk, const Connection& guide) {
    Agents addressees;
    for (const std::string& node : guide.reply().addressees()) {
        if (Connection* agent = desk.agent_of(node)) addressees.push_back(agent);
    }
    return addressees;
}

/// By their answers to the guide's question.
Connection& first_to_answer(Desk& desk, const Agents& agents) {
    desk.wait([&] {
        return std::ranges::any_of(agents, is_in_step) ||
               std::ranges::none_of(agents, &Connection::is_waiting);
    });
    auto found = std::ranges::find_if(agents, is_in_step);
    if (found == agents.end()) found = std::ranges::find_if(agents, &Connection::has_answered);
    if (found == agents.end()) throw Unreachable(describe_silence(*agents.front()));
    return **found;
}

/// A command that is done must outlast a restart of every agent.
void await_saved(Desk& desk, Connection& agent) {
    const Instant limit = hal::monotonic_now() + desk.timeout();
    while (agent.has_answered() && agent.reply().saving() && hal::monotonic_now() < limit) {
        agent.ask({}, nullptr, look_interval);
        desk.wait([&] { return !agent.is_waiting(); });
    }
}

control::Reply carry_out(Desk& desk, Connection& agent, const control::Command& command) {
    control::Request request;
    *request.mutable_command() = command;
    try {
        control::Reply reply = desk.ask(agent, request);
        await_saved(desk, agent);
        return reply;
    } catch (const Unreachable& error) {
        throw Unreachable(fmt::format("{}. The command may have been carried out: see `relight show faults`",
                                      error.what()));
    }
}

}  // namespace

control::Reply give(Desk& desk, const control::Command& command) {
    Connection& guide = find_guide(desk, command);
    Agents addressees = addressees_of(desk, guide);
    if (addressees.empty()) addressees = {&guide};

    // A link's first end is preferred, if it is not much slower than the other.
    constexpr Duration grace = 500ms;
    desk.wait([&] { return !addressees.front()->is_waiting(); }, hal::monotonic_now() + grace);
    control::Reply reply = carry_out(desk, first_to_answer(desk, addressees), command);

    // A drain may have been given at either end, and an agent of the first release names no addressees.
    for (int step = 0; step < 2 && reply.answer().refusal() == to_string(agent::Refusal::other_node);
         ++step) {
        Connection* addressee = desk.agent_of(reply.answer().about_node());
        if (addressee != nullptr) reply = carry_out(desk, first_to_answer(desk, {addressee}), command);
    }
    return reply;
}

Reverted revert(Desk& desk, const std::string& link) {
    Agents ends = desk.agents();
    Reverted result;
    if (desk.targets().whole_network) {
        control::Command about;
        about.set_verb(std::string(to_string(agent::Command::Verb::drain)));
        about.set_subject(link);
        try {
            const Connection& guide = find_guide(desk, about);
            if (!guide.reply().addressees().empty()) ends = addressees_of(desk, guide);
            for (const std::string& node : guide.reply().addressees()) {
                if (desk.agent_of(node) != nullptr) continue;
                std::cerr << "warning: the agents file has no line for " << model::quote(node) << '\n';
                result.unreachable.push_back(node);
            }
        } catch (const model::InputError&) {
            // There is no such link, which is an answer like any other.
            ends = {*std::ranges::find_if(desk.agents(), &Connection::has_answered)};
        }
        desk.wait([&] { return std::ranges::none_of(ends, &Connection::is_waiting); });
    }

    control::Request request;
    request.set_revert(link);
    Agents asked = ends;
    std::erase_if(asked, [](const Connection* agent) { return !agent->trouble().empty(); });
    for (const Connection* agent : desk.ask_each(asked, request)) {
        // Where agents of the first release could not name the ends, all were asked.
        const bool is_bystander =
            ends.size() > 2 && agent->reply().error().find("does not end here") != std::string::npos;
        if (!is_bystander) result.replies.push_back(agent->reply());
    }
    for (const Connection* agent : ends) {
        if (agent->has_answered()) continue;
        if (desk.agents().size() == 1) throw Unreachable(describe_silence(*agent));
        std::cerr << "warning: " << describe_silence(*agent) << '\n';
        result.unreachable.push_back(agent->node());
    }
    return result;
}

Drill gather_drill(Desk& desk, const control::Reply& origin, Instant asked) {
    constexpr int looks = 10;
    constexpr Duration between_looks = 100ms;
    Drill drill;

    // Each agent has a clock of its own, so an event is known by its age.
    const auto is_this_drill = [&](const control::Reply& reply, const control::Event& event) {
        const std::int64_t earliest = reply.now_us() != 0
                                          ? reply.now_us() - (hal::monotonic_now() - asked).count()
                                          : reply.started_us();
        return event.kind() == "drilled" && event.link() == origin.answer().subject() &&
               event.origin() == origin.node() && event.at_us() >= earliest;
    };

    std::function<void(Connection&, int)> look = [&](Connection& agent, int looks_left) {
        agent.ask(
            request_for({"events"}),
            [&, looks_left](const control::Reply& reply) {
                for (auto event = reply.events().rbegin(); event != reply.events().rend(); ++event) {
                    if (is_this_drill(reply, *event)) return drill.arrivals.push_back({reply.node(), *event});
                }
                if (looks_left > 1) return look(agent, looks_left - 1);
                drill.unheard.push_back(reply.node());
            },
            between_looks);
    };
    for (Connection* agent : desk.agents()) {
        if (agent->node() != origin.node()) look(*agent, looks);
    }
    desk.wait();

    std::ranges::stable_sort(drill.arrivals, {},
                             [](const Drill::Arrival& arrival) { return arrival.event.measured_us(); });
    return drill;
}

}  // namespace relight::client
