// One control channel (RFC 4204 section 3): Config and its answers, Hello, and the timers that drive the
// state machine of lmp/fsm.h.
#pragma once

#include "lmp/fsm.h"
#include "lmp/transport.h"

namespace relight::lmp {

class ControlChannel {
public:
    class Listener {
    public:
        virtual ~Listener() = default;

        /// Whether an offer comes from a run of the neighbour that we know to be over.
        virtual bool is_outdated(ChannelIndex channel, const Offer& offer) const = 0;

        /// The channel is about to become Active. `restarted` is the neighbour's LMP Restart flag.
        virtual void on_agreed(ChannelIndex channel, const std::optional<Offer>& offer, bool restarted,
                               Instant now) = 0;

        virtual void on_up(ChannelIndex channel, Instant now) = 0;
        virtual void on_down(ChannelIndex channel) = 0;
    };

    ControlChannel(ChannelIndex index, Transport& transport, Listener& listener);

    ChannelState state() const { return state_; }
    bool is_configured() const { return state_ == ChannelState::active || state_ == ChannelState::up; }

    /// Whether a packet is worth reading.
    bool is_listening() const { return available_ && (enabled_ || state_ == ChannelState::going_down); }

    /// Its position in the settings has changed.
    void move_to(ChannelIndex index) { index_ = index; }

    void start(Instant now);
    void shut_down(Instant now);
    void set_available(bool available, Instant now);

    /// Starts over, if it was Active or Up.
    void renegotiate(Instant now);

    /// Sends an unanswered Config again, as there is reason to think that it would now be heard.
    void send_at_once();

    void on_config(const Message& message, Instant now);
    void on_config_ack(const Message& message, Instant now);
    void on_config_nack(const Message& message, Instant now);
    void on_hello(const Message& message, Instant now);
    void on_neighbour_going_down(Instant now);

    void on_time(Instant now);
    Instant next_deadline() const;

private:
    /// The sender of a Config, or of an answer to ours.
    struct Sender {
        std::uint32_t cc_id = 0;
        /// Of its latest Config, if we know of one.
        std::optional<std::uint32_t> config_id;
        std::optional<Offer> offer;
    };

    void apply(ChannelEvent event, Instant now);
    void enter(Instant now);
    void bring_up(Instant now);

    std::optional<Sender> identify(const Message& message);
    std::optional<Sender> identify_answer(const Message& message);
    bool is_same_run(const Sender& sender) const;
    bool leads_to_line_system() const;
    bool is_unknown_config(const Object& given) const;
    bool is_acceptable(HelloConfig config) const;
    bool is_acceptable(const Message& config) const;
    void agree(const Sender& sender, HelloConfig config, const Message& message, Instant now);

    void propose(Instant now);
    void send_config();
    Writer& begin_answer(MessageType type, const Sender& sender);
    void send_config_ack(const Sender& sender);
    void send_config_nack(const Sender& sender, const Message& config);
    Offer own_offer() const;
    HelloConfig own_config() const;

    bool is_expected(Hello hello) const;
    void send_hello(Instant now, std::uint8_t flags = 0);
    Instant hello_due() const;
    Duration hello_interval() const { return std::chrono::milliseconds(config_.interval_ms); }
    Duration dead_interval() const { return std::chrono::milliseconds(config_.dead_interval_ms); }

    std::uint32_t cc_id() const { return transport_.settings().channels[index_].id; }
    RouterId remote_router() const;

    ChannelIndex index_;
    Transport& transport_;
    Listener& listener_;

    ChannelState state_ = ChannelState::down;
    bool enabled_ = false;
    bool available_ = true;
    /// When the state is given up: the hold timer, the down timer, or the end of a wait for a Config.
    Instant expires_ = never;

    /// Proposed in ConfSnd, and agreed from Active on.
    HelloConfig config_;
    /// Whether our Config carries the offer.
    bool offering_ = true;
    std::uint32_t config_id_;
    Backoff config_retry_;
    Instant numbered_at_;
    /// Whether our Config says that we speak RFC 4209.
    bool offering_wdm_ = false;
    Sender remote_;

    std::uint32_t sequence_ = 1;
    std::uint32_t previous_sequence_ = 0;
    Hello last_heard_;
    Instant hello_heard_at_ = long_ago;
    Instant hello_sent_at_ = long_ago;
};

}  // namespace relight::lmp
