#pragma once

#include <cstdint>
#include <vector>

#include "lmp/speaker.h"

namespace relight::lmp {

/// docs/wire.md says what each one counts.
struct Counters {
    std::uint64_t packets_sent = 0;
    std::uint64_t packets_received = 0;
    std::uint64_t notifies_sent = 0;
    std::uint64_t notifies_repeated = 0;
    std::uint64_t grant_states_sent = 0;
    std::uint64_t records_new = 0;
    std::uint64_t records_duplicate = 0;
    std::uint64_t records_refused = 0;
    std::uint64_t channels_lost = 0;
    std::uint64_t neighbour_restarts = 0;
    std::uint64_t unknown_messages = 0;
    std::uint64_t unknown_objects = 0;
    std::uint64_t dropped_malformed = 0;
    std::uint64_t dropped_unexpected = 0;
    std::uint64_t dropped_out_of_order = 0;
    std::uint64_t dropped_wrong_node = 0;
    std::uint64_t dropped_other_plan = 0;
    std::uint64_t dropped_unauthenticated = 0;
    std::uint64_t dropped_unknown_key = 0;
    std::uint64_t dropped_forged = 0;
    std::uint64_t dropped_replayed = 0;
    std::uint64_t dropped_unproven = 0;

    std::vector<Speaker::Counter> list() const {
        return {
            {"packets_sent", packets_sent},
            {"packets_received", packets_received},
            {"notifies_sent", notifies_sent},
            {"notifies_repeated", notifies_repeated},
            {"grant_states_sent", grant_states_sent},
            {"records_new", records_new},
            {"records_duplicate", records_duplicate},
            {"records_refused", records_refused},
            {"channels_lost", channels_lost},
            {"neighbour_restarts", neighbour_restarts},
            {"unknown_messages", unknown_messages},
            {"unknown_objects", unknown_objects},
            {"dropped_malformed", dropped_malformed},
            {"dropped_unexpected", dropped_unexpected},
            {"dropped_out_of_order", dropped_out_of_order},
            {"dropped_wrong_node", dropped_wrong_node},
            {"dropped_other_plan", dropped_other_plan},
            {"dropped_unauthenticated", dropped_unauthenticated},
            {"dropped_unknown_key", dropped_unknown_key},
            {"dropped_forged", dropped_forged},
            {"dropped_replayed", dropped_replayed},
            {"dropped_unproven", dropped_unproven},
        };
    }
};

}  // namespace relight::lmp
