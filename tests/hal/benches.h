// For each driver, the equipment behind it, wired as node A. The contract's cases see only this interface.
#pragma once

#include "tests/hal/rig.h"

namespace relight::test {

class Bench {
public:
    virtual ~Bench() = default;

    /// New drivers for the same equipment, as after a restart of the agent.
    virtual hal::Drivers make_drivers() = 0;
    /// Called before the drivers go.
    virtual void prepare_restart() {}

    /// Equipment that comes back may have lost its state.
    virtual void unplug() = 0;
    virtual void plug() = 0;

    TestLoop loop;
};

class FabricBench : public virtual Bench {
public:
    /// As the equipment has them, sorted.
    virtual Connections mirrors() = 0;
};

/// All three monitors of the working link are wired, and its BDI output.
class DetectorBench : public virtual Bench {
public:
    virtual void set(hal::Monitor::Kind kind, bool raised) = 0;
    virtual bool sends_backward_defect() = 0;
};

std::vector<std::string> fabric_benches();
std::unique_ptr<FabricBench> make_fabric_bench(const std::string& name);

std::vector<std::string> detector_benches();
std::unique_ptr<DetectorBench> make_detector_bench(const std::string& name);

/// The example plug-in, which is built beside the test program.
std::string example_plugin();

}  // namespace relight::test
