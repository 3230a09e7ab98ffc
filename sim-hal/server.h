// The plant on real time, behind the socket that plant::Driver talks to.
//
// What an agent does carries the agent's own stamp. The server first reads all that is waiting, then plays it
// to the plant in order of time, and lets the plant's time pass only up to where everything has been read. So
// a server that is kept from running does not move a mirror later than its agent did. What it hands over late
// is made up for as arrears.h says.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "sim-hal/plant.h"

struct ev_loop;

namespace relight::plant {

class Server {
public:
    /// For what does not go over the socket.
    class Host {
    public:
        virtual ~Host() = default;
        virtual void on_packet(ControlChannelId /*channel*/, NodeId /*receiver*/, Packet /*packet*/) {}
        /// An agent has come with a plan that the plant has not learnt. Unless it has after this, the agent
        /// is turned away.
        virtual void on_unknown_plan(Digest /*plan*/) {}
        /// They go to the node's driver as well.
        virtual void on_completions(NodeId /*node*/, std::span<const hal::Completion> /*completions*/) {}
    };

    /// The plan and the host must outlive it. Throws std::system_error.
    Server(struct ev_loop* loop, const std::string& socket, const model::Network& plan, Host& host,
           std::uint64_t seed);
    ~Server();

    /// It may be called at any time with `hal::monotonic_now()`.
    Plant& plant();

    /// Does something to the plant as of `stamp`, or as soon after as its time still allows.
    void post(Instant stamp, std::function<void(Instant)> action);

    /// Keeps drivers waiting for their answer until this many are attached.
    void gather(std::size_t drivers);
    bool attached(NodeId node) const;

    /// The longest that a new connection has been held back for the server's own lateness, since the last
    /// call.
    Duration take_longest_hold();

private:
    class Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace relight::plant
