// One agent as a desk sees it: a question can be under way while others are asked.
#pragma once

#include <ev++.h>

#include <functional>
#include <optional>
#include <string>

#include "agent/shell/control.pb.h"
#include "hal/stream.h"
#include "tools/client/ssh_tunnel.h"

namespace relight::client {

class Connection {
public:
    using OnReply = std::function<void(const control::Reply&)>;

    /// `socket` is on this machine: the target's own, or the near end of `tunnel`, which may be null.
    Connection(struct ev_loop* loop, Target target, std::string socket, SshTunnel* tunnel, Duration timeout);

    /// As the agents file has it, or else as the agent has said.
    const std::string& node() const { return target_.node.empty() ? reply_.node() : target_.node; }
    /// `the agent of "A"`, for a message.
    std::string title() const;

    /// Takes the place of a question that is under way. `on_reply` is called from `Desk::wait`, and may ask
    /// again. It is not called if there is trouble.
    void ask(control::Request request, OnReply on_reply = nullptr, Duration delay = 0us);
    bool is_waiting() const { return phase_ != Phase::idle; }

    /// Why the last question has no answer; empty if it has one.
    const std::string& trouble() const { return trouble_; }
    void give_up(std::string trouble);
    bool has_answered() const { return !is_waiting() && trouble_.empty(); }
    /// The latest.
    const control::Reply& reply() const { return reply_; }

    /// Does what can be done without waiting, and returns when to be called again at the latest.
    Instant advance(Instant now);

private:
    enum class Phase { idle, delayed, connecting, listening };

    void on_ready() { is_ready_ = true; }
    void connect();
    void listen();
    std::string place() const;

    Target target_;
    std::string socket_;
    SshTunnel* tunnel_;
    Duration timeout_;
    std::optional<hal::Stream> stream_;
    ev::io watcher_;
    bool is_ready_ = false;

    Phase phase_ = Phase::idle;
    /// The end of the delay, and then of the time-out.
    Instant due_;
    control::Request request_;
    OnReply on_reply_;
    control::Reply reply_;
    std::string trouble_;
};

}  // namespace relight::client
