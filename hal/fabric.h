// The switch fabric. A connection joins one input to one output; calls are in bulk, with a result for each
// entry, reported later. A driver runs on the agent's loop and never blocks, and neither making nor
// destroying one moves a mirror.
#pragma once

#include <span>
#include <string_view>

#include "model/ids.h"
#include "model/time.h"

namespace relight::hal {

/// A fabric's port that the plan does not have is reported as this plus a number of the driver's choosing.
inline constexpr std::uint32_t first_foreign_port = 1U << 30;

struct Connection {
    Port in;
    Port out;

    auto operator<=>(const Connection&) const = default;
};

/// The removals are carried out first, so that a connection can be moved in one batch.
struct Batch {
    std::span<const Connection> remove;
    std::span<const Connection> add;
};

/// What became of one entry of a batch.
struct Completion {
    enum class Outcome : std::uint8_t {
        removed,
        tuned,
        /// Nothing changed: a port is in use, does not exist, or has failed.
        refused,
    };

    Connection connection;
    Outcome outcome = Outcome::tuned;
    Instant at;
};

/// An input or an output that passes no light.
struct PortFault {
    Port port;
    bool is_output = false;
    /// Someone has turned it off. Otherwise it has failed.
    bool disabled = false;

    auto operator<=>(const PortFault&) const = default;
};

class Fabric {
public:
    /// Never called from within `apply` or `read_back`.
    class Listener {
    public:
        virtual ~Listener() = default;

        /// Every connection that the fabric holds, tuned or tuning, with all batches so far taken into
        /// account. Comes after `start`, after `read_back`, and when a lost fabric is found again. The first
        /// after `start` or a loss waits until no mirror is moving, if the driver can tell.
        virtual void on_connections(std::span<const Connection> connections) = 0;
        virtual void on_completions(std::span<const Completion> completions) = 0;

        /// The fabric cannot be reached. Batches may be lost, whole or in part, until `on_connections`.
        virtual void on_fabric_lost(std::string_view reason) = 0;

        /// What else an operator should read in the log.
        virtual void on_fabric_notice(std::string_view /*text*/) {}

        /// All that there are now, from a fabric that can tell. Comes at each change, and ahead of the first
        /// `on_connections`.
        virtual void on_port_faults(std::span<const PortFault> /*faults*/) {}

        /// The fabric has made these changes, and no batch asked for them. `on_connections` follows.
        virtual void on_unasked_changes(const Batch& /*changes*/) {}
    };

    virtual ~Fabric() = default;

    virtual void start(Listener& listener) = 0;
    virtual void apply(const Batch& batch) = 0;
    virtual void read_back() = 0;
};

}  // namespace relight::hal
