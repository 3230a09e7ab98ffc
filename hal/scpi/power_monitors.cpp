#include "hal/scpi/power_monitors.h"

#include <fmt/format.h>

#include <algorithm>

namespace relight::hal {
namespace {

/// No known client asks for more.
constexpr std::size_t most_ports_in_query = 256;

}  // namespace

PowerMonitors::PowerMonitors(Loop loop, const model::ScpiFabric& settings, model::FabricSize size,
                             const Wiring& wiring, Duration detection)
    : hysteresis_db_(settings.hysteresis_db),
      interval_(settings.power_interval),
      detection_(detection),
      session_(loop, settings, size, *this),
      timer_(loop, [this] { poll(); }) {
    for (const Wiring::Input& input : wiring.inputs) {
        inputs_.push_back({input.monitor, *input.line.power});
        ports_.push_back(input.line.power->port);
    }
    std::ranges::sort(ports_);
    ports_.erase(std::unique(ports_.begin(), ports_.end()), ports_.end());
    for (Input& input : inputs_)
        input.place = std::ranges::lower_bound(ports_, input.threshold.port) - ports_.begin();

    for (std::span<const model::FabricPort> rest = ports_; !rest.empty();) {
        const auto part = rest.first(std::min(rest.size(), most_ports_in_query));
        query_ += fmt::format(":pmon:pow? {}\n", scpi::format_ports(part, size));
        rest = rest.subspan(part.size());
    }
}

void PowerMonitors::start(Detector::Listener& listener) {
    listener_ = &listener;
    session_.start();
}

// `detection` includes the wait for a poll, which the last answer has behind it. But a plan that states too
// short a time does not make the monitors any quicker.
Instant PowerMonitors::read_at(Instant now) const {
    if (powers_.empty()) return now;
    const Duration averaging = std::max(detection_ - interval_, least_power_detection);
    return std::min(now, answered_poll_ - averaging + detection_);
}

std::vector<PowerReading> PowerMonitors::readings() const {
    std::vector<PowerReading> all;
    for (const Input& input : inputs_) {
        all.push_back({input.monitor, input.threshold, {}, input.level.value_or(Level::unknown)});
        if (!powers_.empty()) all.back().dbm = powers_[input.place];
    }
    return all;
}

void PowerMonitors::poll() {
    asked_ = monotonic_now();
    arriving_.clear();
    session_.ask(query_);
}

bool PowerMonitors::on_reply(std::string_view line, Instant arrived) {
    const std::optional<std::vector<double>> part = scpi::parse_powers(line);
    if (!part || part->size() != std::min(ports_.size() - arriving_.size(), most_ports_in_query))
        return false;
    arriving_.insert(arriving_.end(), part->begin(), part->end());
    if (arriving_.size() < ports_.size()) return true;

    std::swap(powers_, arriving_);
    answered_poll_ = asked_;
    session_.note_success();
    timer_.set(asked_ + interval_);
    judge(std::clamp(arrived, asked_, monotonic_now()));
    return true;
}

void PowerMonitors::judge(Instant at) {
    std::vector<bool> dark(ports_.size(), false);
    for (Input& input : inputs_) {
        const bool was_below = input.below_since != never;
        const bool is_below =
            powers_[input.place] < input.threshold.below_dbm + (was_below ? hysteresis_db_ : 0);
        input.below_since = is_below ? std::min(input.below_since, at) : never;
        if (is_below && input.monitor.kind != Monitor::Kind::degrade) dark[input.place] = true;
    }

    // An average that falls into darkness, or rises out of it, passes through the poor readings on its way.
    const Duration passing = std::max(detection_, least_power_detection);
    for (Input& input : inputs_) {
        bool raised = input.below_since != never;
        if (raised && input.monitor.kind == Monitor::Kind::degrade && input.level != Level::raised) {
            if (dark[input.place]) input.below_since = at;
            raised = at - input.below_since >= passing;
        }
        report(input, raised ? Level::raised : Level::clear, at);
    }
}

void PowerMonitors::on_lost(std::string_view reason, bool is_news) {
    timer_.set(never);
    powers_.clear();
    if (is_news) listener_->on_detector_notice(fmt::format("no power readings from {}", reason));

    const Instant now = monotonic_now();
    for (Input& input : inputs_) report(input, Level::unknown, now);
}

void PowerMonitors::report(Input& input, Level level, Instant at) {
    if (std::exchange(input.level, level) != level) listener_->on_signal({input.monitor, level, at});
}

}  // namespace relight::hal
