// What nodes flood. Each node keeps the newest record of every origin about every subject, and what a
// fabric should be is a function of the plan and that set.
#pragma once

#include <cstdint>

#include "model/ids.h"

namespace relight::lmp {

/// Stands for one direction of one lightpath, in every plan that has it. The default stands for none.
enum class Label : std::uint64_t {};

/// What a record is about. The numbers are on the wire.
struct Subject {
    enum class Kind : std::uint8_t {
        /// `id` is the link's wire id.
        link = 1,
        /// `id` is the link's wire id, and `channel` the one that arrives dark at, or leaves, the origin.
        channel = 2,
        /// `id` is the router id of a neighbour of the origin.
        neighbour = 3,
        /// An operator's command. `id` stands for the lightpath's name, and the record's argument is the
        /// command.
        lightpath = 4,
        /// A link is taken out of use. `id` is its wire id.
        drain = 5,
        /// An exercise, which floods as if the link `id` had failed.
        exercise = 6,
        /// The origin holds a plan ready, or the network is to run one. The record's argument is its digest.
        staged_plan = 7,
        active_plan = 8,
        /// The origin's own fabric, which has `failed` while it cannot be reached. `id` is 0.
        fabric = 9,
        /// The origin wants to light the MELG `id`. The argument stands for a lightpath, and for this claim.
        melg_claim = 20,
        /// The origin agrees to the claim of the node `channel`, whose argument it repeats.
        melg_consent = 21,
    };

    Kind kind = Kind::link;
    std::uint32_t id = 0;
    Channel channel = 0;

    auto operator<=>(const Subject&) const = default;
};

/// The numbers are on the wire; the first three are those of RFC 4204's CHANNEL_STATUS.
enum class Condition : std::uint8_t {
    ok = 1,
    degraded = 2,
    /// Of a neighbour: no control channel to it is up.
    failed = 3,
    /// Good again, but its lightpaths stay on protection: wait-to-restore, or the non-revertive hold.
    recovering = 4,
    /// Of a neighbour: it holds another plan.
    other_plan = 5,
    /// Of what an operator asks for: it is in force.
    commanded = 6,
};

/// Orders one origin's records. A sequence number that wraps carries into the epoch.
struct Version {
    std::uint32_t epoch = 0;
    std::uint32_t sequence = 0;

    constexpr Version next() const { return {epoch + (sequence == UINT32_MAX ? 1 : 0), sequence + 1}; }
    auto operator<=>(const Version&) const = default;
};

/// Of two records with one origin and subject, the greater wins.
struct Record {
    RouterId origin{};
    Subject subject;
    Version version;
    /// A Lamport clock: above that of every record that the origin had heard.
    std::uint64_t clock = 0;
    Condition condition = Condition::ok;
    /// What it means depends on the subject's kind.
    std::uint64_t argument = 0;

    auto operator<=>(const Record&) const = default;
};

}  // namespace relight::lmp
