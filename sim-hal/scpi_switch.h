#pragma once

#include <deque>
#include <memory>

#include "hal/scpi/line_stream.h"
#include "sim-hal/server.h"

namespace relight::plant {

/// One node's fabric in the plant, as a switch that speaks SCPI over TCP. Its input and its output n + 1 are
/// the plan's port n. It has a power monitor on each input, and on each output to a receiver.
///
/// Where real switches are not known it is the harder kind: it takes no command on a connection while *OPC?
/// waits there.
class ScpiSwitch {
public:
    /// What its monitors read, with light and without.
    static constexpr double lit_dbm = -10;
    static constexpr double dark_dbm = -48;

    /// Port 0 takes a free one. The server must not run once the switch is gone. Throws std::system_error.
    ScpiSwitch(hal::Loop loop, Server& server, const model::Network& plan, NodeId node,
               const model::Address& address);

    const model::Address& address() const { return address_; }
    model::FabricSize size() const { return size_; }
    bool has_client() const;

    /// The server's host passes these on.
    void on_completions(std::span<const hal::Completion> completions);

    /// Makes it carry out only half of its next `add` or `sub`, and then drop the connection.
    void drop_in_next_batch() { drops_next_ = true; }
    std::size_t drops() const { return drops_; }

private:
    struct Client;

    void accept();
    void take_line(const std::shared_ptr<Client>& client, std::string_view line, Instant arrived);
    void work(Client& client, Instant now);
    /// False if it makes no sense.
    bool execute(Client& client, std::string_view command, Instant now);
    bool change(Client& client, std::string_view lists, bool adding, Instant now);
    bool tell_powers(Client& client, std::string_view list, Instant now);
    void hang_up(Client& client);

    hal::Loop loop_;
    Server& server_;
    NodeId node_;
    model::FabricSize size_;
    model::Address address_;
    Descriptor listener_;
    hal::Watch accepting_;
    hal::Timer resuming_;

    std::vector<std::shared_ptr<Client>> clients_;
    Instant last_arrival_ = long_ago;
    Instant last_completion_ = long_ago;
    std::size_t moving_ = 0;
    bool drops_next_ = false;
    std::size_t drops_ = 0;
};

}  // namespace relight::plant
