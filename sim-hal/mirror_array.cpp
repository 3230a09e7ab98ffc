#include "sim-hal/mirror_array.h"

#include <algorithm>

namespace relight::plant {

using Outcome = hal::Completion::Outcome;

bool MirrorArray::has(hal::Connection connection) const {
    return connection.in.index < inputs_.size() && connection.out.index < outputs_.size();
}

MirrorArray::Move MirrorArray::remove(hal::Connection connection) {
    if (!has(connection)) return {{connection, Outcome::refused}};
    Side& input = inputs_[connection.in];
    if (input.told != connection.out) return {{connection, Outcome::removed}};

    input.told.reset();
    outputs_[connection.out].told.reset();
    return {{connection, Outcome::removed}, input.told_serial};
}

MirrorArray::Move MirrorArray::add(hal::Connection connection) {
    if (!has(connection)) return {{connection, Outcome::refused}};
    Side& input = inputs_[connection.in];
    Side& output = outputs_[connection.out];
    if (input.told == connection.out) return {{connection, Outcome::tuned}};
    if (input.told || output.told) return {{connection, Outcome::refused}};

    input.told = connection.out;
    output.told = connection.in;
    input.told_serial = ++serial_;
    return {{connection, Outcome::tuned}, serial_};
}

std::vector<hal::Connection> MirrorArray::connections() const {
    std::vector<hal::Connection> told;
    for (const Port input : inputs_.ids()) {
        if (inputs_[input].told) told.push_back({input, *inputs_[input].told});
    }
    return told;
}

void MirrorArray::finish(const Move& move, std::vector<Port>& changed) {
    const hal::Connection connection = move.completion.connection;
    if (move.completion.outcome == Outcome::removed && inputs_[connection.in].told != connection.out) {
        // The fabric's word is true, even if an earlier command about this connection is slower.
        if (inputs_[connection.in].beam == connection.out) break_beam(connection.in, changed);
        confirmed_gone_[connection] = serial_;
    }
    const bool stands =
        move.completion.outcome == Outcome::tuned && inputs_[connection.in].told == connection.out;
    const std::uint64_t serial = stands ? inputs_[connection.in].told_serial : move.serial;
    if (serial == 0) return;
    Side& input = inputs_[connection.in];
    Side& output = outputs_[connection.out];

    if (move.completion.outcome == Outcome::removed) {
        if (input.beam_serial == serial) break_beam(connection.in, changed);
    } else if (serial > std::max({input.newest, output.newest, confirmed_gone_[connection]})) {
        // A mirror points one way at a time, even if the old way has not yet had its full release time.
        break_beam(connection.in, changed);
        if (output.beam) break_beam(*output.beam, changed);
        input.beam = connection.out;
        output.beam = connection.in;
        input.beam_serial = serial;
        changed.push_back(connection.out);
    }
    input.newest = std::max(input.newest, serial);
    output.newest = std::max(output.newest, serial);
}

void MirrorArray::break_beam(Port input, std::vector<Port>& changed) {
    const std::optional<Port> output = std::exchange(inputs_[input].beam, std::nullopt);
    if (!output) return;
    outputs_[*output].beam.reset();
    changed.push_back(*output);
}

void MirrorArray::lose_power() {
    std::ranges::fill(inputs_, Side{.newest = serial_});
    std::ranges::fill(outputs_, Side{.newest = serial_});
}

}  // namespace relight::plant
