#include "agent/shell/request_server.h"

#include <algorithm>

namespace relight::agent {

RequestServer::Client::Client(RequestServer& owner, Descriptor socket)
    : server(owner), stream(std::move(socket), longest_answer), watcher(owner.accepting_.loop) {
    watcher.set<Client, &Client::on_ready>(this);
    ev_set_priority(static_cast<ev_io*>(&watcher), EV_MINPRI);
    watcher.start(stream.descriptor(), ev::READ);
}

RequestServer::RequestServer(struct ev_loop* loop, int listener, Service& service, SpareTime& spare_time)
    : service_(service), accepting_(loop), turn_(loop, spare_time, [this] { take_turn(); }) {
    accepting_.set<RequestServer, &RequestServer::on_connection>(this);
    ev_set_priority(static_cast<ev_io*>(&accepting_), EV_MINPRI);
    accepting_.start(listener, ev::READ);
}

// Accepting takes a turn too, or a client that only connects could keep a real-time agent running.
void RequestServer::on_connection() {
    accepting_.stop();
    turn_.request();
}

void RequestServer::exchange_with(Client& client) {
    if (client.stream.has_output()) {
        client.stream.flush();
    } else {
        client.stream.receive();
    }
    watch(client);
}

// A client is not read from until it has taken its last answer, so it has one request under way at most.
void RequestServer::watch(Client& client) {
    const hal::Stream& stream = client.stream;
    if (awaits_answer(client)) {
        client.watcher.stop();
        turn_.request();
    } else if (stream.broken() || stream.input().size() > longest_request ||
               (client.closing && !stream.has_output())) {
        clients_.remove_if([&](const Client& other) { return &other == &client; });
    } else {
        client.watcher.set(stream.has_output() ? ev::WRITE : ev::READ);
        client.watcher.start();
    }
}

bool RequestServer::awaits_answer(const Client& client) const {
    const hal::Stream& stream = client.stream;
    return !client.closing && !stream.broken() && !stream.has_output() && service_.has_request(stream);
}

void RequestServer::take_turn() {
    const auto awaits = [this](const Client& client) { return awaits_answer(client); };
    if (const auto next = std::ranges::find_if(clients_, awaits); next != clients_.end()) {
        clients_.splice(clients_.end(), clients_, next);
        next->closing = !service_.answer(next->stream);
        watch(*next);
    }
    if (std::ranges::any_of(clients_, awaits)) turn_.request();

    if (accepting_.is_active()) return;
    accepting_.start();
    if (Descriptor socket = hal::accept_from(accepting_.fd)) {
        if (clients_.size() == most_clients) clients_.pop_front();
        clients_.emplace_back(*this, std::move(socket));
    }
}

}  // namespace relight::agent
