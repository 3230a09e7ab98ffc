#pragma once

#include "agent/shell/reload.h"
#include "agent/shell/request_server.h"

namespace relight::control {
class Answer;
class Command;
}  // namespace relight::control

namespace relight::agent {

/// The control socket of control.proto. Only the agent's user and group can open it.
class ControlService final : private RequestServer::Service {
public:
    /// Throws std::system_error, as when another agent has the socket.
    ControlService(struct ev_loop* loop, Agent& agent, Reload& reload, Log& log);

private:
    bool has_request(const hal::Stream& client) const override { return client.has_message(); }
    bool answer(hal::Stream& client) override;
    void revert(const std::string& link_name);
    void obey(const control::Command& message, control::Answer& reply);

    Agent& agent_;
    Reload& reload_;
    Log& log_;
    hal::LocalListener listener_;
    RequestServer server_;
};

}  // namespace relight::agent
