#pragma once

#include <memory>
#include <string>

#include "hal/detector.h"
#include "hal/fabric.h"
#include "model/network.h"

struct ev_loop;

namespace relight::plant {

/// One node's detectors and fabric, in a plant behind a socket. It finds a lost plant again.
class Driver final : public hal::Detector, public hal::Fabric {
public:
    Driver(struct ev_loop* loop, std::string socket, const model::Network& plan, NodeId node);
    ~Driver() override;

    /// Blocks until the plant answers, so call it before the loop runs. A lab answers when all of its agents
    /// are there, and none then takes a slow starter for a lost neighbour.
    void await_plant(Duration patience);

    void start(hal::Detector::Listener& listener) override;
    void send_backward_defect(LinkId link, bool on) override;

    void start(hal::Fabric::Listener& listener) override;
    void apply(const hal::Batch& batch) override;
    void read_back() override;

private:
    class Session;
    std::unique_ptr<Session> session_;
};

}  // namespace relight::plant
