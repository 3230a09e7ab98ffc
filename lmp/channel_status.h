// Fault management messages for one TE link (RFC 4204 sections 6 and 12.7). This delivers them, reliably and
// in order for each channel; what they mean for a lightpath is the host's affair.
//
// A failure of the receive direction is a question, and a report on the transmit direction answers it. The
// RFC does not tie the two together. Between agents a MESSAGE_ID_ACK does, so that a late answer is not taken
// for that of a newer question.
#pragma once

#include "lmp/transport.h"

namespace relight::lmp {

class ChannelStatus {
public:
    ChannelStatus(const TeLinkSettings& link, bool to_line_system, Transport& transport)
        : link_(link), to_line_system_(to_line_system), transport_(transport) {}

    void follow(const TeLinkSettings& link);

    void move_to(NeighbourIndex neighbour) { link_.neighbour = neighbour; }

    void send(std::span<const ChannelReport> reports, Instant now);
    void request(Instant now);

    void on_down();
    void on_restart() { heard_.clear(); }

    void on_status(ChannelIndex channel, std::uint32_t id, const Object& status,
                   std::optional<std::uint32_t> answered);
    void on_ack(std::uint32_t id);
    void on_request(ChannelIndex channel, std::uint32_t id, const Message& message);

    bool awaits_response(std::uint32_t id) const { return request_retry_.running() && id == request_id_; }
    void on_response(const Object& status);

    void on_time(Instant now);
    Instant next_deadline() const;
    bool is_unacknowledged(Channel channel) const;
    bool quiet() const { return unacknowledged_.empty(); }

private:
    /// The entries of one message stand together, and have the same id and timer.
    struct Entry {
        ChannelReport report;
        std::uint32_t id = 0;
        Backoff retry;
        Instant numbered_at;
        /// The newest of the questions that the message answers.
        std::optional<std::uint32_t> answered;
    };

    /// The last ChannelStatus about one direction of one channel.
    struct Heard {
        std::optional<std::uint32_t> id;
        /// It came after our request went out, so the response may be older than it.
        bool since_request = false;
    };

    std::optional<std::uint32_t> newest_question(std::span<const ChannelReport> answers);
    bool is_outdated(const ChannelReport& answer, std::uint32_t answered) const;
    void send_message(std::size_t first);
    void send_request();
    void put_entry(Writer& out, const ChannelReport& report) const;
    void put_own_condition(Writer& out, Channel channel, bool faults_only) const;
    std::optional<Channel> channel_named(ObjectType status, std::uint32_t id) const;
    void renumber(std::uint32_t id, Instant now);
    void read_reports(const Object& status);
    Heard& heard(const ChannelReport& report);
    void deliver();

    TeLinkSettings link_;
    bool to_line_system_;
    Transport& transport_;
    std::vector<Entry> unacknowledged_;
    /// The id of our last question about each channel, and of our last message.
    std::vector<std::uint32_t> questions_;
    std::uint32_t last_id_ = 0;
    std::uint32_t request_id_ = 0;
    Backoff request_retry_;
    /// Two for each channel, and for the whole link; empty until it is needed.
    std::vector<Heard> heard_;
    std::vector<ChannelReport> reports_;
};

/// Section 12.7.3 wants a response to every request. No signal is had on a link that we do not know.
void answer_for_unknown_link(Transport& transport, ChannelIndex channel, std::uint32_t id,
                             const Message& request);

}  // namespace relight::lmp
