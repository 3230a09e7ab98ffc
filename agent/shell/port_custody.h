// Remembers which of the fabric's ports are this node's, from one node file to the next and across a restart.
// Otherwise a connection whose ports leave the node file would look like another user's, and stay for good.
#pragma once

#include "agent/shell/log.h"
#include "agent/shell/state_folder.h"
#include "agent/shell/worker.h"
#include "hal/mapped_fabric.h"

namespace relight::agent {

class PortCustody {
public:
    /// Reads what the last run left, and so blocks.
    PortCustody(StateFolder folder, Worker& worker, Log& log);

    /// Hands the ports in custody to a fabric that is about to start, and takes its own in.
    void pass_to(hal::MappedFabric& fabric, const model::Hardware& hardware);

    /// Writes what has yet to reach the disk. For a clean stop, once the worker has been stopped.
    void flush();

private:
    class Save;

    void keep(const hal::FabricPorts& ports);
    void warn(const std::string& error);

    StateFolder folder_;
    Worker& worker_;
    Log& log_;
    state::Ports kept_;
    int saves_ = 0;
};

}  // namespace relight::agent
