#include "tools/client/overview.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "agent/shell/control_form.h"
#include "model/network_file.h"
#include "model/text.h"
#include "tools/client/client.h"
#include "tools/client/exposure.h"
#include "tools/client/kept_plans.h"

namespace relight::client {
namespace {

bool has_alarm(const control::Reply& reply, std::string_view name) {
    return std::ranges::any_of(reply.alarms(),
                               [name](const control::Alarm& alarm) { return alarm.alarm() == name; });
}

std::string failure_of(const model::Network& plan, const model::Risk& risk) {
    if (risk.kind == model::Risk::Kind::link) return "a cut of " + plan.links[LinkId(risk.subject)].name;
    return "a failure of " + describe(plan, risk);
}

class Assessment {
public:
    explicit Assessment(Overview& overview) : overview_(overview) {}

    void run() {
        if (overview_.plan) {
            for (const model::Lightpath& lightpath : overview_.plan->lightpaths) expect(lightpath);
        }
        for (const control::Reply& reply : overview_.replies) {
            if (overview_.is_in_step(reply)) hear(reply);
        }
        for (const auto& [name, receiver] : unconfirmed_)
            worsen(entry(name), Light::unknown, fmt::format("no word from its receiver at {}", receiver));

        for (const control::Fault& fault : overview_.faults) {
            if (fault.has_command()) entry(fault.subject()).command = fault.command();
        }
        if (overview_.plan) judge_protection(*overview_.plan);
    }

private:
    LightpathOverview& entry(const std::string& name) {
        const auto [place, is_new] = places_.try_emplace(name, overview_.lightpaths.size());
        if (is_new) overview_.lightpaths.push_back({name});
        return overview_.lightpaths[place->second];
    }

    static void worsen(LightpathOverview& lightpath, Light light, std::string cause) {
        if (light <= lightpath.light) return;
        lightpath.light = light;
        lightpath.cause = std::move(cause);
    }

    void expect(const model::Lightpath& lightpath) {
        LightpathOverview& added = entry(lightpath.name);
        if (lightpath.working.empty()) return worsen(added, Light::dark, "the plan has no route for it");
        expect_word(lightpath.name, overview_.plan->nodes[lightpath.to].name);
        if (!lightpath.one_way) expect_word(lightpath.name, overview_.plan->nodes[lightpath.from].name);
    }

    void expect_word(const std::string& lightpath, const std::string& receiver) {
        if (expected_.emplace(lightpath, receiver).second) unconfirmed_.emplace(lightpath, receiver);
    }

    void hear(const control::Reply& reply) {
        for (const control::Lightpath& direction : reply.lightpaths()) {
            LightpathOverview& lightpath = entry(direction.lightpath());
            expect_word(direction.lightpath(), direction.to());
            if (direction.to() == reply.node()) unconfirmed_.erase({direction.lightpath(), direction.to()});

            const std::string& state = direction.state();
            if (state == "protection") lightpath.on_protection = true;
            if (has_alarm(reply, "fabric_lost"))
                worsen(lightpath, Light::unknown, "fabric_lost at " + reply.node());
            if (state != "working" && state != "protection")
                worsen(lightpath, state == "unknown" ? Light::unknown : Light::dark,
                       state + " at " + reply.node());
        }
        for (const std::string& name : reply.unconfirmed_lightpaths())
            worsen(entry(name), Light::unknown,
                   fmt::format("the fabric at {} has not confirmed it", reply.node()));
        for (const control::Alarm& alarm : reply.alarms()) {
            const std::string& name = alarm.alarm();
            if (name == "no_light_on_protection" || name == "transmitter_dark")
                worsen(entry(alarm.subject()), Light::dark, name + " at " + reply.node());
            // The ends have their grants even where a node between them has not connected.
            if (name == "grant_overdue")
                worsen(entry(alarm.subject()), Light::unknown, name + " at " + reply.node());
        }
    }

    void judge_protection(const model::Network& plan) {
        std::vector<agent::FaultRecord> records;
        records.reserve(overview_.faults.size());
        for (const control::Fault& fault : overview_.faults)
            records.push_back(agent::record_from(fault, plan));

        Table<NodeId, bool> unable(plan.nodes.size(), false);
        for (const control::Reply& reply : overview_.replies) {
            const auto node = std::ranges::find(plan.nodes, reply.node(), &model::Node::name);
            const bool has_fabric = !has_alarm(reply, "fabric_lost") && !has_alarm(reply, "fabric_stuck") &&
                                    !has_alarm(reply, "fabric_refused");
            if (node != plan.nodes.end())
                unable[NodeId(node - plan.nodes.begin())] = !overview_.is_in_step(reply) || !has_fabric;
        }

        const Table<LightpathId, std::optional<model::Risk>> exposed =
            exposures(overview_.plan, records, unable);
        for (const LightpathId id : plan.lightpaths.ids()) {
            LightpathOverview& lightpath = overview_.lightpaths[id.index];
            const model::Verdict verdict = plan.lightpaths[id].verdict;
            const bool is_planned =
                verdict == model::Verdict::fully_protected || verdict == model::Verdict::late;
            lightpath.protection = is_planned ? Protection::intact : Protection::limited_by_plan;
            if (is_planned && lightpath.light == Light::unknown) lightpath.protection = Protection::unknown;

            // A frozen lightpath stays where it is, whatever fails.
            if (exposed[id] || lightpath.light == Light::dark || lightpath.command == "freeze")
                lightpath.protection = Protection::lost;
            if (exposed[id] && lightpath.cause.empty())
                lightpath.cause = failure_of(plan, *exposed[id]) + " would leave it dark";
        }
    }

    using Receiver = std::pair<std::string, std::string>;

    Overview& overview_;
    std::map<std::string, std::size_t> places_;
    /// By the names of the lightpath and the node.
    std::set<Receiver> expected_;
    std::set<Receiver> unconfirmed_;
};

void fetch_plan(Desk& desk, const Agents& holders, Overview& overview) {
    try {
        overview.plan_text = download_plan(desk, holders, overview.digest);
        overview.plan = std::make_shared<const model::Network>(
            model::parse_network(overview.plan_text, "plan " + overview.digest));
    } catch (const model::InputError& error) {
        overview.plan_error = error.what();
        return;
    }
    for (const model::Node& node : overview.plan->nodes) {
        if (!node.plain_lmp && desk.agent_of(node.name) == nullptr) overview.unlisted.push_back(node.name);
    }
}

}  // namespace

bool Overview::is_in_step(const control::Reply& reply) const {
    return reply.status_size() == 1 && reply.status(0).plan() == digest &&
           reply.status(0).state() != "catching_up";
}

Overview survey(Desk& desk) {
    const Agents answered =
        desk.ask_each(desk.agents(), request_for({"status", "lightpaths", "alarms", "faults"}));
    Overview overview{.unreachable = desk.name_the_silent()};
    const Agents majority = majority_of(answered);
    if (majority.empty()) throw Unreachable("no agent answers");
    for (const Connection* agent : answered) overview.replies.push_back(agent->reply());

    // One that is cut off knows less than the others.
    const Connection* witness = std::ranges::max(majority, {}, [](const Connection* agent) {
        const control::Status& status = agent->reply().status(0);
        return std::tuple(status.state() != "catching_up", status.channels_up() > 0, status.faults());
    });
    overview.digest = witness->reply().status(0).plan();
    overview.faults.assign(witness->reply().faults().begin(), witness->reply().faults().end());

    fetch_plan(desk, majority, overview);
    Assessment(overview).run();
    return overview;
}

}  // namespace relight::client
