#include "tools/client/rollout.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "hal/clock.h"
#include "model/network_file.h"
#include "model/succession.h"
#include "model/text.h"
#include "tools/client/kept_plans.h"

namespace relight::client {
namespace {

bool has_node(const model::Network& plan, const std::string& name) {
    return std::ranges::count(plan.nodes, name, &model::Node::name) > 0;
}

void refuse_if_any(const std::vector<std::string>& problems,
                   std::string_view ending = "Nothing has changed.") {
    if (!problems.empty()) throw model::InputError(fmt::format("{}\n{}", fmt::join(problems, "\n"), ending));
}

/// What went wrong with the last order to each.
std::vector<std::string> problems_of(const Agents& agents) {
    std::vector<std::string> problems;
    for (const Connection* agent : agents) {
        const control::Reply& reply = agent->reply();
        const std::string& error = reply.plans().empty() ? reply.error() : reply.plans(0).error();
        if (!agent->has_answered()) {
            problems.push_back(describe_silence(*agent));
        } else if (!error.empty()) {
            problems.push_back(model::printable(fmt::format("{}: {}", agent->node(), error)));
        }
    }
    return problems;
}

}  // namespace

Rollout::Rollout(Desk& desk, RolloutSettings settings) : desk_(desk), settings_(std::move(settings)) {
    Agents asked = desk.agents();
    std::erase_if(asked, [this](const Connection* agent) { return is_left_behind(agent->node()); });
    const Agents answered = desk.ask_each(asked, request_for({"status", "plans"}));
    for (Connection* agent : answered) {
        if (!agent->reply().plans().empty()) answered_.push_back({agent, agent->reply().plans(0)});
    }

    majority_ = majority_of(answered);
    if (majority_.empty()) {
        desk.name_the_silent();
        throw model::InputError("no agent answers");
    }
    running_digest_ = majority_.front()->reply().status(0).plan();
    running_ =
        model::parse_network(download_plan(desk, majority_, running_digest_), "plan " + running_digest_);
}

std::string Rollout::fetch_previous() {
    std::map<std::string, Agents> holders;
    for (const Member& member : answered_) {
        const control::Plan& plans = member.plans;
        if (plans.running() == running_digest_ && !plans.previous().empty())
            holders[plans.previous()].push_back(member.agent);
    }
    if (holders.empty())
        throw model::InputError(fmt::format("no agent has a plan from before {}", running_digest_));

    const auto most =
        std::ranges::max_element(holders, {}, [](const auto& entry) { return entry.second.size(); });
    return download_plan(desk_, most->second, most->first);
}

bool Rollout::is_left_behind(const std::string& node) const {
    return std::ranges::count(settings_.without, node) > 0;
}

void Rollout::aim_at(std::string text, const std::string& file_name) {
    text_ = std::move(text);
    next_ = model::parse_plan(text_, file_name);
    digest_ = model::to_string(*next_.digest);
    if (const std::optional<std::string> obstacle = model::obstacle_between(running_, next_))
        throw model::InputError("running agents cannot go over to this plan: " + *obstacle);
    check_left_behind();

    std::vector<std::string> problems;
    for (const model::Node& node : next_.nodes) {
        if (!node.plain_lmp && !is_left_behind(node.name)) enlist(node.name, problems);
    }
    refuse_if_any(problems, "Nothing has changed. To leave a dead node behind, give --without NODE.");
}

void Rollout::check_left_behind() const {
    for (const std::string& name : settings_.without) {
        if (!has_node(running_, name)) next_.node_named(name);
        if (const std::optional<std::string> danger = model::danger_in_leaving(running_, next_, name)) {
            throw model::InputError(fmt::format("{} cannot be left behind: {}", model::quote(name), *danger));
        }
    }
}

void Rollout::enlist(const std::string& node, std::vector<std::string>& problems) {
    const Connection* agent = desk_.agent_of(node);
    const auto member = std::ranges::find(answered_, agent, &Member::agent);
    if (agent == nullptr) {
        problems.push_back(
            fmt::format("no agent is given for {}: add it to the file of --agents", model::quote(node)));
    } else if (member == answered_.end()) {
        problems.push_back(describe_silence(*agent));
    } else if (predates_rollout(*agent)) {
        problems.push_back(agent->title() + " is of an older release: upgrade it first");
    } else {
        members_.push_back(*member);
    }
}

Agents Rollout::changing() const {
    Agents agents;
    for (const Member& member : members_) {
        if (member.plans.running() != digest_) agents.push_back(member.agent);
    }
    return agents;
}

std::vector<std::string> Rollout::to_change() const {
    std::vector<std::string> nodes;
    for (const Connection* agent : changing()) nodes.push_back(agent->node());
    return nodes;
}

std::vector<std::string> Rollout::retired() const {
    std::vector<std::string> nodes;
    for (const model::Node& node : running_.nodes) {
        if (!node.plain_lmp && !has_node(next_, node.name)) nodes.push_back(node.name);
    }
    return nodes;
}

std::vector<std::string> Rollout::remarks() const {
    std::vector<std::string> remarks;
    std::map<std::string, std::size_t> displaced;
    for (const auto& [agent, plans] : members_) {
        if (!plans.staged().empty() && plans.staged() != digest_) ++displaced[plans.staged()];
        if (plans.running() == running_digest_ || plans.running() == digest_) continue;
        remarks.push_back(fmt::format("{} is still on plan {}, and is brought up to date.",
                                      model::quote(agent->node()), model::printable(plans.running())));
    }
    for (const auto& [digest, count] : displaced) {
        remarks.push_back(fmt::format("Plan {} is staged at {}, and will be dropped.",
                                      model::printable(digest), model::counted(count, "node")));
    }
    for (const std::string& node : settings_.without) {
        if (!has_node(next_, node)) continue;
        remarks.push_back(
            fmt::format("{} is left behind: when it is back, roll this plan out again.", model::quote(node)));
    }
    return remarks;
}

std::vector<std::string> Rollout::carry_out() {
    if (!changing().empty()) {
        send_and_check();
        stage();
        if (running_digest_ != digest_) activate();
        activate_stragglers();
    }

    // What a rollout that was cut short has left.
    Agents littered;
    for (const auto& [agent, plans] : members_) {
        if (plans.running() == digest_ && !plans.staged().empty()) littered.push_back(agent);
    }
    control::Request request;
    request.set_withdraw(true);
    order_and_await(desk_, littered, request);
    return confirm();
}

void Rollout::send_and_check() {
    const Agents agents = changing();
    settings_.progress(
        fmt::format("Sending plan {} to {}, to be checked.", digest_, model::counted(agents.size(), "node")));
    upload_plan(desk_, agents, digest_, text_);
    std::vector<std::string> problems = problems_of(agents);
    if (problems.empty()) {
        control::Request request;
        request.set_check(digest_);
        request.set_move_ports(settings_.move_ports);
        order_and_await(desk_, agents, request);
        problems = problems_of(agents);
    }
    if (problems.empty()) return;

    // An empty plan frees the memory that this one took.
    Agents answering = agents;
    std::erase_if(answering, [](const Connection* agent) { return !agent->has_answered(); });
    upload_plan(desk_, answering, "", "");
    refuse_if_any(problems);
}

void Rollout::stage() {
    settings_.progress("Staging it.");
    control::Request request;
    request.set_stage(digest_);
    request.set_move_ports(settings_.move_ports);
    const Agents agents = changing();
    order_and_await(desk_, agents, request);

    std::vector<std::string> problems = problems_of(agents);
    for (const Connection* agent : agents) {
        if (problems.empty() && agent->reply().plans(0).staged() != digest_ &&
            agent->reply().plans(0).running() != digest_)
            problems.push_back(agent->title() + " has not staged it: is another rollout under way?");
    }
    if (!problems.empty()) withdraw();
    refuse_if_any(problems, "The plan is withdrawn, and nothing has changed.");
}

void Rollout::withdraw() {
    Agents agents;
    for (const auto& [agent, plans] : members_) {
        if (plans.running() != digest_ && plans.staged() != digest_) agents.push_back(agent);
    }
    control::Request request;
    request.set_withdraw(true);
    order_and_await(desk_, agents, request);
}

control::Request Rollout::activation() const {
    control::Request request;
    request.mutable_command()->set_verb("activate");
    request.mutable_command()->set_subject(digest_);
    return request;
}

void Rollout::activate() {
    control::Request request = activation();
    for (const std::string& node : settings_.without) request.mutable_command()->add_without(node);
    for (const auto& [agent, plans] : members_) {
        if (plans.running() != running_digest_) request.mutable_command()->add_without(agent->node());
    }

    const Agents staged = changing();
    const auto leader = std::ranges::find_first_of(majority_, staged);
    if (leader == majority_.end()) return;
    settings_.progress(fmt::format("Activating it at {}.", model::quote((*leader)->node())));

    // Word of the last staging may still be on its way.
    const Instant limit = hal::monotonic_now() + desk_.timeout();
    for (;; desk_.pause(4 * look_interval)) {
        // With no answer it may have happened or not. Withdrawing would strand those that have not heard yet.
        if (desk_.ask_each({*leader}, request).empty()) return;
        const control::Reply reply = (*leader)->reply();
        const std::string& refusal = reply.answer().refusal();
        if (reply.error().empty() && refusal.empty()) return;
        if ((refusal == "not_staged_at" || refusal == "catching_up") && hal::monotonic_now() < limit)
            continue;

        // Somebody else may have been quicker.
        const bool is_known = !desk_.ask_each({*leader}, request_for({"plans"})).empty();
        if (!is_known || (*leader)->reply().plans(0).running() == digest_) return;
        withdraw();
        refuse_if_any({model::printable(reply.node() + ": " + reply.error() + reply.answer().text())},
                      "The plan is withdrawn, and nothing has changed.");
    }
}

/// No activation may reach those that were out of step. They go over once the network is seen to have.
void Rollout::activate_stragglers() {
    Agents stragglers;
    for (const auto& [agent, plans] : members_) {
        if (plans.running() != running_digest_ && plans.running() != digest_) stragglers.push_back(agent);
    }
    if (stragglers.empty()) return;

    const auto has_gone_over = [this](const Connection* agent) {
        return !agent->reply().plans().empty() && agent->reply().plans(0).running() == digest_;
    };
    if (std::ranges::none_of(desk_.ask_each(majority_, request_for({"plans"})), has_gone_over)) return;

    control::Request request = activation();
    request.mutable_command()->set_alone(true);
    desk_.ask_each(stragglers, request);
}

std::vector<std::string> Rollout::confirm() {
    const auto doubt_about = [this](const Connection& agent) -> std::string {
        const control::Reply& reply = agent.reply();
        if (!agent.has_answered()) return describe_silence(agent);
        if (reply.status(0).plan() != digest_)
            return agent.title() + " still runs plan " + model::printable(reply.status(0).plan());
        if (reply.status(0).state() == "catching_up")
            return agent.title() + " has the plan, and has not caught up with its neighbours";
        return reply.saving() ? agent.title() + " has not written its state yet" : "";
    };

    Agents pending;
    for (const Member& member : members_) pending.push_back(member.agent);
    const Instant limit = hal::monotonic_now() + desk_.timeout();
    for (;; desk_.pause(4 * look_interval)) {
        desk_.ask_each(pending, request_for({"status"}));
        std::erase_if(pending, [&](const Connection* agent) {
            return doubt_about(*agent).empty() && agent->reply().settled();
        });
        if (pending.empty() || hal::monotonic_now() >= limit) break;
    }

    // A network that has other business, and so does not settle, has the plan all the same.
    std::vector<std::string> doubts;
    for (const Connection* agent : pending) {
        if (std::string doubt = doubt_about(*agent); !doubt.empty()) doubts.push_back(std::move(doubt));
    }
    return doubts;
}

}  // namespace relight::client
