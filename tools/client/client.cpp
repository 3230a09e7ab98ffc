#include "tools/client/client.h"

#include <fmt/format.h>

#include <cstring>

#include "agent/shell/control.pb.h"
#include "agent/shell/request_server.h"
#include "hal/clock.h"
#include "model/text.h"

namespace relight::client {
namespace {

/// The watchers of `await_message` need only end the loop's sleep.
void wake_for_input(ev::io&, int) {}
void wake_for_time(ev::timer&, int) {}

}  // namespace

bool await_message(struct ev_loop* loop, hal::Stream& stream, Duration patience) {
    ev_now_update(loop);
    ev::timer limit(loop);
    limit.set<wake_for_time>();
    limit.start(hal::to_seconds(patience));

    ev::io ready(loop);
    ready.set<wake_for_input>();
    ready.start(stream.descriptor(), stream.events());

    while (!stream.has_message() && !stream.broken() && limit.is_active()) {
        ev_run(loop, EVRUN_ONCE);
        stream.flush();
        stream.receive();
        if (ready.events != stream.events()) ready.set(stream.events());
    }
    return stream.has_message();
}

void Client::ask(const google::protobuf::MessageLite& request, google::protobuf::MessageLite& reply,
                 Duration patience) {
    // The other side may have restarted, or given our place to a newer client.
    if (stream_) stream_->receive();
    if (!stream_ || stream_->broken()) {
        stream_.reset();
        Descriptor connection = hal::connect_local(socket_);
        if (!connection) {
            const std::string cause = std::strerror(errno);
            throw Unreachable(fmt::format("cannot connect to {}: {}", model::quote(socket_), cause));
        }
        stream_.emplace(std::move(connection), agent::RequestServer::longest_answer);
    }

    stream_->send(request);
    if (await_message(loop_, *stream_, patience) && stream_->take(reply)) return;

    const std::string cause =
        stream_->broken() ? "the connection was closed" : "waited " + format_duration(patience);
    stream_.reset();
    throw Unreachable(fmt::format("no answer from {}: {}", model::quote(socket_), cause));
}

control::Reply EventReader::read(Client& agent, std::uint64_t history) {
    control::Reply whole;
    control::Reply page;
    do {
        agent.ask(request(), page);
    } while (take(page, whole, history));
    return whole;
}

control::Request EventReader::request() const {
    control::Request request;
    request.add_topics("events");
    request.set_events_from(next_);
    return request;
}

bool EventReader::take(const control::Reply& page, control::Reply& whole, std::uint64_t history) {
    if (page.started_us() != started_us_) {
        const std::uint64_t asked = next_;
        next_ = started_us_ ? 0 : page.next_event() - std::min(page.next_event(), history);
        started_us_ = page.started_us();
        if (next_ != asked) return true;
    }

    if (!page.events().empty()) {
        missed_ += page.events(0).number() - next_;
        next_ = page.events().rbegin()->number() + 1;
    }
    whole.set_settled(page.settled());
    whole.MergeFrom(page);
    return !page.events().empty() && next_ < page.next_event();
}

}  // namespace relight::client
