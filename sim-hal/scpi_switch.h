#pragma once

#include <deque>

#include "hal/scpi/line_stream.h"
#include "sim-hal/server.h"

namespace relight::plant {

/// One node's fabric in the plant, as a switch that speaks SCPI over TCP. Its
/// input and its output n + 1 are the plan's port n.
///
/// Where real switches are not known it is the harder kind: it takes no command while *OPC? waits. It serves
/// one client, and a new one replaces the old.
class ScpiSwitch : private hal::scpi::LineStream::Listener {
public:
    /// Port 0 takes a free one. The server must not run once the switch is gone. Throws std::system_error.
    ScpiSwitch(hal::Loop loop, Server& server, const model::Network& plan, NodeId node,
               const model::Address& address);

    const model::Address& address() const { return address_; }
    model::FabricSize size() const { return size_; }

    /// The server's host passes these on.
    void on_completions(std::span<const hal::Completion> completions);

    /// Makes it carry out only half of its next `add` or `sub`, and then drop the connection.
    void drop_in_next_batch() { drops_next_ = true; }
    std::size_t drops() const { return drops_; }

private:
    void accept();
    void on_line(std::string_view line, Instant arrived) override;
    void on_broken(std::string_view reason) override;

    void work(Instant now);
    /// False if it makes no sense.
    bool execute(std::string_view command, Instant now);
    bool change(std::string_view lists, bool adding, Instant now);
    bool tell_port_states(std::string_view list);
    void tell_connections();
    void hang_up();

    Server& server_;
    NodeId node_;
    model::FabricSize size_;
    model::Address address_;
    Descriptor listener_;
    hal::Watch accepting_;
    hal::scpi::LineStream stream_;
    hal::Timer resuming_;

    /// Counts the connections, so that what is left of one is not taken for the next one's.
    std::uint64_t session_ = 0;
    Instant last_arrival_ = long_ago;
    Instant last_completion_ = long_ago;
    std::deque<std::string> commands_;
    std::size_t moving_ = 0;
    bool drops_next_ = false;
    std::size_t drops_ = 0;
};

}  // namespace relight::plant
