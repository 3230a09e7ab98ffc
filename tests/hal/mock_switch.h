#pragma once

#include <list>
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
    /// How many of the commands so far begin with this.
    std::size_t count_of(const std::string& header) const;

    /// From input 1..8 to output 9..16.
    std::map<int, int> joined;
    std::set<int> failed_ports;
    std::set<int> disabled_ports;
    std::string identity = "Polatis,N-VST-8x8-LU1-DMHNS,1234,6.6.1.7";
    /// In dBm, by the switch's own port numbers. Without it the switch has no monitors, and does not answer.
    std::function<double(int port)> power;
    std::vector<std::string> commands;
    int connections_accepted = 0;

    /// Takes the place of the reply to a query that begins with the key. An empty one is no reply at all.
    std::map<std::string, std::string> odd_replies;
    /// A connection on which such a command comes does nothing more until this is cleared.
    std::string stalls_at;
    /// It carries commands out, but its replies wait.
    bool holds_replies = false;
    bool hangs_up_at_once = false;
    bool ignores_changes = false;
    bool hangs_up_before_add = false;
    bool sends_byte_by_byte = false;

private:
    struct Client {
        Client(MockSwitch& mock, Descriptor accepted);
        void close();

        Descriptor socket;
        hal::Watch receiving;
        hal::Watch transmitting;
        std::string received;
        std::string unsent;
    };

    void accept();
    void receive(Client& caller);
    void work(Client& caller);
    void transmit(Client& caller) const;
    std::string answer(const std::string& command);

    hal::Loop loop_;
    std::uint16_t port_ = 0;
    Descriptor listener_;
    hal::Watch accepting_;
    hal::Timer resuming_;
    std::list<Client> clients_;
};

}  // namespace relight::test
