#include "agent/core/cross_connect_table.h"

#include <algorithm>

namespace relight::agent {
namespace {

/// How often the fabric is read back, and how soon after it has let us down.
constexpr Duration audit_interval = 10s;
constexpr Duration retry_interval = 250ms;

/// How long after its stated time a mirror counts as stuck, and not just slow.
constexpr Duration stuck_after = 500ms;

}  // namespace

CrossConnectTable::CrossConnectTable(const ProtectionTable& table, Core::Shell& shell, Alarms& alarms)
    : table_(table),
      shell_(shell),
      alarms_(alarms),
      input_of_(table.ports.size()),
      output_of_(table.ports.size()),
      commanded_(table.ports.size(), never),
      tuning_(table.ports.size(), false),
      releasing_(table.ports.size()) {
    remove_.reserve(table.ports.size());
    add_.reserve(table.ports.size());
}

std::vector<hal::Connection> CrossConnectTable::connections() const {
    std::vector<hal::Connection> held;
    for (const Port input : output_of_.ids()) {
        if (output_of_[input]) held.push_back({input, *output_of_[input]});
    }
    return held;
}

void CrossConnectTable::connect(hal::Connection connection) {
    if (const auto input = input_of_[connection.out]) disconnect({*input, connection.out});
    if (const auto output = output_of_[connection.in]) disconnect({connection.in, *output});
    input_of_[connection.out] = connection.in;
    output_of_[connection.in] = connection.out;
    add_.push_back(connection);
    tuning_[connection.out] = true;
}

void CrossConnectTable::disconnect(hal::Connection connection) {
    if (!holds(connection)) return;
    input_of_[connection.out].reset();
    output_of_[connection.in].reset();
    remove_.push_back(connection);
    releasing_.add(connection);
    tuning_[connection.out] = false;
}

void CrossConnectTable::disconnect_strays() {
    remove_.insert(remove_.end(), strays_.begin(), strays_.end());
    for (const hal::Connection stray : strays_) releasing_.add(stray);
    strays_.clear();
}

void CrossConnectTable::command(Instant now) {
    if (remove_.empty() && add_.empty()) return;

    // What a lost fabric has missed is made good when it is found again.
    if (known_) {
        shell_.apply({remove_, add_});
        shell_.note({now, Commanded{remove_.size(), add_.size()}});
        for (const hal::Connection connection : add_) commanded_[connection.out] = now;
        unanswered_ += remove_.size() + add_.size();
        const model::NodeTiming& stated = table_.self().timing;
        overdue_ = now + std::max(stated.settle, stated.release) + stuck_after;
    }
    remove_.clear();
    add_.clear();
}

bool CrossConnectTable::on_connections(std::span<const hal::Connection> connections, Instant now) {
    const std::vector<hal::Connection> believed = this->connections();
    std::ranges::fill(input_of_, std::nullopt);
    std::ranges::fill(output_of_, std::nullopt);
    strays_.clear();
    for (const hal::Connection connection : connections) {
        if (std::max(connection.in.index, connection.out.index) >= input_of_.size()) {
            strays_.push_back(connection);
            continue;
        }
        input_of_[connection.out] = connection.in;
        output_of_[connection.in] = connection.out;
    }
    const bool differs = this->connections() != believed || !strays_.empty();

    // The first report comes with the mirrors at rest. A later one tells only what the fabric was told, so it
    // confirms no removal. What it still holds is in the table again.
    releasing_.forget_if([&](hal::Connection connection) {
        return !known_ || std::ranges::count(connections, connection) > 0;
    });
    if (!known_ || differs) certain_from_ = now + table_.self().timing.release;
    // Nor does it show that a mirror has arrived.
    for (const hal::Connection connection : believed) {
        if (!known_ || !holds(connection)) tuning_[connection.out] = false;
    }
    if (!std::exchange(known_, true)) std::ranges::fill(commanded_, now);
    next_audit_ = now + audit_interval;
    alarms_.set({Alarm::Kind::fabric_lost}, false, now);
    if (!differs && at_rest() && is_all_confirmed()) {
        alarms_.set({Alarm::Kind::fabric_refused}, false, now);
        alarms_.set({Alarm::Kind::fabric_stuck}, false, now);
    }
    if (in_doubt() && at_rest()) next_audit_ = now + retry_interval;
    if (at_rest()) repeat_unconfirmed(now);
    return differs;
}

/// The fabric may have lost the command, and would then never answer it.
void CrossConnectTable::repeat_unconfirmed(Instant now) {
    releasing_.drop_repeats();
    remove_.insert(remove_.end(), releasing_.all().begin(), releasing_.all().end());
    for (const hal::Connection connection : connections()) {
        if (tuning_[connection.out]) add_.push_back(connection);
    }
    command(now);
}

bool CrossConnectTable::is_all_confirmed() const {
    return releasing_.all().empty() && std::ranges::count(tuning_, true) == 0;
}

void CrossConnectTable::on_completions(std::span<const hal::Completion> completions, Instant now) {
    const Duration allowed =
        table_.self().timing.settle + table_.self().timing.processing_max + table_.timing().margin();
    bool tuned = false;
    for (const hal::Completion& completion : completions) {
        if (completion.outcome == hal::Completion::Outcome::refused) refused_ = true;
        if (completion.outcome == hal::Completion::Outcome::removed)
            releasing_.confirm(completion.connection);
        if (completion.outcome != hal::Completion::Outcome::tuned) continue;
        if (completion.connection.out.index >= commanded_.size()) continue;
        const Instant commanded = commanded_[completion.connection.out];
        if (input_of_[completion.connection.out] == completion.connection.in)
            tuning_[completion.connection.out] = false;
        tuned = true;
        if (commanded != never && completion.at - commanded > allowed) slow_ = true;
    }
    unanswered_ -= std::min(unanswered_, completions.size());
    if (refused_) next_audit_ = std::min(next_audit_, now + retry_interval);
    if (!at_rest()) return;

    overdue_ = never;
    if (tuned || slow_) alarms_.set({Alarm::Kind::fabric_slow}, std::exchange(slow_, false), now);
    // Only a read-back shows that what went wrong before has been made good.
    if (std::exchange(refused_, false)) alarms_.set({Alarm::Kind::fabric_refused}, true, now);
    if (in_doubt() || !is_all_confirmed()) next_audit_ = std::min(next_audit_, now + retry_interval);
}

bool CrossConnectTable::has_settled(Port output, Instant now) const {
    return known_ && at_rest() && !tuning_[output] && now - commanded_[output] >= table_.self().timing.settle;
}

bool CrossConnectTable::in_doubt() const {
    return alarms_.stands({Alarm::Kind::fabric_refused}) || alarms_.stands({Alarm::Kind::fabric_stuck});
}

void CrossConnectTable::on_lost(Instant now) {
    known_ = false;
    unanswered_ = 0;
    overdue_ = next_audit_ = never;
    alarms_.set({Alarm::Kind::fabric_lost}, true, now);
}

void CrossConnectTable::on_time(Instant now) {
    if (now >= overdue_) {
        alarms_.set({Alarm::Kind::fabric_stuck}, true, now);
        unanswered_ = 0;
        overdue_ = never;
        next_audit_ = now;
    }
    if (now >= next_audit_) {
        next_audit_ = now + audit_interval;
        shell_.read_back();
    }
}

bool CrossConnectTable::settled() const {
    return at_rest() || alarms_.stands({Alarm::Kind::fabric_stuck});
}

}  // namespace relight::agent
