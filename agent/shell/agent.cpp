#include "agent/shell/agent.h"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "agent/core/protection_table.h"
#include "agent/shell/disposal.h"
#include "agent/shell/port_custody.h"
#include "model/text.h"

namespace relight::agent {
namespace {

// Packets go before the deadline, so that an agent that was kept from running reads its neighbours' Hellos
// before it gives them up.
constexpr int packet_priority = EV_MAXPRI - 1;
constexpr int deadline_priority = EV_MAXPRI - 2;

constexpr std::size_t entries_per_slice = 16;

/// Room for all that a fault can do to the lightpaths that end here, and some history.
std::size_t journal_capacity(const model::NodePorts& ports) {
    return 2048 +
           4 * std::ranges::count(ports.all(), model::Termination::Kind::client, &model::Termination::kind);
}

CoreSettings completed(CoreSettings settings, const model::NodeConfig& config) {
    settings.epoch = static_cast<std::uint32_t>(std::time(nullptr));
    // This rises faster than messages are sent, and stays ahead of a neighbour's memory for three months.
    settings.first_message_id = static_cast<std::uint32_t>(hal::read_clock(CLOCK_REALTIME) / 4ms);
    settings.unauthenticated = config.authentication.off_for;
    return settings;
}

}  // namespace

Agent::Agent(struct ev_loop* loop, std::shared_ptr<const model::NodeConfig> config,
             const std::shared_ptr<const ProtectionTable>& table, CoreSettings settings, Log& log)
    : loop_(loop),
      config_(freed_off_the_loop(std::move(config))),
      log_(log),
      ports_(*config_->plan, config_->node),
      journal_(journal_capacity(ports_)),
      dark_receivers_(ports_.size(), false),
      processing_("processing", "processing_max", config_->plan->nodes[config_->node].timing.processing_max),
      lateness_("timer_lateness", "timer_lateness", config_->plan->timing.timer_lateness),
      logging_(loop, spare_time_, [this] { write_log(entries_per_slice); }),
      transport_(loop, packet_priority, *config_, *this, log),
      core_(freed_off_the_loop(table), completed(std::move(settings), *config_), *this),
      timer_(loop, deadline_priority, [this](Instant deadline) { on_deadline(deadline); }),
      sleeping_(loop) {
    sleeping_.set<Agent, &Agent::before_sleep>(this);
}

void Agent::start(PortCustody& custody) {
    custody_ = &custody;
    for (const LinkId link : config_->plan->nodes[config_->node].links)
        backward_defects_.emplace_back(link, false);
    drivers_ = make_drivers(*config_, loop_, log_, PlantWait::until_it_answers);
    started_ = hal::monotonic_now();
    core_.start(started_);
    start_drivers();
    sleeping_.start();
}

void Agent::start_drivers() {
    driven_ = config_;
    port_faults_.clear();
    if (drivers_.map) custody_->pass_to(*drivers_.map, config_->hardware);
    for (const std::string& warning : warnings_about(*config_)) log_.write(Severity::warning, warning);
    drivers_.detector->start(*this);
    drivers_.fabric->start(*this);
}

void Agent::stage(std::shared_ptr<const model::NodeConfig> config,
                  std::shared_ptr<const ProtectionTable> table, Staging how,
                  const std::function<void()>& on_staged) {
    if (config && config->plan->digest == config_->plan->digest) config = nullptr;
    transport_.stage(config.get());
    staged_ = std::move(config);
    staged_ports_ = staged_ ? std::optional(table->ports) : std::nullopt;
    on_staged();
    core_.stage(std::move(table), hal::monotonic_now(),
                staged_ ? staged_->authentication.off_for : std::vector<RouterId>(), how);
}

void Agent::change_plan() {
    journal_.forget_before(std::exchange(activated_at_entry_, journal_.end()));
    former_ = std::exchange(config_, std::exchange(staged_, nullptr));
    transport_.activate();
    carry_backward_defects();
    ports_ = *std::exchange(staged_ports_, std::nullopt);
    dark_receivers_.assign(ports_.size(), false);
    processing_.assume(config_->plan->nodes[config_->node].timing.processing_max);
    lateness_.assume(config_->plan->timing.timer_lateness);
    lasting_change_();
}

void Agent::carry_backward_defects() {
    const std::vector<std::pair<LinkId, bool>> before = std::exchange(backward_defects_, {});
    for (const LinkId link : config_->plan->nodes[config_->node].links) {
        const bool on = std::ranges::any_of(before, [&](const std::pair<LinkId, bool>& was) {
            return was.second &&
                   former_->plan->links[was.first].wire_id == config_->plan->links[link].wire_id;
        });
        backward_defects_.emplace_back(link, on);
    }
}

/// The old drivers let go of their lines and connections first. Neither that nor a start moves a mirror.
void Agent::replace_drivers() {
    transport_.close_unused();
    try {
        drivers_ = make_drivers(*config_, loop_, log_, PlantWait::not_at_all, std::move(drivers_));
    } catch (const std::exception& error) {
        drivers_ = make_broken_drivers(*config_, loop_, error.what());
    }
    start_drivers();
    for (const auto& [link, on] : backward_defects_) drivers_.detector->send_backward_defect(link, on);
}

const model::NodeConfig& Agent::config_of_entry(std::uint64_t number) const {
    return *(number < activated_at_entry_ ? former_ : config_);
}

void Agent::stop() {
    core_.stop(hal::monotonic_now());
    write_log(journal_.end() - journal_.begin());
}

bool Agent::revert(LinkId link) {
    return core_.revert(link, hal::monotonic_now());
}

std::vector<lmp::Speaker::Counter> Agent::counters() const {
    const Transport::Counts& counts = transport_.counts();
    return {{"datagrams_received", counts.received},
            {"datagrams_sent", counts.sent},
            {"datagrams_unsent", counts.unsent},
            {"datagrams_from_strangers", counts.from_strangers},
            {"events", journal_.end()},
            {"log_lines_dropped", log_.dropped() + never_logged_}};
}

void Agent::send(ControlChannelId channel, lmp::Packet packet) {
    transport_.send(channel, packet);
}

void Agent::apply(const hal::Batch& batch) {
    drivers_.fabric->apply(batch);
    reaction_.commanded = hal::monotonic_now();
}

void Agent::read_back() {
    drivers_.fabric->read_back();
}

void Agent::send_backward_defect(LinkId link, bool on) {
    std::ranges::find(backward_defects_, link, &std::pair<LinkId, bool>::first)->second = on;
    if (!driven_ || driven_ == config_) drivers_.detector->send_backward_defect(link, on);
}

void Agent::note(const Event& event) {
    journal_.add(event);
    if (std::holds_alternative<CaughtUp>(event.what)) has_caught_up_ = true;

    const bool is_news = std::holds_alternative<Heard>(event.what);
    reaction_.to_news = reaction_.to_news || is_news;
    if (is_news && has_caught_up_) last_news_ = event.at;
    if (is_news || std::holds_alternative<Commanded>(event.what)) spare_time_.note_urgency(event.at);
    if (is_news && std::get<Heard>(event.what).record.is_lasting()) lasting_change_();
}

void Agent::explain_mismatch(LinkId link, std::string_view cause) {
    log_.write(Severity::error,
               fmt::format("link {}: {}", model::quote(config_->plan->links[link].name), cause));
}

void Agent::on_packet(ControlChannelId channel, lmp::Packet packet, Instant arrived) {
    reaction_ = {};
    core_.on_packet(channel, packet, arrived, hal::monotonic_now());
    time_reaction_to(arrived);
}

void Agent::on_signal(const hal::Signal& signal) {
    if (driven_ != config_) return;
    reaction_ = {};
    core_.on_signal(signal, hal::monotonic_now());
    time_reaction_to(signal.at);

    if (signal.monitor.kind == hal::Monitor::Kind::dark_receiver) watch_receiver(signal);
}

void Agent::watch_receiver(const hal::Signal& signal) {
    const Port port = signal.monitor.port();
    if (dark_receivers_[port] && signal.level == hal::Level::clear) {
        journal_.add(Lit{signal.at, ports_[port].lightpath});
    }
    dark_receivers_[port] = signal.level == hal::Level::raised;
}

void Agent::time_reaction_to(Instant stimulus) {
    // Under the interlock it is the grant behind the news that sets off a transit node's batch.
    const bool to_grant = reaction_.commanded && *reaction_.commanded < last_news_ + 1s;
    if (reaction_.to_news || to_grant)
        processing_.add(reaction_.commanded.value_or(hal::monotonic_now()) - stimulus);
}

void Agent::on_detector_notice(std::string_view text) {
    log_.write(Severity::warning, fmt::format("detector: {}", text));
}

void Agent::on_connections(std::span<const hal::Connection> connections) {
    if (driven_ == config_) core_.on_connections(connections, hal::monotonic_now());
}

void Agent::on_completions(std::span<const hal::Completion> completions) {
    Tuned tuned;
    for (const hal::Completion& completion : completions) {
        if (completion.outcome != hal::Completion::Outcome::tuned) continue;
        tuned.at = std::max(tuned.at, completion.at);
        ++tuned.mirrors;
    }
    if (tuned.mirrors > 0) journal_.add(tuned);

    const auto refused =
        std::ranges::find(completions, hal::Completion::Outcome::refused, &hal::Completion::outcome);
    if (refused != completions.end() && equipment() && refusals_.allows(hal::monotonic_now()))
        log_.write(Severity::error,
                   "fabric: it did not do as it was told with " + equipment()->describe(refused->connection));

    if (driven_ == config_) core_.on_completions(completions, hal::monotonic_now());
}

void Agent::on_fabric_lost(std::string_view reason) {
    core_.on_fabric_lost(hal::monotonic_now());
    log_.write(Severity::error, fmt::format("fabric: {}", reason));
}

void Agent::on_fabric_notice(std::string_view text) {
    log_.write(Severity::warning, fmt::format("fabric: {}", text));
}

void Agent::on_port_faults(std::span<const hal::PortFault> faults) {
    if (driven_ != config_) return;
    core_.on_port_faults(faults, hal::monotonic_now());
    for (const hal::PortFault& fault : faults) {
        if (std::ranges::count(port_faults_, fault) == 0)
            log_.write(Severity::error, "fabric: " + equipment()->describe(fault));
    }
    port_faults_.assign(faults.begin(), faults.end());
}

void Agent::on_unasked_changes(const hal::Batch& changes) {
    if (driven_ != config_) return;
    core_.on_unasked_changes(hal::monotonic_now());
    log_.write(Severity::warning, "fabric: someone else has " + equipment()->describe(changes));
}

std::optional<Equipment> Agent::equipment() const {
    if (driven_ != config_) return std::nullopt;
    return Equipment{*config_->plan, ports_, drivers_};
}

void Agent::on_deadline(Instant deadline) {
    const Instant now = hal::monotonic_now();
    core_.on_time(now);
    if (deadline >= started_) lateness_.add(now - deadline);
}

void Agent::before_sleep() {
    if (driven_ != config_) replace_drivers();
    // Until then it may be this node whose plan is the wrong one.
    if (has_caught_up_ && drivers_.map) drivers_.map->clear_inherited();
    const Instant deadline = core_.next_deadline();
    const Instant now = hal::monotonic_now();
    timer_.set(deadline, spare_time_.is_recovering(now) ? config_->scheduling.spin : 0us);
    spare_time_.note_deadline(deadline);

    if (logged_ < journal_.end() || processing_.has_warning(now) || lateness_.has_warning(now))
        logging_.request();
}

void Agent::write_log(std::size_t most_entries) {
    if (logged_ < journal_.begin()) {
        const std::uint64_t lost = journal_.begin() - std::exchange(logged_, journal_.begin());
        never_logged_ += lost;
        log_.write(Severity::warning, model::counted(lost, "event") + " came too fast to be logged");
    }

    const std::uint64_t end = std::min(journal_.end(), logged_ + most_entries);
    for (; logged_ < end; ++logged_) {
        const Entry& entry = journal_[logged_];
        log_.write(severity_of(entry), describe(*config_of_entry(logged_).plan, entry), time_of(entry));
    }

    for (Stopwatch* stopwatch : {&processing_, &lateness_}) {
        const Instant now = hal::monotonic_now();
        if (stopwatch->has_warning(now)) log_.write(Severity::warning, stopwatch->take_warning(now));
    }
}

}  // namespace relight::agent
