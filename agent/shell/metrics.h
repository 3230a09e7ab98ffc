#pragma once

#include "agent/shell/agent.h"
#include "agent/shell/request_server.h"

namespace relight::agent {

/// Answers `GET /metrics` in Prometheus's text format.
class MetricsService final : private RequestServer::Service {
public:
    /// Throws std::system_error.
    MetricsService(struct ev_loop* loop, const model::Address& address, Agent& agent, Log& log);

private:
    bool has_request(const hal::Stream& client) const override;
    bool answer(hal::Stream& client) override;

    bool listen();
    void on_retry();

    Agent& agent_;
    Log& log_;
    model::Address address_;
    ev::timer retry_;
    Descriptor listener_;
    std::optional<RequestServer> server_;
};

}  // namespace relight::agent
