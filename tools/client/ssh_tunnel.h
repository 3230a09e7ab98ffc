// The way to the agents on one host: the user's own OpenSSH forwards a local socket to each control socket.
// No command runs on the host, and no shell here.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tools/client/child.h"
#include "tools/client/targets.h"

namespace relight::client {

class SshTunnel {
public:
    /// What ssh says goes to the file `log`.
    SshTunnel(SshHost host, std::string log) : host_(std::move(host)), log_(std::move(log)) {}

    void forward(const std::string& local, const std::string& remote);

    /// Starts ssh, unless it runs.
    void open();
    /// Why ssh has ended; nothing while it runs.
    std::optional<std::string> failure();

private:
    std::string last_words() const;

    SshHost host_;
    std::string log_;
    std::vector<std::string> forwards_;
    std::unique_ptr<Child> ssh_;
    Instant started_ = long_ago;
    int retries_ = 0;
};

}  // namespace relight::client
