// The book-keeping that every fabric driver needs. Below `MappedFabric` a Port is the fabric's own number of
// an input or an output, from 1.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "hal/fabric.h"
#include "model/hardware.h"

namespace relight::hal {

inline bool fits(Connection connection, model::FabricSize size) {
    return connection.in.index >= 1 && connection.in.index <= size.inputs && connection.out.index >= 1 &&
           connection.out.index <= size.outputs;
}

/// A set of connections, no two of which share an input or an output.
class Crosspoints {
public:
    Crosspoints() = default;
    explicit Crosspoints(std::span<const Connection> connections);

    std::optional<Connection> at_input(Port in) const;
    std::optional<Connection> at_output(Port out) const;
    bool holds(Connection connection) const { return at_input(connection.in) == connection; }
    std::vector<Connection> list() const;

    /// False, and nothing changes, if another connection has one of its ports.
    bool add(Connection connection);
    void remove(Connection connection);

    bool operator==(const Crosspoints&) const = default;

private:
    std::map<Port, Port> output_of_;
    std::map<Port, Port> input_of_;
};

/// What turns one set of connections into another.
struct Changes {
    Changes(const Crosspoints& before, const Crosspoints& after);

    bool empty() const { return removed.empty() && added.empty(); }

    std::vector<Connection> removed;
    std::vector<Connection> added;
};

/// The entries of batches whose mirrors are still on their way.
class Moves {
public:
    struct Move {
        /// How it should end, and when.
        Completion completion;
        /// A later entry for the same connection has overtaken it.
        bool overtaken = false;
    };

    void add(const Completion& expected);
    void clear() { *this = {}; }

    /// Takes out those that should have ended by `now`, in the order in which they were added.
    std::vector<Move> take_due(Instant now);
    Instant next_due() const;
    bool empty() const { return moves_.empty(); }
    bool includes(Connection connection) const { return moving_.contains(connection); }

    /// Makes `crosspoints` what it will be when all have ended.
    void replay(Crosspoints& crosspoints) const;

private:
    std::vector<Move> moves_;
    /// The connections of `moves_`, so that a large batch does not search it for each entry.
    std::multiset<Connection> moving_;
};

}  // namespace relight::hal
