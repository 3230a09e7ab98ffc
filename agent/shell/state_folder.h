// Where an agent keeps its plans and the commands in force. All of this blocks, and throws InputError.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "agent/shell/state.pb.h"
#include "model/network.h"

namespace relight::agent {

class StateFolder {
public:
    explicit StateFolder(std::filesystem::path path) : path_(std::move(path)) {}

    /// Empty if none was ever written.
    state::State read() const;
    void write(const state::State& state) const;

    /// The same.
    state::Ports read_ports() const;
    void write(const state::Ports& ports) const;

    std::string plan_file(Digest plan) const;
    void keep_plan(Digest plan, std::string_view text) const;
    /// Removes the plans that `state` does not name.
    void tidy(const state::State& state) const;

private:
    void put(const std::filesystem::path& file, std::string_view content) const;

    std::filesystem::path path_;
};

}  // namespace relight::agent
