#include "tools/client/kept_plans.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "agent/shell/plan_transfer.h"
#include "hal/clock.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/client/client.h"

namespace relight::client {
namespace {

/// A small board takes minutes to prepare a very large plan.
constexpr Duration longest_load = 10min;

std::string download_from(Desk& desk, Connection& holder, const std::string& digest) {
    control::Request request;
    request.mutable_download()->set_digest(digest);
    std::string text;
    for (Instant limit = hal::monotonic_now() + desk.timeout(); hal::monotonic_now() < limit;) {
        request.mutable_download()->set_offset(text.size());
        const control::Reply& reply = desk.ask(holder, request);
        if (reply.part().text().empty()) {
            desk.pause(look_interval);
            continue;
        }
        text += reply.part().text();
        if (text.size() >= std::min<std::uint64_t>(reply.part().size(), model::largest_file)) return text;
        limit = hal::monotonic_now() + desk.timeout();
    }
    throw model::InputError(holder.title() + " is too busy to read it");
}

void upload_from(Connection& agent, const std::string& digest, const std::string& text, std::size_t offset) {
    control::Request request;
    control::PlanPart& part = *request.mutable_upload();
    part.set_digest(digest);
    part.set_offset(offset);
    part.set_size(text.size());
    part.set_text(text.substr(offset, agent::PlanTransfer::part_size));

    agent.ask(request, [&, next = offset + part.text().size()](const control::Reply& reply) {
        if (reply.error().empty() && next < text.size()) upload_from(agent, digest, text, next);
    });
}

Connection::OnReply until_loaded(Connection& agent, Instant limit) {
    return [&agent, limit](const control::Reply& reply) {
        if (reply.plans().empty() || reply.plans(0).state() != "loading") return;
        if (hal::monotonic_now() > limit)
            return agent.give_up("it is still loading after " + format_duration(longest_load));
        agent.ask(request_for({"plans"}), until_loaded(agent, limit), look_interval);
    };
}

}  // namespace

Agents majority_of(const Agents& answered) {
    std::map<std::string, Agents> by_plan;
    for (Connection* agent : answered) {
        if (!agent->reply().status().empty()) by_plan[agent->reply().status(0).plan()].push_back(agent);
    }

    const auto in_step = [](const Connection* agent) {
        return agent->reply().status(0).state() != "catching_up";
    };
    const auto weight = [&](const Agents& agents) {
        return std::pair(std::ranges::count_if(agents, in_step), agents.size());
    };
    Agents most;
    for (const auto& [digest, agents] : by_plan) {
        if (weight(agents) > weight(most)) most = agents;
    }
    std::stable_partition(most.begin(), most.end(), in_step);
    return most;
}

std::string download_plan(Desk& desk, const Agents& holders, const std::string& digest) {
    constexpr int most_tries = 3;
    int tries = 0;
    std::string cause = "the agents are of an older release, and have to be upgraded first";
    for (Connection* holder : holders) {
        if (predates_rollout(*holder) || ++tries > most_tries) continue;
        try {
            return download_from(desk, *holder, digest);
        } catch (const std::runtime_error& error) {
            cause = error.what();
        }
    }
    throw model::InputError(fmt::format("plan {} cannot be fetched: {}", model::printable(digest), cause));
}

void upload_plan(Desk& desk, const Agents& agents, const std::string& digest, const std::string& text) {
    for (Connection* agent : agents) upload_from(*agent, digest, text, 0);
    desk.wait([&] { return std::ranges::none_of(agents, &Connection::is_waiting); });
}

void order_and_await(Desk& desk, const Agents& agents, control::Request order) {
    order.add_topics("plans");
    for (Connection* agent : agents)
        agent->ask(order, until_loaded(*agent, hal::monotonic_now() + longest_load));
    desk.wait([&] { return std::ranges::none_of(agents, &Connection::is_waiting); });
}

}  // namespace relight::client
