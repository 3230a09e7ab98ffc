#include "lmp/fsm.h"

namespace relight::lmp {
namespace {

template <typename State>
std::optional<State> arc(bool exists, State target) {
    return exists ? std::optional(target) : std::nullopt;
}

}  // namespace

std::optional<ChannelState> next_state(ChannelState state, ChannelEvent event) {
    using enum ChannelState;
    using enum ChannelEvent;
    const bool negotiating = state == conf_snd || state == conf_rcv;
    const bool configured = state == active || state == up;

    switch (event) {
        case bring_up_sending: return arc(state == down, conf_snd);
        case bring_up_waiting: return arc(state == down, conf_rcv);
        case cc_down: return down;
        case conf_done:
        case conten_lost_ack: return arc(state == conf_snd, active);
        case conf_err:
        case conten_win:
        case conf_ret: return arc(state == conf_snd, conf_snd);
        case new_conf_ok: return arc(state == conf_rcv || configured, active);
        case new_conf_err: return arc(state == conf_rcv || configured, conf_rcv);
        case conten_lost_nack: return arc(state == conf_snd, conf_rcv);
        case admin_down: return negotiating ? down : arc(configured, going_down);
        case nbr_goes_down: return arc(configured || state == going_down, down);
        case hello_rcvd: return arc(configured, up);
        case hold_timer_sending: return arc(configured, conf_snd);
        case hold_timer_waiting: return arc(configured, conf_rcv);
        case seq_num_err:
        case hello_ret: return arc(configured, state);
        case reconfig: return negotiating ? state : arc(configured, conf_snd);
        case down_timer: return arc(state == going_down, down);
    }
    return std::nullopt;
}

std::string_view to_string(ChannelState state) {
    switch (state) {
        case ChannelState::down: return "Down";
        case ChannelState::conf_snd: return "ConfSnd";
        case ChannelState::conf_rcv: return "ConfRcv";
        case ChannelState::active: return "Active";
        case ChannelState::up: return "Up";
        case ChannelState::going_down: return "GoingDown";
    }
    return {};
}

std::optional<TeLinkState> next_state(TeLinkState state, TeLinkEvent event) {
    using enum TeLinkState;
    using enum TeLinkEvent;
    const bool correlating = state == init || state == up;

    switch (event) {
        case dc_up: return arc(state == down, init);
        case sum_ack:
        case rcv_ack: return arc(correlating, up);
        case sum_nack: return arc(state != degraded, state);
        case rcv_nack:
        case sum_ret: return arc(correlating, state);
        case cc_up: return state == degraded ? up : arc(state != up, state);
        case cc_down: return state == up ? degraded : arc(state != degraded, state);
        case dc_down: return arc(state != down, down);
    }
    return std::nullopt;
}

std::string_view to_string(TeLinkState state) {
    switch (state) {
        case TeLinkState::down: return "Down";
        case TeLinkState::init: return "Init";
        case TeLinkState::up: return "Up";
        case TeLinkState::degraded: return "Degraded";
    }
    return {};
}

}  // namespace relight::lmp
