#include "agent/shell/state_folder.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <set>

#include "model/descriptor.h"
#include "model/text.h"
#include "model/text_file.h"

namespace relight::agent {
namespace {

/// A plan, or a draft that a killed agent left. The folder may hold other people's files too.
bool is_ours_to_remove(const std::string& name) {
    constexpr std::size_t digits = 16;
    const bool is_plan = name.find_first_not_of("0123456789abcdef") == digits &&
                         std::string_view(name).substr(digits).starts_with(".txtpb");
    if (name.ends_with(".new")) return is_plan || name.starts_with("state.") || name.starts_with("ports.");
    return is_plan && name.ends_with(".txtpb");
}

}  // namespace

state::State StateFolder::read() const {
    const std::filesystem::path file = path_ / "state";
    state::State state;
    std::error_code unknown;
    if (!std::filesystem::exists(file, unknown) && !unknown) return state;
    if (!state.ParseFromString(model::read_file(file)) || !state.has_running())
        throw model::InputError(fmt::format("{} is damaged", model::printable(file.string())));
    return state;
}

void StateFolder::write(const state::State& state) const {
    put(path_ / "state", state.SerializeAsString());
}

state::Ports StateFolder::read_ports() const {
    const std::filesystem::path file = path_ / "ports";
    state::Ports ports;
    std::error_code unknown;
    if (!std::filesystem::exists(file, unknown) && !unknown) return ports;
    if (!ports.ParseFromString(model::read_file(file)))
        throw model::InputError(fmt::format("{} is damaged", model::printable(file.string())));
    return ports;
}

void StateFolder::write(const state::Ports& ports) const {
    put(path_ / "ports", ports.SerializeAsString());
}

std::string StateFolder::plan_file(Digest plan) const {
    return path_ / (model::to_string(plan) + ".txtpb");
}

void StateFolder::keep_plan(Digest plan, std::string_view text) const {
    put(plan_file(plan), text);
}

void StateFolder::put(const std::filesystem::path& file, std::string_view content) const {
    mkdir(path_.c_str(), 0750);
    // On a board that boots the same way each time, a run that lost its power had our process id.
    unlink(fmt::format("{}.{}.new", file.string(), getpid()).c_str());
    model::replace_file(file, content);

    // The new name must outlast a loss of power as well.
    const Descriptor folder(open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (folder) fsync(folder.get());
}

void StateFolder::tidy(const state::State& state) const {
    std::set<std::filesystem::path> wanted;
    for (const state::Plan* plan : {&state.running(), &state.staged(), &state.previous()})
        wanted.insert(plan_file(Digest{plan->digest()}));

    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(path_, ignored)) {
        if (is_ours_to_remove(entry.path().filename()) && !wanted.contains(entry.path()))
            std::filesystem::remove(entry.path(), ignored);
    }
}

}  // namespace relight::agent
