#pragma once

#include "agent/shell/plan_transfer.h"
#include "agent/shell/reload.h"
#include "agent/shell/request_server.h"

namespace relight::control {
class Answer;
class Command;
class Reply;
class Request;
}  // namespace relight::control

namespace relight::agent {

/// The control socket of control.proto. Only the agent's user and group can open it.
class ControlService final : private RequestServer::Service {
public:
    struct Served {
        Agent& agent;
        Reload& reload;
        PlanTransfer& transfer;
        const Memory& memory;
        Log& log;
    };

    ControlService(struct ev_loop* loop, const hal::LocalListener& listener, const Served& served);

private:
    bool has_request(const hal::Stream& client) const override { return client.has_message(); }
    bool answer(hal::Stream& client) override;
    void revert(const std::string& link_name);
    void obey(const control::Command& message, control::Answer& reply);
    Answer activate(const control::Command& message);
    void locate(const control::Command& message, control::Reply& reply) const;
    void handle_plans(const control::Request& request, control::Reply& reply);

    Agent& agent_;
    Reload& reload_;
    PlanTransfer& transfer_;
    const Memory& memory_;
    Log& log_;
    RequestServer server_;
};

}  // namespace relight::agent
