#pragma once

#include "agent/shell/agent.h"
#include "agent/shell/request_server.h"

namespace relight::agent {

/// The control socket of control.proto. Only the agent's user and group can open it.
class ControlService final : private RequestServer::Service {
public:
    /// Throws std::system_error, as when another agent has the socket.
    ControlService(struct ev_loop* loop, Agent& agent, Log& log);

private:
    bool has_request(const plant::Stream& client) const override { return client.has_message(); }
    bool answer(plant::Stream& client) override;
    void revert(const std::string& link_name);

    Agent& agent_;
    Log& log_;
    plant::LocalListener listener_;
    RequestServer server_;
};

}  // namespace relight::agent
