#include "agent/shell/key_reload.h"

#include <fmt/format.h>

#include <csignal>

#include "agent/shell/key_file.h"
#include "model/text.h"

namespace relight::agent {

KeyReload::KeyReload(struct ev_loop* loop, Agent& agent, Log& log)
    : agent_(agent), log_(log), chore_(loop, agent.spare_time(), [this] { reload(); }), watcher_(loop) {
    watcher_.set<KeyReload, &KeyReload::on_signal>(this);
    watcher_.start(SIGHUP);
}

void KeyReload::reload() {
    const std::string& path = agent_.config().authentication.key_file;
    if (path.empty()) return log_.write(Severity::notice, "no keys to read again: authentication is off");

    try {
        const lmp::Keyring keys = load_key_file(path);
        agent_.set_keys(keys);
        log_.write(Severity::notice, fmt::format("read the keys again: this node {}", describe(keys)));
    } catch (const model::InputError& error) {
        log_.write(Severity::error, fmt::format("the keys stay as they were: {}", error.what()));
    }
}

}  // namespace relight::agent
