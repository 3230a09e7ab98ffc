// A lab of four real agents in a ring, with one protected lightpath on link "A-B", and a capture of it.
#pragma once

#include <vector>

#include "tests/support/files.h"
#include "tests/wire/questions.h"
#include "tools/lab/lab.h"

namespace relight::test {

struct CapturedPacket {
    NodeId from;
    NodeId to;
    std::vector<std::uint8_t> bytes;
};

class RingLab {
public:
    /// Hellos are frequent, and a loaded machine still loses no channel.
    static constexpr const char* patient_timing = R"(hello_interval: "50 ms" hello_dead_interval: "60 s")";

    /// Returns when the lightpath is lit.
    explicit RingLab(const std::string& timing = patient_timing, bool real_time = false);

    lab::Lab& lab() { return lab_; }
    plant::Referee& referee() { return lab_.plant().referee(); }

    /// Runs the plant until `condition` holds. Throws if it never does.
    void await(const std::function<bool()>& condition);

    /// These return when the lightpath has moved, and is lit again.
    void cut();
    void repair();
    void restart(NodeId node);

    AgentView ask(NodeId node) { return ask_agent(lab_.loop(), lab_.paths().control_socket(node)); }
    /// Of all four agents.
    std::uint64_t total(const std::string& counter);

    /// These hold all that has been sent so far.
    std::string capture_file();
    std::vector<CapturedPacket> packets();

private:
    void move_lightpath(plant::Damage damage);
    void await_calm();

    ScratchFolder folder_;
    lab::Capture capture_;
    lab::Lab lab_;
};

}  // namespace relight::test
