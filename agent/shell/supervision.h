#pragma once

#include <ev++.h>

#include <string_view>

#include "model/descriptor.h"

namespace relight::agent {

/// Tells systemd, as sd_notify(3) describes, that the agent is ready, that its loop still turns, and at last
/// that it stops. Where NOTIFY_SOCKET is not set it does nothing.
class Supervision {
public:
    /// `status` is one line for `systemctl status`.
    Supervision(struct ev_loop* loop, std::string_view status);
    ~Supervision() { notify("STOPPING=1"); }

private:
    void notify(std::string_view state) const;
    void on_watchdog() { notify("WATCHDOG=1"); }

    Descriptor socket_;
    ev::timer watchdog_;
};

}  // namespace relight::agent
