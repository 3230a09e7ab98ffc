#include "agent/shell/control_service.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "agent/shell/control.pb.h"
#include "agent/shell/control_form.h"
#include "agent/shell/interlock_form.h"
#include "model/text.h"
#include "timing/delays.h"

namespace relight::agent {
namespace {

constexpr std::uint64_t most_events = 128;

Command command_in(const control::Command& message, const model::Network& plan) {
    const std::optional<Command::Verb> verb = verb_named(message.verb());
    if (!verb) throw model::InputError("this agent knows no command " + model::quote(message.verb()));
    return command_for(plan, *verb, message.subject());
}

class Replier {
public:
    Replier(const Agent& agent, const Reload& reload, const Memory& memory, const control::Request& request,
            control::Reply& reply)
        : agent_(agent),
          reload_(reload),
          memory_(memory),
          plan_(*agent.config().plan),
          request_(request),
          reply_(reply) {}

    void add(const std::string& topic) {
        if (topic == "status") return add_status();
        if (topic == "neighbours") return add_neighbours();
        if (topic == "faults") return add_faults();
        if (topic == "alarms") return add_alarms();
        if (topic == "lightpaths") return add_lightpaths();
        if (topic == "cross_connects") return add_cross_connects();
        if (topic == "power") return add_power();
        if (topic == "grants") return add_grants();
        if (topic == "waits") return add_waits();
        if (topic == "delays") return add_delays();
        if (topic == "events") return add_events();
        if (topic == "counters") return add_counters();
        if (topic == "latency") return add_latency();
        if (topic == "plans") return add_plans();
        throw model::InputError("this agent knows no topic " + model::quote(topic));
    }

private:
    const Status& status() {
        if (!status_) status_ = agent_.core().status(hal::monotonic_now());
        return *status_;
    }

    void add_status() {
        control::Status& row = *reply_.add_status();
        const char* const activity = status().settled ? "settled" : "busy";
        row.set_state(status().caught_up ? activity : "catching_up");
        row.set_channels(status().channels.size());
        row.set_channels_up(std::ranges::count(status().channels, "Up", &ChannelStatus::state));
        row.set_faults(status().records.size());
        row.set_alarms(status().alarms.size());

        // A lightpath is as badly off as the worse of its directions.
        Table<LightpathId, std::optional<FlowStatus::State>> worst(plan_.lightpaths.size());
        for (const FlowStatus& flow : status().flows) {
            worst[flow.lightpath] = std::max(worst[flow.lightpath].value_or(flow.state), flow.state);
        }
        const auto ending_here =
            std::ranges::count_if(worst, [](const auto& state) { return state.has_value(); });
        row.set_working(std::ranges::count(worst, std::optional(FlowStatus::State::working)));
        row.set_on_protection(std::ranges::count(worst, std::optional(FlowStatus::State::protection)));
        if (const auto unknown = std::ranges::count(worst, std::optional(FlowStatus::State::unknown)))
            row.set_unknown(unknown);
        row.set_down(ending_here - row.working() - row.on_protection() - row.unknown());

        row.set_uptime_s((hal::monotonic_now() - agent_.started()) / 1s);
        row.set_plan(model::to_string(*plan_.digest));
        row.set_version(RELIGHT_VERSION);
    }

    void add_plans() {
        constexpr std::size_t most_named = 5;
        control::Plan& row = *reply_.add_plans();
        row.set_running(model::to_string(*plan_.digest));
        row.set_state("running");
        row.set_error(reload_.error());
        if (memory_.state().has_previous())
            row.set_previous(model::to_string(Digest{memory_.state().previous().digest()}));

        if (const model::Network* staged = agent_.staged_plan()) {
            const std::vector<NodeId>& lacking = status().not_staged_at;
            std::vector<std::string_view> names;
            for (const NodeId node : std::span(lacking).first(std::min(lacking.size(), most_named)))
                names.push_back(plan_.nodes[node].name);
            if (lacking.size() > most_named) names.emplace_back("...");
            row.set_staged(model::to_string(*staged->digest));
            row.set_state(lacking.empty() ? "ready" : "staged");
            row.set_not_staged_at(fmt::format("{}", fmt::join(names, ", ")));
        }
        if (reload_.is_busy()) row.set_state("loading");
    }

