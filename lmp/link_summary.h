// Link property correlation for one TE link (RFC 4204 section 4), and its state machine (section 11.2).
#pragma once

#include <string>

#include "lmp/fsm.h"
#include "lmp/transport.h"

namespace relight::lmp {

/// As many as fit in a datagram. Of a link with more, a LinkSummary lists the first ones and the last.
inline constexpr Channel most_listed_channels = 4000;

class LinkSummary {
public:
    LinkSummary(const TeLinkSettings& link, Transport& transport);

    TeLinkState state() const { return state_; }

    /// True unless the neighbour's TE_LINK has said otherwise.
    bool neighbour_manages_faults() const { return neighbour_manages_faults_; }

    /// The neighbour's position in the settings has changed.
    void move_to(NeighbourIndex neighbour) { link_.neighbour = neighbour; }
    /// The neighbour may learn of a change to the link a little later, so its first refusals are no alarm.
    void expect_lag();

    void on_up(Instant now);
    void on_down();
    void on_restart() { newest_id_.reset(); }
    void follow(const TeLinkSettings& link, Instant now);

    /// The control channel in this link's fibres is, to the neighbour, the one in `their_link`.
    void on_fibre_identified(std::uint32_t their_link);

    /// A LinkSummary whose unnumbered TE_LINK names this link as the remote one.
    void on_summary(ChannelIndex channel, std::uint32_t id, const Message& message, Instant now);

    bool awaits(std::uint32_t id) const { return retry_.running() && (id == id_ || id == former_id_); }
    void on_ack();
    void on_nack(std::uint32_t errors);

    void on_time(Instant now);
    Instant next_deadline() const { return retry_.due(); }

    /// Tells the host, if the two ends have come to disagree or to agree.
    void report();

private:
    struct Objection {
        std::uint32_t errors = 0;
        std::string cause;
    };

    void apply(TeLinkEvent event) { state_ = next_state(state_, event).value_or(state_); }
    void start(Instant now);
    void send();
    Channel listed_channels() const { return std::min(link_.channels, most_listed_channels); }
    std::optional<Channel> position_of(const Object& data_link) const;
    Objection examine(const Message& message) const;
    void send_nack(ChannelIndex channel, std::uint32_t id, std::uint32_t errors, const Message& message);
    void set_cause(std::string& cause, std::string text);

    TeLinkSettings link_;
    Transport& transport_;
    TeLinkState state_ = TeLinkState::down;
    std::uint32_t id_ = 0;
    /// That of the same LinkSummary before its last leap.
    std::uint32_t former_id_ = 0;
    Backoff retry_;
    Instant numbered_at_;
    std::optional<std::uint32_t> newest_id_;
    bool neighbour_manages_faults_ = true;
    int nacks_to_overlook_ = 0;

    // Each is empty, or a reason why the ends disagree.
    std::string crossed_;
    std::string our_objection_;
    std::string their_objection_;
    std::string reported_;
    bool causes_changed_ = false;
};

/// Answers a LinkSummary about a link that we do not have.
void refuse_unknown_link(Transport& transport, ChannelIndex channel, std::uint32_t id, const Object& te_link);

}  // namespace relight::lmp
