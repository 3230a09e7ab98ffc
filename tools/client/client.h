#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "hal/stream.h"
#include "model/time.h"

struct ev_loop;

namespace relight::control {
class Reply;
class Request;
}  // namespace relight::control

namespace relight::client {

/// Nobody listens on a socket, or whoever does gave no answer.
class Unreachable : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Runs `loop` until a whole message has come. False if the stream broke first, or patience ran out.
bool await_message(struct ev_loop* loop, hal::Stream& stream, Duration patience);

/// Asks questions on an agent's control socket, or a lab's. The loop runs while it waits.
class Client {
public:
    Client(struct ev_loop* loop, std::string socket) : loop_(loop), socket_(std::move(socket)) {}

    /// Throws Unreachable.
    void ask(const google::protobuf::MessageLite& request, google::protobuf::MessageLite& reply,
             Duration patience = 10s);

private:
    struct ev_loop* loop_;
    std::string socket_;
    std::optional<hal::Stream> stream_;
};

/// Follows one agent's events, across its restarts.
class EventReader {
public:
    /// The agent's reply, with every event that is new since the last one; at first, with the latest
    /// `history`.
    control::Reply read(Client& agent, std::uint64_t history = UINT64_MAX);

    /// The same, page by page. `take` adds the answer to `request` to `whole`, and says whether to ask again.
    control::Request request() const;
    bool take(const control::Reply& page, control::Reply& whole, std::uint64_t history);

    /// How many events the agent had already forgotten when they were asked for, since the last call.
    std::uint64_t take_missed() { return std::exchange(missed_, 0); }

private:
    std::optional<std::int64_t> started_us_;
    std::uint64_t next_ = 0;
    std::uint64_t missed_ = 0;
};

}  // namespace relight::client
