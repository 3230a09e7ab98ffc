#include "hal/crosspoints.h"

#include <algorithm>

namespace relight::hal {

Crosspoints::Crosspoints(std::span<const Connection> connections) {
    for (const Connection connection : connections) add(connection);
}

std::optional<Connection> Crosspoints::at_input(Port in) const {
    const auto found = output_of_.find(in);
    if (found == output_of_.end()) return std::nullopt;
    return Connection{in, found->second};
}

std::optional<Connection> Crosspoints::at_output(Port out) const {
    const auto found = input_of_.find(out);
    if (found == input_of_.end()) return std::nullopt;
    return Connection{found->second, out};
}

std::vector<Connection> Crosspoints::list() const {
    std::vector<Connection> connections;
    connections.reserve(output_of_.size());
    for (const auto& [in, out] : output_of_) connections.push_back({in, out});
    return connections;
}

bool Crosspoints::add(Connection connection) {
    if (output_of_.contains(connection.in) || input_of_.contains(connection.out)) return holds(connection);

    output_of_.emplace(connection.in, connection.out);
    input_of_.emplace(connection.out, connection.in);
    return true;
}

void Crosspoints::remove(Connection connection) {
    if (!holds(connection)) return;

    output_of_.erase(connection.in);
    input_of_.erase(connection.out);
}

Changes::Changes(const Crosspoints& before, const Crosspoints& after)
    : removed(before.list()), added(after.list()) {
    std::erase_if(removed, [&](Connection connection) { return after.holds(connection); });
    std::erase_if(added, [&](Connection connection) { return before.holds(connection); });
}

void Moves::add(const Completion& expected) {
    // The results for one connection must come in the order of its entries.
    if (expected.outcome != Completion::Outcome::refused && moving_.contains(expected.connection)) {
        for (Move& earlier : moves_) {
            if (earlier.completion.connection != expected.connection) continue;
            earlier.overtaken = true;
            earlier.completion.at = std::min(earlier.completion.at, expected.at);
        }
    }
    moves_.push_back({expected});
    moving_.insert(expected.connection);
}

std::vector<Moves::Move> Moves::take_due(Instant now) {
    const auto due = std::stable_partition(moves_.begin(), moves_.end(),
                                           [now](const Move& move) { return move.completion.at > now; });
    std::vector<Move> taken(due, moves_.end());
    moves_.erase(due, moves_.end());
    for (const Move& move : taken) moving_.erase(moving_.find(move.completion.connection));
    return taken;
}

Instant Moves::next_due() const {
    Instant next = never;
    for (const Move& move : moves_) next = std::min(next, move.completion.at);
    return next;
}

void Moves::replay(Crosspoints& crosspoints) const {
    for (const Move& move : moves_) {
        const Completion& completion = move.completion;
        if (completion.outcome == Completion::Outcome::removed) crosspoints.remove(completion.connection);
        if (completion.outcome == Completion::Outcome::tuned) crosspoints.add(completion.connection);
    }
}

}  // namespace relight::hal
