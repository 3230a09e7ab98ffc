#pragma once

#include <map>
#include <set>

#include "tests/hal/rig.h"

namespace relight::test {

/// An 8x8 SCPI switch on the loopback interface. It shares no code with the driver, and throws on a command
/// that no known client sends.
class MockSwitch {
public:
    explicit MockSwitch(hal::Loop loop);

    std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
    void hang_up();

    /// From input 1..8 to output 9..16.
    std::map<int, int> joined;
    std::set<int> failed_ports;
    std::vector<std::string> commands;
    int connections_accepted = 0;

    /// Takes the place of the reply to a query that begins with the key. An empty one is no reply at all.
    std::map<std::string, std::string> odd_replies;
    bool hangs_up_at_once = false;
    bool ignores_changes = false;
    bool hangs_up_before_add = false;
    bool sends_byte_by_byte = false;

private:
    void accept();
    void receive();
    void transmit();
    std::string answer(const std::string& command);

    std::uint16_t port_ = 0;
    Descriptor listener_;
    Descriptor client_;
    hal::Watch accepting_;
    hal::Watch receiving_;
    hal::Watch transmitting_;
    std::string received_;
    std::string unsent_;
};

}  // namespace relight::test
