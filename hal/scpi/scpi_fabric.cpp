#include "hal/scpi/scpi_fabric.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"

namespace relight::hal {
namespace {

using Outcome = Completion::Outcome;

constexpr Duration idle_survey_interval = 1s;

}  // namespace

ScpiFabric::ScpiFabric(Loop loop, const model::ScpiFabric& settings, model::FabricSize size,
                       const model::NodeTiming& timing, std::vector<model::FabricPort> watched)
    : size_(size),
      timing_(timing),
      watched_(std::move(watched)),
      session_(loop, settings, size, *this),
      timer_(loop, [this] { begin_survey(); }) {}

void ScpiFabric::start(Fabric::Listener& listener) {
    listener_ = &listener;
    session_.start();
}

void ScpiFabric::apply(const Batch& batch) {
    if (!ready_) return;
    const Instant now = monotonic_now();

    std::vector<Connection> remove;
    for (const Connection connection : batch.remove) {
        if (held_.holds(connection)) remove.push_back(connection);
        held_.remove(connection);
    }

    // What `add` does to a busy port is not known, so the switch is never asked.
    std::vector<Connection> add;
    std::vector<Completion> results;
    for (const Connection connection : batch.add) {
        const bool is_new = !held_.holds(connection);
        if (fits(connection, size_) && !has_bad_port(connection) && held_.add(connection)) {
            if (is_new) add.push_back(connection);
            results.push_back({connection, Outcome::tuned, now + timing_.settle});
        } else {
            results.push_back({connection, Outcome::refused, now});
        }
    }
    session_.send(command("sub", remove) + command("add", add));

    for (const Connection connection : batch.remove)
        moves_.add({connection, Outcome::removed, now + timing_.release});
    for (const Completion& result : results) moves_.add(result);
    schedule();
}

void ScpiFabric::read_back() {
    report_wanted_ = true;
    if (ready_) schedule();
}

std::string ScpiFabric::command(std::string_view verb, std::span<const Connection> connections) const {
    if (connections.empty()) return {};
    return fmt::format(":oxc:swit:conn:{} {}\n", verb, scpi::format_connections(connections, size_));
}

bool ScpiFabric::has_bad_port(Connection connection) const {
    return bad_ports_.contains({false, connection.in.index}) ||
           bad_ports_.contains({true, connection.out.index});
}

void ScpiFabric::schedule() {
    if (survey_) return timer_.set(never);
    timer_.set(report_wanted_ ? long_ago
                              : std::min(moves_.next_due(), last_port_survey_ + idle_survey_interval));
}

void ScpiFabric::begin_survey() {
    const Instant now = monotonic_now();
    survey_ = Survey{.asked = now, .moves = moves_.take_due(now)};
    std::vector<model::FabricPort>& ports = survey_->ports;
    for (const Moves::Move& move : survey_->moves) {
        if (move.overtaken || move.completion.outcome != Outcome::tuned) continue;
        const Connection added = survey_->added.emplace_back(move.completion.connection);
        ports.insert(ports.end(), {{false, added.in.index}, {true, added.out.index}});
    }
    if (!ready_ || now >= last_port_survey_ + idle_survey_interval) {
        last_port_survey_ = now;
        ports.insert(ports.end(), watched_.begin(), watched_.end());
        for (const auto& [port, state] : bad_ports_) ports.push_back(port);
        std::ranges::sort(ports);
        ports.erase(std::unique(ports.begin(), ports.end()), ports.end());
    }

    std::string queries;
    // *OPC? waits for every mirror, so it is asked only when all are overdue, and before the first report.
    if (!ready_ || (!survey_->moves.empty() && moves_.empty())) {
        queries += "*opc?\n";
        survey_->awaited.push_back(Query::operation_complete);
    }
    if (!ports.empty()) {
        queries += fmt::format(":oxc:swit:port:stat? {}\n", scpi::format_ports(ports, size_));
        survey_->awaited.push_back(Query::port_states);
    }
    queries += ":oxc:swit:conn:stat?\n";
    survey_->awaited.push_back(Query::connections);

    session_.ask(queries);
    schedule();
}

bool ScpiFabric::on_reply(std::string_view line, Instant arrived) {
    if (!survey_->first_reply) survey_->first_reply = std::max(arrived, survey_->asked);
    const Query query = survey_->awaited.front();
    survey_->awaited.pop_front();

    switch (query) {
        case Query::operation_complete: return model::trimmed(line) == "1" || model::trimmed(line) == "+1";
        case Query::port_states: return take_port_states(line);
        case Query::connections: break;
    }

    const auto connections = scpi::parse_connections(line, size_);
    if (connections) end_survey(Crosspoints(*connections));
    return connections.has_value();
}

bool ScpiFabric::take_port_states(std::string_view line) {
    const auto states = scpi::parse_port_states(line);
    if (!states || states->size() != survey_->ports.size()) return false;

    for (std::size_t index = 0; index < states->size(); ++index) {
        bad_ports_.erase(survey_->ports[index]);
        if ((*states)[index] != scpi::PortState::enabled)
            bad_ports_[survey_->ports[index]] = (*states)[index];
    }
    return true;
}

void ScpiFabric::end_survey(Crosspoints found) {
    const Survey survey = *std::exchange(survey_, std::nullopt);
    if (survey.moves.empty()) round_trip_ = *survey.first_reply - survey.asked;

    withdraw_from_bad_ports(survey, found);
    const std::vector<Completion> completions = judge(survey, found);
    moves_.replay(found);

    // A switch that differs from what it was told has restarted, or has been moved by someone else.
    const Changes unasked(ready_ ? held_ : found, found);
    const bool report = !ready_ || report_wanted_ || !unasked.empty();
    held_ = std::move(found);
    ready_ = true;
    report_wanted_ = false;
    session_.note_success();
    schedule();

    // A bad port comes before the refusals that it explains.
    report_port_faults();
    if (!completions.empty()) listener_->on_completions(completions);
    if (!unasked.empty()) listener_->on_unasked_changes({unasked.removed, unasked.added});
    if (report) listener_->on_connections(held_.list());
}

// A connection on a port that carries no light must not stay, to come alight at some later time. But `sub`
// frees its ports whatever they are joined to by now, so one that a later batch has dealt with is left alone.
void ScpiFabric::withdraw_from_bad_ports(const Survey& survey, Crosspoints& found) {
    std::vector<Connection> withdrawn;
    for (const Connection connection : survey.added) {
        if (!has_bad_port(connection) || !found.holds(connection)) continue;
        found.remove(connection);
        if (!moves_.includes(connection)) withdrawn.push_back(connection);
    }
    session_.send(command("sub", withdrawn));
}

std::vector<Completion> ScpiFabric::judge(const Survey& survey, const Crosspoints& found) {
    const Duration overdue = std::max(*survey.first_reply - survey.asked - round_trip_, 0us);
    std::vector<Completion> completions;
    for (const Moves::Move& move : survey.moves) {
        Completion& result = completions.emplace_back(move.completion);
        result.at += overdue;
        if (move.overtaken || result.outcome == Outcome::refused) continue;

        const bool is_held = found.holds(result.connection);
        if (is_held == (result.outcome == Outcome::tuned)) continue;
        result.outcome = Outcome::refused;
        if (is_held) {
            held_.add(result.connection);
        } else {
            held_.remove(result.connection);
        }
    }
    return completions;
}

void ScpiFabric::report_port_faults() {
    std::vector<PortFault> faults;
    for (const auto& [port, state] : bad_ports_)
        faults.push_back({Port(port.number), port.is_output, state == scpi::PortState::disabled});
    if (std::exchange(reported_faults_, faults) != faults) listener_->on_port_faults(faults);
}

void ScpiFabric::on_lost(std::string_view reason, bool is_news) {
    ready_ = false;
    survey_.reset();
    moves_.clear();
    timer_.set(never);
    if (is_news) listener_->on_fabric_lost(reason);
}

}  // namespace relight::hal
