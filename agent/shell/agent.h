// The shell around the recovery core: it gives the core real packets, real drivers and the real time.
//
// All runs on one libev loop, in this order when several things are ready: the drivers, packets, the
// deadline, and last what can wait (see spare_time.h). The core's events are only copied into a journal as
// they happen.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>

#include "agent/core/core.h"
#include "agent/shell/drivers.h"
#include "agent/shell/equipment_form.h"
#include "agent/shell/journal.h"
#include "agent/shell/spare_time.h"
#include "agent/shell/stopwatch.h"
#include "agent/shell/transport.h"
#include "hal/clock.h"
#include "model/ports.h"

namespace relight::agent {

class PortCustody;

class Agent final : private Core::Shell,
                    private Transport::Listener,
                    private hal::Detector::Listener,
                    private hal::Fabric::Listener {
public:
    /// Opens the sockets of the control channels. `log` must outlive it.
    Agent(struct ev_loop* loop, std::shared_ptr<const model::NodeConfig> config,
          const std::shared_ptr<const ProtectionTable>& table, CoreSettings settings, Log& log);

    /// `custody` must outlive the loop's last turn.
    void start(PortCustody& custody);
    /// Says goodbye to the neighbours, and logs what is left. It moves no mirror.
    void stop();

    /// False if the link neither waits to restore nor is held.
    bool revert(LinkId link);
    Answer obey(Command command) { return core_.obey(command, hal::monotonic_now()); }
    Answer activate(std::span<const NodeId> left_behind) {
        return core_.activate(left_behind, hal::monotonic_now());
    }
    /// As `Core::stage`. The drivers of `config` take over when its plan is activated, which may be at once:
    /// `on_staged` comes before that. Throws std::system_error if a new control channel's address is taken.
    void stage(
        std::shared_ptr<const model::NodeConfig> config, std::shared_ptr<const ProtectionTable> table,
        Staging how = Staging::by_order, const std::function<void()>& on_staged = [] {});
    /// As `Core::offer`, for the `stage` that follows.
    void offer(std::shared_ptr<Recovery> built) { core_.offer(std::move(built)); }
    void set_keys(const lmp::Keyring& keys) { core_.set_keys(keys); }
    /// Told when the plan or `Core::lasting_records` has changed. It may not call the core.
    void on_lasting_change(std::function<void()> listener) { lasting_change_ = std::move(listener); }

    /// These three change when a plan is activated.
    const model::NodeConfig& config() const { return *config_; }
    std::shared_ptr<const model::NodeConfig> shared_config() const { return config_; }
    const model::NodePorts& ports() const { return ports_; }
    /// Null if none is.
    const model::Network* staged_plan() const { return staged_ ? staged_->plan.get() : nullptr; }
    /// With the plan that an entry of the journal has its ids from.
    const model::NodeConfig& config_of_entry(std::uint64_t number) const;
    /// Empty for the moment between an activation and the start of its drivers.
    std::optional<Equipment> equipment() const;
    const Core& core() const { return core_; }
    const Journal& journal() const { return journal_; }
    Instant started() const { return started_; }
    SpareTime& spare_time() { return spare_time_; }
    std::array<const Stopwatch*, 2> stopwatches() const { return {&processing_, &lateness_}; }
    /// The shell's own. The core's are in its status.
    std::vector<lmp::Speaker::Counter> counters() const;

private:
    /// What the core has done in the call that it is in.
    struct Reaction {
        /// The call has brought it news of a fault or a repair.
        bool to_news = false;
        std::optional<Instant> commanded;
    };

    void send(ControlChannelId channel, lmp::Packet packet) override;
    void apply(const hal::Batch& batch) override;
    void read_back() override;
    void send_backward_defect(LinkId link, bool on) override;
    void note(const Event& event) override;
    bool watches_by_channels(LinkId link) const override {
        return config_->hardware.watches_by_channels(link);
    }
    Instant monitors_read_at(Instant now) const override { return drivers_.detector->read_at(now); }
    void explain_mismatch(LinkId link, std::string_view cause) override;
    void change_plan() override;

    void on_packet(ControlChannelId channel, lmp::Packet packet, Instant arrived) override;
    void on_signal(const hal::Signal& signal) override;
    void on_detector_notice(std::string_view text) override;
    void on_connections(std::span<const hal::Connection> connections) override;
    void on_completions(std::span<const hal::Completion> completions) override;
    void on_fabric_lost(std::string_view reason) override;
    void on_fabric_notice(std::string_view text) override;
    void on_port_faults(std::span<const hal::PortFault> faults) override;
    void on_unasked_changes(const hal::Batch& changes) override;
    void on_deadline(Instant deadline);

    void start_drivers();
    void carry_backward_defects();
    void replace_drivers();
    void watch_receiver(const hal::Signal& signal);
    void time_reaction_to(Instant stimulus);
    void before_sleep();
    void write_log(std::size_t most_entries);

    struct ev_loop* loop_;
    std::shared_ptr<const model::NodeConfig> config_;
    std::shared_ptr<const model::NodeConfig> staged_;
    std::optional<model::NodePorts> staged_ports_;
    /// The one before the last activation, and the number of the journal's first entry after that.
    std::shared_ptr<const model::NodeConfig> former_;
    std::uint64_t activated_at_entry_ = 0;
    /// What the drivers were made from. While it is not `config_`, their links and ports mean nothing to the
    /// core.
    std::shared_ptr<const model::NodeConfig> driven_;
    /// For each of our links, whether BDI is asked for.
    std::vector<std::pair<LinkId, bool>> backward_defects_;
    Log& log_;
    std::function<void()> lasting_change_ = [] {};
    model::NodePorts ports_;
    Instant started_;

    Journal journal_;
    /// The number of the first entry that is not yet in the log.
    std::uint64_t logged_ = 0;
    std::uint64_t never_logged_ = 0;
    Table<Port, bool> dark_receivers_;
    std::vector<hal::PortFault> port_faults_;
    Throttle refusals_;
    Stopwatch processing_;
    Stopwatch lateness_;
    Reaction reaction_;
    Instant last_news_ = long_ago;

    SpareTime spare_time_;
    Chore logging_;
    Transport transport_;
    PortCustody* custody_ = nullptr;
    bool has_caught_up_ = false;
    Drivers drivers_;
    Core core_;
    hal::DeadlineTimer timer_;
    ev::prepare sleeping_;
};

}  // namespace relight::agent
