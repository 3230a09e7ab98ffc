#include "agent/shell/supervision.h"

#include <sys/socket.h>
#include <sys/un.h>

#include <cstddef>
#include <cstdlib>
#include <string>

namespace relight::agent {
namespace {

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
}

Descriptor connect_to(const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    if (path.empty() || path.size() >= sizeof address.sun_path) return {};
    path.copy(address.sun_path, path.size());
    if (path.front() == '@') address.sun_path[0] = '\0';

    Descriptor socket(::socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const socklen_t size = offsetof(sockaddr_un, sun_path) + path.size();
    if (connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), size) != 0) return {};
    return socket;
}

/// 0 if no watchdog is set for this process.
double watchdog_seconds() {
    const std::string watched = environment("WATCHDOG_PID");
    if (!watched.empty() && watched != std::to_string(getpid())) return 0;
    return std::strtod(environment("WATCHDOG_USEC").c_str(), nullptr) / 1e6;
}

}  // namespace

Supervision::Supervision(struct ev_loop* loop, std::string_view status)
    : socket_(connect_to(environment("NOTIFY_SOCKET"))), watchdog_(loop) {
    notify("READY=1\nSTATUS=" + std::string(status));

    const double interval = watchdog_seconds() / 4;
    watchdog_.set<Supervision, &Supervision::on_watchdog>(this);
    if (socket_ && interval > 0) watchdog_.start(interval, interval);
}

void Supervision::notify(std::string_view state) const {
    if (socket_) send(socket_.get(), state.data(), state.size(), MSG_NOSIGNAL);
}

}  // namespace relight::agent
