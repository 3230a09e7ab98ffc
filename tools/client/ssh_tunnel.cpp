#include "tools/client/ssh_tunnel.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "hal/clock.h"
#include "model/text.h"
#include "model/text_file.h"
#include "tools/client/agents_file.h"

namespace relight::client {
namespace {

constexpr int most_retries = 6;
constexpr Duration retry_step = 250ms;

}  // namespace

void SshTunnel::forward(const std::string& local, const std::string& remote) {
    if (!is_plain_path(local)) {
        throw model::InputError(fmt::format(
            "ssh cannot listen on {}: name a plainer folder in $RELIGHT_LAB_DIR", model::quote(local)));
    }
    forwards_.push_back(local + ":" + remote);
}

void SshTunnel::open() {
    if (ssh_ && !ssh_->status()) return;

    // Many logins at once cannot share a terminal for their questions. A shared connection would keep the
    // forwarding after this process has gone.
    std::vector<std::string> command{"ssh", "-N", "-n", "-a", "-x"};
    for (const char* option : {"BatchMode=yes", "ControlPath=none", "ClearAllForwardings=no",
                               "StreamLocalBindUnlink=yes", "ServerAliveInterval=5"}) {
        command.insert(command.end(), {"-o", option});
    }
    for (const std::string& sockets : forwards_) command.insert(command.end(), {"-L", sockets});
    if (!host_.user.empty()) command.insert(command.end(), {"-l", host_.user});
    if (!host_.port.empty()) command.insert(command.end(), {"-p", host_.port});
    command.insert(command.end(), {"--", host_.host});

    unlink(log_.c_str());
    ssh_ = std::make_unique<Child>(command, log_);
    started_ = hal::monotonic_now();
}

std::optional<std::string> SshTunnel::failure() {
    const std::optional<int> status = ssh_->status();
    if (!status) return std::nullopt;

    // A jump host turns logins away while it has many under way (MaxStartups), and so before its greeting.
    const bool turned_away = model::read_file(log_).find("kex_exchange_identification") != std::string::npos;
    if (turned_away && retries_ < most_retries) {
        if (hal::monotonic_now() < started_ + (retries_ + 1) * retry_step) return std::nullopt;
        ++retries_;
        open();
        return std::nullopt;
    }

    const std::string words = last_words();
    return words.empty() ? "ssh " + describe_status(*status) : words;
}

std::string SshTunnel::last_words() const {
    constexpr std::size_t longest = 300;
    const std::string log = model::read_file(log_);
    const std::string_view said = model::trimmed(log);
    return model::printable(said.substr(said.rfind('\n') + 1).substr(0, longest));
}

}  // namespace relight::client
