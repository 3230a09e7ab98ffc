// A switch that speaks SCPI over TCP.
//
// A batch is one write of `sub` and `add`, with no query behind it: a switch that is working on *OPC? may
// take no further command, and the next batch must not wait. When the mirrors should have settled, a survey
// reads the switch back, and the entries are judged by what it finds. The same survey keeps an idle
// connection checked. Only one is under way at a time.
#pragma once

#include <deque>

#include "hal/crosspoints.h"
#include "hal/scpi/line_stream.h"

namespace relight::hal {

class ScpiFabric : public Fabric, private scpi::LineStream::Listener {
public:
    ScpiFabric(Loop loop, const model::ScpiFabric& settings, model::FabricSize size,
               const model::NodeTiming& timing);

    void start(Fabric::Listener& listener) override;
    void apply(const Batch& batch) override;
    void read_back() override;

private:
    enum class Query { size, operation_complete, port_states, connections };

    struct Survey {
        /// The replies still to come, in order.
        std::deque<Query> awaited;
        Instant asked;
        std::optional<Instant> first_reply;
        std::vector<Moves::Move> moves;
        /// The connections among `moves` that should be tuned, and those of them that have a bad port.
        std::vector<Connection> added;
        Crosspoints on_bad_ports;
    };

    void on_time();
    void connect();
    void begin_survey();
    void schedule();

    void on_line(std::string_view line, Instant arrived) override;
    /// These return false for a reply that makes no sense.
    bool take_reply(std::string_view line);
    bool take_size(std::string_view line);
    bool take_port_states(std::string_view line);
    void end_survey(Crosspoints found);
    std::vector<Completion> judge(const Survey& survey, Crosspoints& found);

    void on_broken(std::string_view reason) override;
    std::string command(std::string_view verb, std::span<const Connection> connections) const;

    model::ScpiFabric settings_;
    model::FabricSize size_;
    model::NodeTiming timing_;
    Fabric::Listener* listener_ = nullptr;
    scpi::LineStream stream_;
    Timer timer_;

    /// Whether the switch has been read back on this connection.
    bool ready_ = false;
    bool report_wanted_ = false;
    /// With every batch so far taken into account.
    Crosspoints held_;
    Moves moves_;
    std::optional<Survey> survey_;
    Instant last_survey_;
    /// What the switch takes to answer when no mirror is moving.
    Duration round_trip_{};
    Duration retry_delay_{};
    std::string last_loss_;
};

}  // namespace relight::hal
