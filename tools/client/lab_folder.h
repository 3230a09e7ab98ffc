// Where a lab keeps its plan, node files, sockets and logs, and how other commands find it.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "model/descriptor.h"
#include "model/ids.h"

namespace relight::client {

class Paths {
public:
    explicit Paths(std::filesystem::path folder) : folder_(std::move(folder)) {}

    const std::filesystem::path& folder() const { return folder_; }
    /// What `--lab` takes.
    std::string id() const { return folder_.filename(); }

    std::string plan() const { return folder_ / "plan.txtpb"; }
    std::string keys() const { return folder_ / "keys.txtpb"; }
    std::string directory() const { return folder_ / "directory"; }
    std::string plant_socket() const { return folder_ / "plant.sock"; }
    std::string lab_socket() const { return folder_ / "lab.sock"; }
    std::string node_file(NodeId node) const { return of(node, "txtpb"); }
    std::string control_socket(NodeId node) const { return of(node, "sock"); }
    std::string state_folder(NodeId node) const { return of(node, "state"); }
    std::string log(NodeId node) const { return of(node, "log"); }

private:
    std::string of(NodeId node, const std::string& ending) const {
        return folder_ / ("node-" + std::to_string(node.index + 1) + "." + ending);
    }

    std::filesystem::path folder_;
};

/// A new folder that only this user can enter. It is removed even if this process is killed.
class Folder {
public:
    Folder();
    ~Folder();
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;

    const Paths& paths() const { return paths_; }

private:
    Paths paths_;
    /// A process that waits for this pipe to close, and then removes the folder.
    pid_t janitor_ = 0;
    Descriptor lifeline_;
};

/// This user's labs that stay up for `relight inject`.
std::vector<Paths> running_labs();

/// The lab of this id, or of $RELIGHT_LAB, or else the only one. Throws model::InputError.
Paths find_lab(const std::optional<std::string>& id);

}  // namespace relight::client
