#pragma once

#include <optional>

#include "lmp/record.h"

namespace relight::agent {

/// What a record about a link or a channel rests on, besides the origin's monitors. It travels as the
/// record's argument, so an agent that restarts has it back from its neighbours. The numbers are on the wire.
struct Grounds {
    enum class Evidence : std::uint8_t {
        none,
        /// Every channel went dark, and the neighbour said that they leave it lit.
        dark_channels,
        /// Every channel went dark, and the neighbour could not say why.
        silence,
        /// A ChannelStatus from a line system, or from a neighbour that floods nothing.
        channel_status,
        /// The fabric says that the channel's port passes no light.
        port,
    };

    /// An operator's word: `failed` or `degraded`, or `ok` in the record of a repair.
    std::optional<lmp::Condition> declared;
    Evidence evidence = Evidence::none;

    static constexpr Grounds of(std::uint64_t argument) {
        Grounds grounds{.evidence = static_cast<Evidence>(argument >> 8 & 0xff)};
        const auto word = static_cast<lmp::Condition>(argument & 0xff);
        if (word >= lmp::Condition::ok && word <= lmp::Condition::failed) grounds.declared = word;
        return grounds;
    }

    constexpr std::uint64_t argument() const {
        return static_cast<std::uint64_t>(evidence) << 8 |
               (declared ? static_cast<std::uint64_t>(*declared) : 0);
    }

    bool declares_fault() const { return declared.value_or(lmp::Condition::ok) != lmp::Condition::ok; }
    bool is_inferred() const { return evidence == Evidence::dark_channels || evidence == Evidence::silence; }
};

}  // namespace relight::agent
