// The serving side of the control socket and of the metrics. No client can hold up the loop: nothing blocks,
// all is bounded, and requests are answered one at a time, when the agent can spare it.
#pragma once

#include <ev++.h>

#include <list>

#include "agent/shell/spare_time.h"
#include "hal/stream.h"

namespace relight::agent {

class RequestServer {
public:
    class Service {
    public:
        virtual ~Service() = default;

        virtual bool has_request(const hal::Stream& client) const = 0;
        /// Takes one request and sends its answer. False if the connection is to close after that.
        virtual bool answer(hal::Stream& client) = 0;
    };

    /// One more takes the place of the client that has waited longest without an answer.
    static constexpr std::size_t most_clients = 16;
    static constexpr std::size_t longest_request = std::size_t{128} << 10;
    static constexpr std::size_t longest_answer = std::size_t{64} << 20;

    RequestServer(struct ev_loop* loop, int listener, Service& service, SpareTime& spare_time);

private:
    struct Client {
        Client(RequestServer& owner, Descriptor socket);
        void on_ready() { server.exchange_with(*this); }

        RequestServer& server;
        hal::Stream stream;
        ev::io watcher;
        bool closing = false;
    };

    void on_connection();
    void exchange_with(Client& client);
    void watch(Client& client);
    bool awaits_answer(const Client& client) const;
    void take_turn();

    Service& service_;
    /// The one that was answered or accepted last is at the back.
    std::list<Client> clients_;
    ev::io accepting_;
    Chore turn_;
};

}  // namespace relight::agent
