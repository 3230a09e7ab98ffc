// The shell around the recovery core: it gives the core real packets, real drivers and the real time.
//
// All runs on one libev loop, in this order when several things are ready: the drivers, packets, the
// deadline, and last what can wait (see spare_time.h). The core's events are only copied into a journal as
// they happen.
#pragma once

#include <array>
#include <memory>

#include "agent/core/core.h"
#include "agent/shell/drivers.h"
#include "agent/shell/journal.h"
#include "agent/shell/spare_time.h"
#include "agent/shell/stopwatch.h"
#include "agent/shell/transport.h"
#include "hal/clock.h"
#include "model/ports.h"

namespace relight::agent {

class Agent final : private Core::Shell,
                    private Transport::Listener,
                    private hal::Detector::Listener,
                    private hal::Fabric::Listener {
public:
    /// Opens the sockets of the control channels. `config` and `log` must outlive it.
    Agent(struct ev_loop* loop, const model::NodeConfig& config, std::shared_ptr<const Timetable> timetable,
          const lmp::Keyring& keys, Log& log);

    void start(Drivers drivers);
    /// Says goodbye to the neighbours, and logs what is left. It moves no mirror.
    void stop();

    /// False if the link neither waits to restore nor is held.
    bool revert(LinkId link);
    void set_keys(const lmp::Keyring& keys) { core_.set_keys(keys); }

    const model::NodeConfig& config() const { return config_; }
    const model::NodePorts& ports() const { return ports_; }
    const Core& core() const { return core_; }
    const Journal& journal() const { return journal_; }
    Instant started() const { return started_; }
    SpareTime& spare_time() { return spare_time_; }
    std::array<const Stopwatch*, 2> stopwatches() const { return {&processing_, &lateness_}; }
    /// The shell's own. The core's are in its status.
    std::vector<lmp::Speaker::Counter> counters() const;

private:
    void send(ControlChannelId channel, lmp::Packet packet) override;
    void apply(const hal::Batch& batch) override;
    void read_back() override;
    void send_backward_defect(LinkId link, bool on) override;
    void note(const Event& event) override;

    void on_packet(ControlChannelId channel, lmp::Packet packet, Instant arrived) override;
    void on_signal(const hal::Signal& signal) override;
    void on_detector_notice(std::string_view text) override;
    void on_connections(std::span<const hal::Connection> connections) override;
    void on_completions(std::span<const hal::Completion> completions) override;
    void on_fabric_lost(std::string_view reason) override;
    void on_deadline(Instant deadline);

    void watch_receiver(const hal::Signal& signal);
    void time_reaction_to(Instant stimulus);
    void before_sleep();
    void write_log(std::size_t most_entries);

    const model::NodeConfig& config_;
    Log& log_;
    model::NodePorts ports_;
    Instant started_;

    Journal journal_;
    /// The number of the first entry that is not yet in the log.
    std::uint64_t logged_ = 0;
    std::uint64_t never_logged_ = 0;
    Table<Port, bool> dark_receivers_;
    Stopwatch processing_;
    Stopwatch lateness_;
    /// Whether the call that the core is in has brought it news of a fault or a repair.
    bool heard_news_ = false;

    SpareTime spare_time_;
    Chore logging_;
    Transport transport_;
    Drivers drivers_;
    Core core_;
    hal::DeadlineTimer timer_;
    ev::prepare sleeping_;
};

}  // namespace relight::agent
