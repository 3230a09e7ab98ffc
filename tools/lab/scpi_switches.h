#pragma once

#include <memory>

#include "sim-hal/scpi_switch.h"

namespace relight::file {
class NodeFile;
}

namespace relight::lab {

/// Every fabric of the plant as an SCPI switch on the loopback interface.
class ScpiSwitches {
public:
    ScpiSwitches(hal::Loop loop, plant::Server& server, const model::Network& plan, bool as_detectors);

    plant::ScpiSwitch& operator[](NodeId node) { return *switches_[node]; }

    /// Fills in the fabric and the port map of a node file. As detectors, the switches take the plant's place
    /// in it.
    void describe(NodeId node, file::NodeFile& content) const;

    void drop_in_next_batches();
    /// How many connections have been dropped so.
    std::size_t drops() const;

private:
    const model::Network& plan_;
    bool as_detectors_;
    Table<NodeId, std::unique_ptr<plant::ScpiSwitch>> switches_;
};

}  // namespace relight::lab
