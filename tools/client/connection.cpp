#include "tools/client/connection.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "agent/shell/request_server.h"
#include "hal/clock.h"
#include "model/text.h"

namespace relight::client {
namespace {

/// ssh makes its socket once it has logged in, and does not say so.
constexpr Duration login_poll = 20ms;

}  // namespace

Connection::Connection(struct ev_loop* loop, Target target, std::string socket, SshTunnel* tunnel,
                       Duration timeout)
    : target_(std::move(target)),
      socket_(std::move(socket)),
      tunnel_(tunnel),
      timeout_(timeout),
      watcher_(loop) {
    watcher_.set<Connection, &Connection::on_ready>(this);
}

std::string Connection::title() const {
    return node().empty() ? "the agent" : "the agent of " + model::quote(node());
}

std::string Connection::place() const {
    return model::quote(target_.socket) + (target_.ssh ? " on " + target_.ssh->host : "");
}

void Connection::ask(control::Request request, OnReply on_reply, Duration delay) {
    // An answer that is still to come would be taken for the new question's.
    if (phase_ == Phase::listening) give_up("");
    request_ = std::move(request);
    request_.set_for_node(target_.node);
    on_reply_ = std::move(on_reply);
    trouble_.clear();
    phase_ = Phase::delayed;
    due_ = hal::monotonic_now() + delay;
}

void Connection::give_up(std::string trouble) {
    watcher_.stop();
    stream_.reset();
    phase_ = Phase::idle;
    trouble_ = std::move(trouble);
}

Instant Connection::advance(Instant now) {
    if (phase_ == Phase::delayed && now >= due_) {
        phase_ = Phase::connecting;
        due_ = now + timeout_;
        if (tunnel_ != nullptr) tunnel_->open();
    }
    if (phase_ == Phase::connecting) connect();
    if (phase_ == Phase::listening && (std::exchange(is_ready_, false) || now >= due_)) listen();

    if (phase_ == Phase::connecting && now >= due_)
        give_up(
            fmt::format("ssh has not logged in to {} in {}", target_.ssh->host, format_duration(timeout_)));
    if (phase_ == Phase::listening && now >= due_)
        give_up(fmt::format("no answer from {}: waited {}", place(), format_duration(timeout_)));

    if (phase_ == Phase::idle) return never;
    return phase_ == Phase::connecting ? std::min(due_, now + login_poll) : due_;
}

void Connection::connect() {
    // The agent may have restarted, or given our place to a newer client.
    if (stream_) stream_->receive();
    if (!stream_ || stream_->broken()) {
        stream_.reset();
        Descriptor socket = hal::connect_local(socket_);
        const int error = errno;
        if (!socket && tunnel_ == nullptr)
            return give_up(fmt::format("cannot connect to {}: {}", place(), std::strerror(error)));
        if (!socket) {
            if (std::optional<std::string> failure = tunnel_->failure()) give_up(std::move(*failure));
            return;
        }
        stream_.emplace(std::move(socket), agent::RequestServer::longest_answer);
    }

    stream_->send(request_);
    phase_ = Phase::listening;
    is_ready_ = stream_->broken();
    watcher_.start(stream_->descriptor(), stream_->events());
}

void Connection::listen() {
    stream_->flush();
    stream_->receive();
    if (watcher_.events != stream_->events()) watcher_.set(stream_->events());

    if (!stream_->take(reply_)) {
        if (!stream_->broken()) return;
        const char* const hint =
            tunnel_ == nullptr
                ? ""
                : "; the agent must run, the user must be in its group, and sshd must allow forwarding";
        return give_up(fmt::format("no answer from {}: the connection was closed{}", place(), hint));
    }
    if (reply_.node() != node())
        return give_up(fmt::format("{} is the agent of {}", place(), model::quote(reply_.node())));

    watcher_.stop();
    phase_ = Phase::idle;
    if (const OnReply on_reply = std::exchange(on_reply_, nullptr)) on_reply(reply_);
}

}  // namespace relight::client
