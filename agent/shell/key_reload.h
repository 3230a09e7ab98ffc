#pragma once

#include "agent/shell/agent.h"

namespace relight::agent {

/// Reads the key file again on SIGHUP. A file that cannot be used leaves the keys as they were.
class KeyReload {
public:
    KeyReload(struct ev_loop* loop, Agent& agent, Log& log);

private:
    void on_signal() { chore_.request(); }
    void reload();

    Agent& agent_;
    Log& log_;
    Chore chore_;
    ev::sig watcher_;
};

}  // namespace relight::agent
