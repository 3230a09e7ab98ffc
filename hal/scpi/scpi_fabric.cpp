#include "hal/scpi/scpi_fabric.h"

#include <fmt/format.h>
#include <sys/socket.h>

#include <algorithm>
#include <cstring>

#include "model/text.h"

namespace relight::hal {
namespace {

using Outcome = Completion::Outcome;

constexpr Duration idle_survey_interval = 1s;
constexpr Duration shortest_retry = 10ms;
constexpr Duration longest_retry = 1s;
constexpr std::size_t longest_quotation = 80;

}  // namespace

ScpiFabric::ScpiFabric(Loop loop, const model::ScpiFabric& settings, model::FabricSize size,
                       const model::NodeTiming& timing)
    : settings_(settings), size_(size), timing_(timing), stream_(loop, *this), timer_(loop, [this] {
          on_time();
      }) {}

void ScpiFabric::start(Fabric::Listener& listener) {
    listener_ = &listener;
    timer_.set(long_ago);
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
        if (fits(connection, size_) && held_.add(connection)) {
            if (is_new) add.push_back(connection);
            results.push_back({connection, Outcome::tuned, now + timing_.settle});
        } else {
            results.push_back({connection, Outcome::refused, now});
        }
    }
    stream_.send(command("sub", remove) + command("add", add));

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

void ScpiFabric::schedule() {
    if (survey_) return timer_.set(survey_->asked + settings_.timeout);
    timer_.set(report_wanted_ ? long_ago : std::min(moves_.next_due(), last_survey_ + idle_survey_interval));
}

void ScpiFabric::on_time() {
    if (!stream_.is_open()) return connect();
    if (!survey_) return begin_survey();

    // If it is the agent that was held up, the answer is there to be read.
    if (stream_.has_input()) return schedule();
    on_broken(fmt::format("no answer within {}", format_duration(settings_.timeout)));
}

void ScpiFabric::connect() {
    const model::Address& address = settings_.address;
    Descriptor socket(::socket(address.family(), SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!socket || (::connect(socket.get(), address.data(), address.size()) != 0 && errno != EINPROGRESS))
        return on_broken(std::strerror(errno));

    stream_.open(std::move(socket));
    survey_ = Survey{.awaited = {Query::size, Query::connections}, .asked = monotonic_now()};
    stream_.send(":oxc:swit:size?\n:oxc:swit:conn:stat?\n");
    schedule();
}

void ScpiFabric::begin_survey() {
    const Instant now = monotonic_now();
    survey_ = Survey{.asked = now, .moves = moves_.take_due(now)};
    for (const Moves::Move& move : survey_->moves) {
        if (!move.overtaken && move.completion.outcome == Outcome::tuned)
            survey_->added.push_back(move.completion.connection);
    }

    std::string queries;
    // *OPC? waits for every mirror, so it is asked only when all are overdue.
    if (!survey_->moves.empty() && moves_.empty()) {
        queries += "*opc?\n";
        survey_->awaited.push_back(Query::operation_complete);
    }
    if (!survey_->added.empty()) {
        queries += fmt::format(":oxc:swit:port:stat? {}\n", scpi::format_ports(survey_->added, size_));
        survey_->awaited.push_back(Query::port_states);
    }
    queries += ":oxc:swit:conn:stat?\n";
    survey_->awaited.push_back(Query::connections);

    stream_.send(queries);
    schedule();
}

void ScpiFabric::on_line(std::string_view line, Instant arrived) {
    if (survey_ && !survey_->first_reply) survey_->first_reply = std::max(arrived, survey_->asked);
    if (survey_ && take_reply(line)) return;
    on_broken(fmt::format("unexpected reply {}", model::quote(line.substr(0, longest_quotation))));
}

bool ScpiFabric::take_reply(std::string_view line) {
    const Query query = survey_->awaited.front();
    survey_->awaited.pop_front();

    switch (query) {
        case Query::size: return take_size(line);
        case Query::operation_complete: return model::trimmed(line) == "1" || model::trimmed(line) == "+1";
        case Query::port_states: return take_port_states(line);
        case Query::connections: break;
    }

    const auto connections = scpi::parse_connections(line, size_);
    if (connections) end_survey(Crosspoints(*connections));
    return connections.has_value();
}

bool ScpiFabric::take_size(std::string_view line) {
    const std::optional<model::FabricSize> size = scpi::parse_size(line);
    if (size && *size != size_) {
        on_broken(fmt::format("it is {}x{}, and the node file says {}x{}", size->inputs, size->outputs,
                              size_.inputs, size_.outputs));
    }
    return size.has_value();
}

bool ScpiFabric::take_port_states(std::string_view line) {
    const auto states = scpi::parse_port_states(line);
    if (!states || states->size() != 2 * survey_->added.size()) return false;

    for (std::size_t index = 0; index < states->size(); ++index) {
        if ((*states)[index] != scpi::PortState::enabled)
            survey_->on_bad_ports.add(survey_->added[index / 2]);
    }
    return true;
}

void ScpiFabric::end_survey(Crosspoints found) {
    const Survey survey = *std::exchange(survey_, std::nullopt);
    last_survey_ = monotonic_now();
    if (survey.moves.empty()) round_trip_ = *survey.first_reply - survey.asked;

    const std::vector<Completion> completions = judge(survey, found);
    moves_.replay(found);

    // A switch that differs from what it was told has restarted, or has been moved by someone else.
    const bool report = !ready_ || report_wanted_ || found != held_;
    held_ = std::move(found);
    ready_ = true;
    report_wanted_ = false;
    retry_delay_ = {};
    last_loss_.clear();
    schedule();

    if (!completions.empty()) listener_->on_completions(completions);
    if (report) listener_->on_connections(held_.list());
}

std::vector<Completion> ScpiFabric::judge(const Survey& survey, Crosspoints& found) {
    // A connection on a port that carries no light must not stay, to come alight at some later time.
    std::vector<Connection> withdrawn = survey.on_bad_ports.list();
    std::erase_if(withdrawn, [&](Connection connection) { return !found.holds(connection); });
    for (const Connection connection : withdrawn) found.remove(connection);
    stream_.send(command("sub", withdrawn));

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

void ScpiFabric::on_broken(std::string_view reason) {
    stream_.close();
    ready_ = false;
    survey_.reset();
    moves_.clear();

    timer_.set_in(retry_delay_);
    retry_delay_ = std::clamp(2 * retry_delay_, shortest_retry, longest_retry);

    if (reason == last_loss_) return;
    last_loss_ = reason;
    listener_->on_fabric_lost(fmt::format("the switch at {}: {}", to_string(settings_.address), reason));
}

}  // namespace relight::hal
