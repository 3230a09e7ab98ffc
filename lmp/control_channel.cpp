#include "lmp/control_channel.h"

namespace relight::lmp {
namespace {

using enum ChannelState;
using enum ChannelEvent;

/// A neighbour may ask for Hellos this often, or as often as we would ourselves.
constexpr std::uint16_t shortest_hello_interval_ms = 5;

/// Keeps a ConfigNack small, whatever the Config held.
constexpr std::size_t most_echoed_bytes = 1024;

std::uint16_t whole_milliseconds(Duration duration) {
    return static_cast<std::uint16_t>(std::clamp<std::int64_t>(duration / 1ms, 1, UINT16_MAX));
}

}  // namespace

ControlChannel::ControlChannel(ChannelIndex index, Transport& transport, Listener& listener)
    : index_(index),
      transport_(transport),
      listener_(listener),
      config_(own_config()),
      config_id_(transport.settings().first_message_id.value_or(transport.settings().epoch)) {}

// ---- The state machine

void ControlChannel::apply(ChannelEvent event, Instant now) {
    const std::optional<ChannelState> next = next_state(state_, event);
    if (!next) return;
    const ChannelState before = std::exchange(state_, *next);

    if (before == up && state_ != up) listener_.on_down(index_);
    if (state_ != before || event == new_conf_ok) enter(now);
}

void ControlChannel::enter(Instant now) {
    config_retry_.stop();

    switch (state_) {
        case down:
            expires_ = enabled_ && available_ ? now + transport_.settings().hello_interval : never;
            break;
        case conf_snd:
            expires_ = never;
            config_ = own_config();
            offering_ = !transport_.settings().neighbours[transport_.neighbour_on(index_)].plain;
            offering_wdm_ = leads_to_line_system();
            propose(now);
            break;
        case conf_rcv: expires_ = now + 4 * transport_.settings().hello_dead_interval; break;
        case active:
            expires_ = now + dead_interval();
            sequence_ = 1;
            previous_sequence_ = 0;
            last_heard_ = {};
            hello_heard_at_ = long_ago;
            send_hello(now);
            break;
        case up: listener_.on_up(index_, now); break;
        case going_down:
            expires_ = now + dead_interval();
            send_hello(now, header_flag::control_channel_down);
            break;
    }
}

void ControlChannel::bring_up(Instant now) {
    if (enabled_ && available_) apply(bring_up_sending, now);
}

void ControlChannel::start(Instant now) {
    enabled_ = true;
    bring_up(now);
}

void ControlChannel::shut_down(Instant now) {
    enabled_ = false;
    if (state_ == down) expires_ = never;
    apply(admin_down, now);
}

void ControlChannel::set_available(bool available, Instant now) {
    if (std::exchange(available_, available) == available) return;

    if (available) {
        bring_up(now);
    } else {
        apply(cc_down, now);
        expires_ = never;
    }
}

void ControlChannel::renegotiate(Instant now) {
    // The answer to a Config that is under way would agree to what no longer holds.
    if (state_ == conf_snd) propose(now);
    apply(reconfig, now);
}

void ControlChannel::send_at_once() {
    if (state_ == conf_snd) send_config();
}

// Section 3.2.3.
void ControlChannel::on_neighbour_going_down(Instant now) {
    if (is_configured()) send_hello(now, header_flag::control_channel_down);
    apply(nbr_goes_down, now);
}

void ControlChannel::on_time(Instant now) {
    if (now >= expires_) {
        // Figure 3 leaves Down, and a fruitless ConfRcv, to the operator. We try again by ourselves.
        if (state_ == conf_rcv) apply(cc_down, now);
        if (state_ == down) bring_up(now);
        apply(state_ == going_down ? down_timer : hold_timer_sending, now);
    }

    if (now >= config_retry_.due()) {
        apply(conf_ret, now);
        if (transport_.may_be_taken_for_old(transport_.neighbour_on(index_), now - numbered_at_)) {
            config_id_ += Transport::leap;
            numbered_at_ = now;
        }
        send_config();
        config_retry_.repeat(now);
    }

    if (now >= hello_due()) {
        apply(hello_ret, now);
        send_hello(now, state_ == going_down ? header_flag::control_channel_down : 0);
    }
}

Instant ControlChannel::next_deadline() const {
    return std::min({expires_, config_retry_.due(), hello_due()});
}

// ---- Parameter negotiation (section 3.1)

void ControlChannel::on_config(const Message& message, Instant now) {
    const std::optional<std::uint32_t> id = message.word(object::message_id);
    if (!id || !message.find(ObjectClass::config)) {
        ++transport_.counters().dropped_malformed;
        return;
    }
    std::optional<Sender> sender = identify(message);
    if (!sender || state_ == going_down) return;
    sender->config_id = *id;

    // Section 7. A plain neighbour that has restarted numbers afresh, and only the flag tells us so.
    const bool renumbered = !sender->offer && (message.flags() & header_flag::restart) != 0;
    if (is_configured() && is_same_run(*sender) && remote_.config_id && !renumbered) {
        if (precedes(*id, *remote_.config_id)) {
            ++transport_.counters().dropped_out_of_order;
            return;
        }
        if (*id == remote_.config_id && sender->offer) return send_config_ack(*sender);
    }

    if (state_ == down) apply(bring_up_waiting, now);
    const bool contended = state_ == conf_snd;
    if (contended && transport_.settings().router > remote_router()) {
        apply(conten_win, now);
        const bool wdm_in_vain = offering_wdm_ && !message.find(object::wdm_config);
        if (offering_ == sender->offer.has_value() && !wdm_in_vain) return send_at_once();
        offering_ = sender->offer.has_value();
        if (wdm_in_vain) offering_wdm_ = false;
        return propose(now);
    }

    if (!is_acceptable(message)) {
        send_config_nack(*sender, message);
        return apply(contended ? conten_lost_nack : new_conf_err, now);
    }
    send_config_ack(*sender);
    agree(*sender, *message.get<HelloConfig>(), message, now);
    apply(contended ? conten_lost_ack : new_conf_ok, now);
}

void ControlChannel::on_config_ack(const Message& message, Instant now) {
    std::optional<Sender> sender = identify_answer(message);
    if (!sender) return;
    if (sender->offer && sender->offer->receiver != transport_.incarnation()) {
        ++transport_.counters().dropped_unexpected;
        return;
    }

    if (sender->offer) sender->config_id = sender->offer->config_id;
    agree(*sender, config_, message, now);
    apply(conf_done, now);
}

void ControlChannel::on_config_nack(const Message& message, Instant now) {
    if (!identify_answer(message)) return;
    apply(conf_err, now);

    const std::optional<HelloConfig> wanted = message.get<HelloConfig>();
    const bool other_intervals = wanted && *wanted != config_ && is_acceptable(*wanted);
    const bool offer_refused = offering_ && (message.find(object::offer) || !wanted);
    const bool wdm_refused = offering_wdm_ && (message.find(object::wdm_config) || !wanted);
    if (wdm_refused) offering_wdm_ = false;
    if (other_intervals) config_ = *wanted;
    if (offer_refused) offering_ = false;

    // With nothing to change, the Config is repeated at its own pace.
    if (other_intervals || offer_refused || wdm_refused) propose(now);
}

std::optional<ControlChannel::Sender> ControlChannel::identify(const Message& message) {
    const std::uint32_t remote_cc_id = message.word(object::local_cc_id).value_or(0);
    const std::optional<std::uint32_t> node = message.word(object::local_node_id);
    if (remote_cc_id == 0 || !node) {
        ++transport_.counters().dropped_malformed;
        return std::nullopt;
    }
    if (RouterId{*node} != remote_router()) {
        ++transport_.counters().dropped_wrong_node;
        return std::nullopt;
    }

    std::optional<Offer> offer = message.get<Offer>();
    const bool echo_of_ours = offer && offer->sender == transport_.incarnation();
    if (echo_of_ours) offer.reset();
    if (offer && listener_.is_outdated(index_, *offer)) {
        ++transport_.counters().dropped_out_of_order;
        return std::nullopt;
    }
    return Sender{.cc_id = remote_cc_id, .offer = offer};
}

std::optional<ControlChannel::Sender> ControlChannel::identify_answer(const Message& message) {
    // A slow answer may be to the same Config under its id before a leap.
    const std::optional<std::uint32_t> answered = message.word(object::message_id_ack);
    const bool answers_ours =
        message.word(object::remote_cc_id) == cc_id() && answered &&
        (config_id_ - *answered) % Transport::leap == 0 &&
        message.word(object::remote_node_id) == static_cast<std::uint32_t>(transport_.settings().router);
    if (!answers_ours) ++transport_.counters().dropped_unexpected;
    if (!answers_ours || state_ != conf_snd) return std::nullopt;
    return identify(message);
}

bool ControlChannel::is_same_run(const Sender& sender) const {
    if (sender.cc_id != remote_.cc_id || sender.offer.has_value() != remote_.offer.has_value()) return false;
    return !sender.offer || sender.offer->sender == remote_.offer->sender;
}

// Without Hellos (both intervals 0) a lost neighbour would go unnoticed.
bool ControlChannel::is_acceptable(HelloConfig config) const {
    return config.interval_ms >= std::min(shortest_hello_interval_ms, own_config().interval_ms) &&
           config.dead_interval_ms > config.interval_ms;
}

bool ControlChannel::leads_to_line_system() const {
    return std::ranges::count(transport_.settings().line_systems, transport_.neighbour_on(index_),
                              &TeLinkSettings::neighbour) > 0;
}

bool ControlChannel::is_unknown_config(const Object& given) const {
    if (given.type == object::wdm_config) return !leads_to_line_system();
    return given.type.object_class == ObjectClass::config && !is_known(given.type);
}

bool ControlChannel::is_acceptable(const Message& config) const {
    for (const Object object : config) {
        if (is_unknown_config(object)) return false;
    }
    return is_acceptable(config.get<HelloConfig>().value_or(HelloConfig{}));
}

void ControlChannel::agree(const Sender& sender, HelloConfig config, const Message& message, Instant now) {
    remote_ = sender;
    config_ = config;
    listener_.on_agreed(index_, sender.offer, (message.flags() & header_flag::restart) != 0, now);
}

void ControlChannel::propose(Instant now) {
    ++config_id_;
    numbered_at_ = now;
    send_config();
    config_retry_.start(now, transport_.routine_pace());
}

void ControlChannel::send_config() {
    Writer& out = transport_.begin(MessageType::config);
    out.word(object::local_cc_id, cc_id()).word(object::message_id, config_id_);
    out.word(object::local_node_id, static_cast<std::uint32_t>(transport_.settings().router));
    out.put(config_, true);
    if (offering_) out.put(own_offer());
    if (offering_wdm_) out.word(object::wdm_config, wdm_supported);
    transport_.send(index_);
}

Writer& ControlChannel::begin_answer(MessageType type, const Sender& sender) {
    Writer& out = transport_.begin(type);
    out.word(object::local_cc_id, cc_id());
    out.word(object::local_node_id, static_cast<std::uint32_t>(transport_.settings().router));
    out.word(object::remote_cc_id, sender.cc_id).word(object::message_id_ack, *sender.config_id);
    return out.word(object::remote_node_id, static_cast<std::uint32_t>(remote_router()));
}

void ControlChannel::send_config_ack(const Sender& sender) {
    Writer& out = begin_answer(MessageType::config_ack, sender);
    if (sender.offer) {
        Offer offer = own_offer();
        offer.receiver = sender.offer->sender;
        out.put(offer);
    }
    transport_.send(index_);
}

// Section 12.3.3: values that we would take for what is negotiable, and a copy of the rest.
void ControlChannel::send_config_nack(const Sender& sender, const Message& config) {
    Writer& out = begin_answer(MessageType::config_nack, sender);

    const std::optional<Object> intervals = config.find(object::hello_config);
    if (!is_acceptable(config.get<HelloConfig>().value_or(HelloConfig{}))) {
        if (intervals && !intervals->negotiable) {
            out.copy(*intervals);
        } else {
            out.put(own_config(), true);
        }
    }

    for (const Object object : config) {
        const bool fits = out.packet().size() + object.body.size() <= most_echoed_bytes;
        if (is_unknown_config(object) && fits) out.copy(object);
    }
    transport_.send(index_);
}

Offer ControlChannel::own_offer() const {
    const Settings& settings = transport_.settings();
    return {transport_.incarnation(), {}, settings.plan, settings.channels[index_].te_link, config_id_};
}

HelloConfig ControlChannel::own_config() const {
    const Settings& settings = transport_.settings();
    return {whole_milliseconds(settings.hello_interval), whole_milliseconds(settings.hello_dead_interval)};
}

RouterId ControlChannel::remote_router() const {
    return transport_.settings().neighbours[transport_.neighbour_on(index_)].router;
}

// ---- Hello (section 3.2)

void ControlChannel::on_hello(const Message& message, Instant now) {
    const std::optional<Hello> hello = message.get<Hello>();
    if (!hello) {
        ++transport_.counters().dropped_malformed;
        return;
    }
    if (!is_configured() || message.word(object::local_cc_id) != remote_.cc_id) {
        ++transport_.counters().dropped_unexpected;
        return;
    }
    // Either this Hello or the Config that we agreed to is a late one, from an earlier run.
    if (remote_.offer &&
        message.get<HelloEnds>() != HelloEnds{remote_.offer->sender, transport_.incarnation()}) {
        ++transport_.counters().dropped_unexpected;
        if (state_ == active) renegotiate(now);
        return;
    }
    if (!is_expected(*hello)) {
        ++transport_.counters().dropped_out_of_order;
        return apply(seq_num_err, now);
    }

    const bool repeated = std::exchange(last_heard_, *hello) == *hello;
    hello_heard_at_ = now;
    expires_ = now + dead_interval();
    if (hello->received == sequence_) {
        previous_sequence_ = std::exchange(sequence_, next_hello_sequence(sequence_));
        transport_.neighbour(transport_.neighbour_on(index_)).unaware_of_restart = false;
    }
    apply(hello_rcvd, now);

    // A neighbour that says the same twice has not heard from us in between.
    if (repeated && remote_.offer && now >= hello_sent_at_ + hello_interval() / 8) send_hello(now);
}

bool ControlChannel::is_expected(Hello hello) const {
    if (hello.sent == 0) return false;
    if (hello == Hello{1, 0}) return true;

    const bool echoes_ours = hello.received == sequence_ || hello.received == previous_sequence_;
    const bool in_order = hello.sent == 1 || last_heard_.sent == 0 || !precedes(hello.sent, last_heard_.sent);
    return echoes_ours && in_order;
}

void ControlChannel::send_hello(Instant now, std::uint8_t flags) {
    Writer& out = transport_.begin(MessageType::hello).word(object::local_cc_id, cc_id());
    out.put(Hello{sequence_, last_heard_.sent});
    if (remote_.offer) out.put(HelloEnds{transport_.incarnation(), remote_.offer->sender});
    transport_.send(index_, flags);
    hello_sent_at_ = now;
}

// Once the neighbour's Hello is overdue ours go four times as often, and `on_hello` at its end answers the
// repeats. Three packets lost in a row then do not take the channel down.
Instant ControlChannel::hello_due() const {
    if (!is_configured() && state_ != going_down) return never;

    const Instant regular = hello_sent_at_ + hello_interval();
    if (!remote_.offer) return regular;
    const Instant overdue = hello_heard_at_ + hello_interval() * 3 / 2;
    return std::min(regular, std::max(overdue, hello_sent_at_ + hello_interval() / 4));
}

}  // namespace relight::lmp