    void add_neighbours() {
        for (const ChannelStatus& channel : status().channels) {
            const auto addresses = std::ranges::find(agent_.config().channels, channel.channel,
                                                     &model::ChannelAddresses::channel);
            control::Neighbour& row = *reply_.add_neighbours();
            row.set_neighbour(plan_.nodes[channel.neighbour].name);
            row.set_channel(plan_.control_channels[channel.channel].name);
            row.set_state(std::string(channel.state));
            row.set_adjacency(std::string(to_string(channel.adjacency)));
            row.set_local(model::to_string(addresses->local));
            row.set_remote(model::to_string(addresses->remote));
            if (channel.round_trip) row.set_round_trip_us(channel.round_trip->count());
            row.set_planned_us(2 * plan_.control_channels[channel.channel].travel.count());
        }
    }

    void add_faults() {
        for (const FaultRecord& record : status().records) fill(*reply_.add_faults(), plan_, record);
    }

    void add_alarms() {
        for (const Alarm alarm : status().alarms) fill(*reply_.add_alarms(), plan_, alarm);
    }

    void add_lightpaths() {
        for (const FlowStatus& flow : status().flows) {
            control::Lightpath& row = *reply_.add_lightpaths();
            row.set_lightpath(plan_.lightpaths[flow.lightpath].name);
            row.set_from(plan_.nodes[flow.source].name);
            row.set_to(plan_.nodes[flow.receiver].name);
            row.set_state(std::string(state_name(flow.state)));
        }
        for (const LightpathId lightpath : status().unconfirmed_lightpaths)
            reply_.add_unconfirmed_lightpaths(plan_.lightpaths[lightpath].name);
    }

    void add_cross_connects() {
        if (const std::optional<Equipment> equipment = agent_.equipment())
            equipment->add_cross_connects(status(), reply_);
    }

    void add_power() {
        if (const std::optional<Equipment> equipment = agent_.equipment()) equipment->add_power(reply_);
    }

    void add_grants() {
        for (const GrantStatus& grant : status().grants)
            fill(*reply_.add_grants(), plan_, agent_.config().node, agent_.ports(), grant);
    }

    void add_waits() {
        for (const WaitStatus& wait : status().waits)
            fill(*reply_.add_waits(), plan_, agent_.config().node, agent_.ports(), wait);
    }

    void add_delays() {
        for (const DelayEntry& entry : status().delays) {
            control::Delay& row = *reply_.add_delays();
            row.set_link(plan_.links[entry.link].name);
            row.set_origin(plan_.nodes[entry.origin].name);
            if (entry.min_delay < timing::unreachable) row.set_min_us(entry.min_delay.count());
        }
    }

    void add_events() {
        const Journal& journal = agent_.journal();
        const std::uint64_t latest = journal.end() - std::min(journal.end(), most_events);
        const std::uint64_t first = std::clamp(request_.has_events_from() ? request_.events_from() : latest,
                                               journal.begin(), journal.end());

        for (std::uint64_t number = first; number < std::min(journal.end(), first + most_events); ++number) {
            control::Event& row = *reply_.add_events();
            row.set_number(number);
            const model::NodeConfig& then = agent_.config_of_entry(number);
            fill(row, *then.plan, then.node, journal[number]);
        }
    }

    void add_counters() {
        for (const auto& counters : {agent_.counters(), status().counters}) {
            for (const lmp::Speaker::Counter& counter : counters) {
                control::Counter& row = *reply_.add_counters();
                row.set_counter(std::string(counter.name));
                row.set_value(counter.value);
            }
        }
    }

    void add_latency() {
        for (const Stopwatch* stopwatch : agent_.stopwatches()) {
            control::Latency& row = *reply_.add_latency();
            row.set_measure(std::string(stopwatch->name()));
            row.set_samples(stopwatch->count());
            row.set_median_us(stopwatch->quantile(0.5).count());
            row.set_p99_us(stopwatch->quantile(0.99).count());
            row.set_max_us(stopwatch->longest().count());
            row.set_assumed_us(stopwatch->assumed().count());
            row.set_overruns(stopwatch->overruns());
        }
    }

