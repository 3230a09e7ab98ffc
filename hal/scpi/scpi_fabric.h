// A switch that speaks SCPI over TCP.
//
// A batch is one write of `sub` and `add`, with no query behind it: a switch that is working on *OPC? may
// take no further command, and the next batch must not wait. When the mirrors should have settled, a survey
// reads the switch back, and the entries are judged by what it finds. The same survey keeps an idle
// connection, and the state of every port in use, checked. Only one is under way at a time.
#pragma once

#include <deque>
#include <map>

#include "hal/crosspoints.h"
#include "hal/scpi/session.h"

namespace relight::hal {

class ScpiFabric : public Fabric, private scpi::Session::Listener {
public:
    /// `watched` are the ports whose state is read even while no mirror moves.
    ScpiFabric(Loop loop, const model::ScpiFabric& settings, model::FabricSize size,
               const model::NodeTiming& timing, std::vector<model::FabricPort> watched = {});

    void start(Fabric::Listener& listener) override;
    void apply(const Batch& batch) override;
    void read_back() override;

private:
    enum class Query { operation_complete, port_states, connections };

    struct Survey {
        /// The replies still to come, in order.
        std::deque<Query> awaited;
        Instant asked;
        std::optional<Instant> first_reply;
        std::vector<Moves::Move> moves;
        /// The connections among `moves` that should be tuned.
        std::vector<Connection> added;
        /// Those whose state is asked for.
        std::vector<model::FabricPort> ports;
    };

    void begin_survey();
    void schedule();

    void on_greeted() override { begin_survey(); }
    bool on_reply(std::string_view line, Instant arrived) override;
    bool take_port_states(std::string_view line);
    void end_survey(Crosspoints found);
    void withdraw_from_bad_ports(const Survey& survey, Crosspoints& found);
    std::vector<Completion> judge(const Survey& survey, const Crosspoints& found);
    void report_port_faults();
    void on_lost(std::string_view reason, bool is_news) override;

    bool has_bad_port(Connection connection) const;
    std::string command(std::string_view verb, std::span<const Connection> connections) const;

    model::FabricSize size_;
    model::NodeTiming timing_;
    std::vector<model::FabricPort> watched_;
    Fabric::Listener* listener_ = nullptr;
    scpi::Session session_;
    Timer timer_;

    /// Whether the switch has been read back on this connection.
    bool ready_ = false;
    bool report_wanted_ = false;
    /// With every batch so far taken into account.
    Crosspoints held_;
    Moves moves_;
    std::map<model::FabricPort, scpi::PortState> bad_ports_;
    std::optional<std::vector<PortFault>> reported_faults_;
    std::optional<Survey> survey_;
    Instant last_port_survey_ = long_ago;
    /// What the switch takes to answer when no mirror is moving.
    Duration round_trip_{};
};

}  // namespace relight::hal
