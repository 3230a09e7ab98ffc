// The state machines of RFC 4204 section 11, as pure functions. An empty result is an arc that the figure
// does not have.
#pragma once

#include <optional>
#include <string_view>

namespace relight::lmp {

enum class ChannelState { down, conf_snd, conf_rcv, active, up, going_down };

enum class ChannelEvent {
    bring_up_sending,    // 1a
    bring_up_waiting,    // 1b
    cc_down,             // 2
    conf_done,           // 3
    conf_err,            // 4
    new_conf_ok,         // 5
    new_conf_err,        // 6
    conten_win,          // 7
    conten_lost_ack,     // 8a
    conten_lost_nack,    // 8b
    admin_down,          // 9
    nbr_goes_down,       // 10
    hello_rcvd,          // 11
    hold_timer_sending,  // 12a
    hold_timer_waiting,  // 12b
    seq_num_err,         // 13
    reconfig,            // 14
    conf_ret,            // 15
    hello_ret,           // 16
    down_timer,          // 17
};

/// Figure 3.
std::optional<ChannelState> next_state(ChannelState state, ChannelEvent event);
std::string_view to_string(ChannelState state);

enum class TeLinkState { down, init, up, degraded };

enum class TeLinkEvent { dc_up, sum_ack, sum_nack, rcv_ack, rcv_nack, sum_ret, cc_up, cc_down, dc_down };

/// Figure 4.
std::optional<TeLinkState> next_state(TeLinkState state, TeLinkEvent event);
std::string_view to_string(TeLinkState state);

}  // namespace relight::lmp
