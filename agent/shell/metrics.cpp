#include "agent/shell/metrics.h"

#include <fmt/format.h>
#include <sys/socket.h>

#include <algorithm>
#include <set>
#include <system_error>

#include "agent/shell/control.pb.h"
#include "agent/shell/control_form.h"

namespace relight::agent {
namespace {

std::string label(std::string_view name, std::string_view value) {
    std::string text = fmt::format("{}=\"", name);
    for (const char letter : value) {
        if (letter == '\\' || letter == '"' || letter == '\n') text += '\\';
        text += letter == '\n' ? 'n' : letter;
    }
    return text + '"';
}

class Page {
public:
    void begin(std::string_view name, std::string_view type, std::string_view help) {
        name_ = fmt::format("relight_{}", name);
        text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help, type);
    }

    template <typename Number>
    void add(Number value, const std::vector<std::string>& labels = {}, std::string_view suffix = "") {
        const std::string braces = labels.empty() ? "" : fmt::format("{{{}}}", fmt::join(labels, ","));
        text_ += fmt::format("{}{}{} {}\n", name_, suffix, braces, +value);
    }

    const std::string& text() const { return text_; }

private:
    std::string name_;
    std::string text_;
};

void add_state(Page& page, const model::Network& plan, const Status& status) {
    page.begin("caught_up", "gauge", "Whether the agent has its neighbours' records and drives its fabric.");
    page.add(status.caught_up);

    page.begin("control_channel_up", "gauge", "Whether a control channel is up.");
    for (const ChannelStatus& channel : status.channels) {
        page.add(channel.state == "Up", {label("channel", plan.control_channels[channel.channel].name),
                                         label("neighbour", plan.nodes[channel.neighbour].name)});
    }

    page.begin("faults", "gauge", "Records in force, from anywhere in the network.");
    page.add(status.records.size());

    page.begin("alarms", "gauge", "Alarms that stand at this node.");
    page.add(status.alarms.size());

    page.begin("alarm", "gauge", "Present while this alarm stands.");
    for (const Alarm alarm : status.alarms) {
        page.add(1, {label("alarm", to_string(alarm.kind)), label("subject", subject_of(plan, alarm))});
    }

    page.begin("lightpath_directions", "gauge", "Directions of lightpaths that start or end here.");
    using enum FlowStatus::State;
    for (const FlowStatus::State state :
         {working, switching, protection, unprotected_fault, preempted, unknown}) {
        page.add(std::ranges::count(status.flows, state, &FlowStatus::state),
                 {label("state", state_name(state))});
    }

    page.begin("cross_connects", "gauge", "Connections that the fabric holds.");
    if (status.fabric_known) page.add(status.connections.size());
}

void add_power(Page& page, const Equipment& equipment) {
    control::Reply reply;
    equipment.add_power(reply);

    page.begin("power_dbm", "gauge",
               "What a power monitor of the switch reads. Absent while it cannot be read.");
    std::set<std::pair<std::string, std::string>> listed;
    for (const control::Power& row : reply.power()) {
        if (row.has_dbm() && listed.emplace(row.monitor(), row.watches()).second)
            page.add(row.dbm(), {label("monitor", row.monitor()), label("watches", row.watches())});
    }
}

void add_counters(Page& page, const std::vector<lmp::Speaker::Counter>& counters) {
    for (const lmp::Speaker::Counter& counter : counters) {
        std::string words(counter.name);
        std::ranges::replace(words, '_', ' ');
        page.begin(fmt::format("{}_total", counter.name), "counter",
                   fmt::format("Since the start: {}.", words));
        page.add(counter.value);
    }
}

void add_stopwatch(Page& page, const Stopwatch& stopwatch) {
    page.begin(fmt::format("{}_seconds", stopwatch.name()), "histogram", "A delay of the agent's own.");
    for (std::size_t bound = 0; bound < Stopwatch::bounds.size(); ++bound) {
        const std::string seconds = fmt::format("{}", hal::to_seconds(Stopwatch::bounds[bound]));
        page.add(stopwatch.count_within(bound), {label("le", seconds)}, "_bucket");
    }
    page.add(stopwatch.count(), {label("le", "+Inf")}, "_bucket");
    page.add(hal::to_seconds(stopwatch.sum()), {}, "_sum");
    page.add(stopwatch.count(), {}, "_count");

    page.begin(fmt::format("{}_overruns_total", stopwatch.name()), "counter",
               "Times that it was more than the plan assumes.");
    page.add(stopwatch.overruns());
}

std::string metrics_of(const Agent& agent) {
    const model::Network& plan = *agent.config().plan;
    const Status status = agent.core().status(hal::monotonic_now());

    Page page;
    page.begin("agent_info", "gauge", "The node, its plan and the release.");
    page.add(1, {label("node", plan.nodes[agent.config().node].name),
                 label("plan", model::to_string(*plan.digest)), label("version", RELIGHT_VERSION)});
    add_state(page, plan, status);
    if (const std::optional<Equipment> equipment = agent.equipment()) add_power(page, *equipment);
    add_counters(page, agent.counters());
    add_counters(page, status.counters);
    for (const Stopwatch* stopwatch : agent.stopwatches()) add_stopwatch(page, *stopwatch);
    return page.text();
}

std::string response(std::string_view status, std::string_view body) {
    return fmt::format(
        "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: {}\r\n"
        "X-Content-Type-Options: nosniff\r\nConnection: close\r\n\r\n{}",
        status, body.size(), body);
}

/// Empty if no interface has the address yet.
Descriptor listen_on(const model::Address& address) {
    if (address.lacks_interface()) return {};
    Descriptor listener(socket(address.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const int on = 1;
    setsockopt(listener.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (bind(listener.get(), address.data(), address.size()) != 0 || listen(listener.get(), SOMAXCONN) != 0) {
        const int error = errno;
        if (error == EADDRNOTAVAIL) return {};
        throw std::system_error(error, std::generic_category(),
                                "cannot serve metrics on " + model::to_string(address));
    }
    return listener;
}

}  // namespace

MetricsService::MetricsService(struct ev_loop* loop, const model::Address& address, Agent& agent, Log& log)
    : agent_(agent), log_(log), address_(address), retry_(loop) {
    retry_.set<MetricsService, &MetricsService::on_retry>(this);
    if (listen()) return;

    log_.write(Severity::warning,
               fmt::format("no interface has the address {}: metrics are served once one has",
                           model::to_string(address)));
    retry_.start(1, 1);
}

bool MetricsService::listen() {
    listener_ = listen_on(address_.resolved());
    if (listener_)
        server_.emplace(retry_.loop, listener_.get(), static_cast<RequestServer::Service&>(*this),
                        agent_.spare_time());
    return server_.has_value();
}

void MetricsService::on_retry() {
    try {
        if (!listen()) return;
    } catch (const std::system_error& error) {
        log_.write(Severity::error, error.what());
    }
    retry_.stop();
}

bool MetricsService::has_request(const hal::Stream& client) const {
    const std::string_view input = client.input();
    return input.find("\n\r\n") != std::string_view::npos || input.find("\n\n") != std::string_view::npos;
}

bool MetricsService::answer(hal::Stream& client) {
    const std::string_view request = client.input();
    if (request.starts_with("GET /metrics ") || request.starts_with("GET /metrics?")) {
        client.send(response("200 OK", metrics_of(agent_)));
    } else {
        client.send(response("404 Not Found", "There is only GET /metrics.\n"));
    }
    return false;
}

}  // namespace relight::agent