    const Agent& agent_;
    const Reload& reload_;
    const Memory& memory_;
    const model::Network& plan_;
    const control::Request& request_;
    control::Reply& reply_;
    std::optional<Status> status_;
};

}  // namespace

ControlService::ControlService(struct ev_loop* loop, const hal::LocalListener& listener, const Served& served)
    : agent_(served.agent),
      reload_(served.reload),
      transfer_(served.transfer),
      memory_(served.memory),
      log_(served.log),
      server_(loop, listener.descriptor(), *this, agent_.spare_time()) {}

bool ControlService::answer(hal::Stream& client) {
    control::Request request;
    if (!client.take(request)) return false;

    control::Reply reply;
    reply.set_node(agent_.config().plan->nodes[agent_.config().node].name);
    try {
        if (!request.for_node().empty() && request.for_node() != reply.node())
            throw model::InputError("this is the agent of " + model::quote(reply.node()));
        if (request.has_revert()) revert(request.revert());
        if (request.has_command()) obey(request.command(), *reply.mutable_answer());
        handle_plans(request, reply);

        Replier replier(agent_, reload_, memory_, request, reply);
        for (const std::string& topic : std::set(request.topics().begin(), request.topics().end()))
            replier.add(topic);
        if (request.has_locate()) locate(request.locate(), reply);
    } catch (const model::InputError& error) {
        reply.set_error(error.what());
    }

    reply.set_now_us(hal::monotonic_now().time_since_epoch().count());
    reply.set_saving(memory_.is_saving());
    reply.set_started_us(agent_.started().time_since_epoch().count());
    reply.set_settled(agent_.core().settled(hal::monotonic_now()));
    reply.set_next_event(agent_.journal().end());
    client.send(reply);
    return true;
}

void ControlService::handle_plans(const control::Request& request, control::Reply& reply) {
    if (request.reload()) reload_.request({.move_ports = request.move_ports()});
    if (request.has_upload()) transfer_.receive(request.upload());
    if (!request.check().empty()) {
        reload_.request({.sent = transfer_.received(request.check()),
                         .check_only = true,
                         .move_ports = request.move_ports()});
    }
    if (!request.stage().empty())
        reload_.request({.sent = transfer_.received(request.stage()), .move_ports = request.move_ports()});
    if (request.withdraw()) reload_.withdraw();
    if (request.withdraw() || !request.stage().empty()) transfer_.forget();
    if (request.has_download() && !transfer_.send(request.download(), *reply.mutable_part()))
        reply.clear_part();
}

void ControlService::locate(const control::Command& message, control::Reply& reply) const {
    const model::Network& plan = *agent_.config().plan;
    const Command command = command_in(message, plan);
    if (command.is_for_lightpath()) reply.add_addressees(plan.nodes[addressee_of(plan, command)].name);
    if (!command.is_for_link()) return;

    const model::Link& link = plan.links[LinkId(command.subject)];
    for (const NodeId end : {link.a, link.b}) reply.add_addressees(plan.nodes[end].name);
}

void ControlService::obey(const control::Command& message, control::Answer& reply) {
    // An activation replaces the agent's plan.
    const std::shared_ptr<const model::Network> plan = agent_.config().plan;
    const Command command = command_in(message, *plan);
    const Instant asked = hal::monotonic_now();
    fill(reply, *plan, command.verb == Command::Verb::activate ? activate(message) : agent_.obey(command),
         asked);
}

Answer ControlService::activate(const control::Command& message) {
    const model::Network& plan = *agent_.config().plan;
    const model::Network* staged = agent_.staged_plan();
    if (staged != nullptr && !message.subject().empty() &&
        message.subject() != model::to_string(*staged->digest)) {
        throw model::InputError(fmt::format("plan {} is staged here, and not {}",
                                            model::to_string(*staged->digest),
                                            model::printable(message.subject())));
    }

    std::vector<NodeId> left_behind;
    for (const NodeId node : plan.nodes.ids()) {
        const bool is_excused =
            message.alone() || std::ranges::count(message.without(), plan.nodes[node].name) > 0;
        if (is_excused && node != agent_.config().node) left_behind.push_back(node);
    }
    return agent_.activate(left_behind);
}

void ControlService::revert(const std::string& link_name) {
    const model::Network& plan = *agent_.config().plan;
    const NodeId node = agent_.config().node;
    const LinkId link = plan.link_named(link_name);
    const model::Link& span = plan.links[link];

    if (!span.ends_at(node)) {
        throw model::InputError(fmt::format("link {} does not end here: ask {} and {}",
                                            model::quote(span.name), model::quote(plan.nodes[span.a].name),
                                            model::quote(plan.nodes[span.b].name)));
    }
    if (!agent_.revert(link)) {
        const auto waits = [&](const FaultRecord& record) {
            return record.origin == node && record.kind == lmp::Subject::Kind::link && record.link == link &&
                   record.condition == lmp::Condition::recovering;
        };
        const bool is_held = std::ranges::any_of(agent_.core().status(hal::monotonic_now()).records, waits);
        throw model::InputError(fmt::format("link {} {}", model::quote(span.name),
                                            is_held
                                                ? "is not reverted: an end of its lightpaths cannot switch"
                                                : "is neither waiting to restore nor held"));
    }
    log_.write(Severity::notice, fmt::format("an operator reverted link {}", model::quote(span.name)));
}

}  // namespace relight::agent
