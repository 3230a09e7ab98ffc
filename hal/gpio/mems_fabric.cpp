#include "hal/gpio/mems_fabric.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace relight::hal {
namespace {

using Outcome = Completion::Outcome;

/// An output whose errors name it, and which lets go of its line after one.
class Pin {
public:
    Pin(model::Line line, std::optional<model::Line> sense)
        : line_(std::move(line)), sense_(std::move(sense)) {}

    /// A line that is held is kept: letting go of it might move a mirror.
    void acquire(const gpio::Finder& finder) {
        if (request_) return;
        const std::optional<bool> sensed = sense(finder);
        try {
            const gpio::Use as_sensed =
                sensed == true ? gpio::Use::output_active : gpio::Use::output_inactive;
            request_ = finder.request(line_, sensed ? as_sensed : gpio::Use::output);
            level_ = sensed ? *sensed : request_->level();
        } catch (const gpio::LineError& error) {
            fail(error);
        }
    }

    /// Fails if its chip has gone. It has something to say once, if it could not be taken over as it stands.
    void refresh(Fabric::Listener& listener) {
        set(level_);
        try {
            if (sense_ || std::exchange(checked_[level_], true) || request_->level() == level_) return;
        } catch (const gpio::LineError& error) {
            fail(error);
        }
        listener.on_fabric_notice(
            describe(line_) +
            " does not read back as it is driven, so a restart or a new plan "
            "would move its mirror: wire it to an input, as a select_sense or an enable_sense");
    }

    bool level() const { return level_; }

    void set(bool level) {
        try {
            request_->set_level(level);
            level_ = level;
        } catch (const gpio::LineError& error) {
            fail(error);
        }
    }

private:
    std::optional<bool> sense(const gpio::Finder& finder) const {
        try {
            if (!sense_) return std::nullopt;
            return finder.request(*sense_, gpio::Use::level_only)->level();
        } catch (const gpio::LineError& error) {
            throw gpio::LineError(fmt::format("{}: {}", describe(*sense_), error.what()));
        }
    }

    [[noreturn]] void fail(const gpio::LineError& error) {
        request_.reset();
        throw gpio::LineError(fmt::format("{}: {}", describe(line_), error.what()));
    }

    model::Line line_;
    std::optional<model::Line> sense_;
    /// Whether it has been read back while inactive, and while active.
    std::array<bool, 2> checked_{};
    std::unique_ptr<gpio::Request> request_;
    bool level_ = false;
};

}  // namespace

class MemsFabric::Switch {
public:
    explicit Switch(const model::MemsSwitch& settings) : settings_(settings) {
        for (std::size_t bit = 0; bit < settings.select.size(); ++bit) {
            select_.emplace_back(settings.select[bit], settings.select_sense.empty()
                                                           ? std::nullopt
                                                           : std::optional(settings.select_sense[bit]));
        }
        if (settings.enable) enable_.emplace(*settings.enable, settings.enable_sense);
    }

    std::optional<std::size_t> position_of(Connection connection) const {
        return settings_.position_of(connection.in.index, connection.out.index);
    }

    std::size_t position() const {
        std::size_t position = 0;
        for (std::size_t bit = 0; bit < select_.size(); ++bit)
            position |= std::size_t{select_[bit].level()} << bit;
        return position;
    }

    /// The paths that carry light now.
    std::vector<Connection> paths() const {
        std::vector<Connection> paths;
        if (enable_ && !enable_->level()) return paths;
        for (const std::uint32_t in : settings_.in) {
            for (const std::uint32_t out : settings_.out) {
                if (settings_.position_of(in, out) == position()) paths.push_back({Port(in), Port(out)});
            }
        }
        return paths;
    }

    bool is_used_in(const Crosspoints& held) const {
        return std::ranges::any_of(settings_.in,
                                   [&](std::uint32_t in) { return held.at_input(Port(in)).has_value(); });
    }

    void acquire(const gpio::Finder& finder) {
        for (Pin& pin : select_) pin.acquire(finder);
        if (enable_) enable_->acquire(finder);
    }

    /// The switch is dark by now if it can be, so the positions in between carry no light.
    void light(std::size_t position) {
        for (std::size_t bit = 0; bit < select_.size(); ++bit) select_[bit].set((position >> bit & 1) != 0);
        if (enable_) enable_->set(true);
    }

    void darken() {
        if (enable_) enable_->set(false);
    }

    void refresh(Fabric::Listener& listener) {
        for (Pin& pin : select_) pin.refresh(listener);
        if (enable_) enable_->refresh(listener);
    }

private:
    model::MemsSwitch settings_;
    std::vector<Pin> select_;
    std::optional<Pin> enable_;
};

MemsFabric::MemsFabric(Loop loop, gpio::Board board, const model::MemsFabric& settings,
                       const model::NodeTiming& timing, GpioIntervals intervals)
    : board_(std::move(board)),
      timing_(timing),
      intervals_(intervals),
      switches_(settings.switches.begin(), settings.switches.end()),
      report_timer_(loop, [this] { report(); }),
      audit_timer_(loop, [this] { audit(); }),
      search_(loop, board_, [this] { audit(); }) {}

MemsFabric::~MemsFabric() = default;

void MemsFabric::start(Listener& listener) {
    listener_ = &listener;
    audit();
}

void MemsFabric::apply(const Batch& batch) {
    if (!ready_) return;
    const Instant now = monotonic_now();

    try {
        for (const Connection connection : batch.remove) {
            remove(connection);
            moves_.add({connection, Outcome::removed, now + timing_.release});
        }
        for (const Connection connection : batch.add) {
            moves_.add(add(connection) ? Completion{connection, Outcome::tuned, now + timing_.settle}
                                       : Completion{connection, Outcome::refused, now});
        }
    } catch (const gpio::LineError& error) {
        return lose(error);
    }
    report_timer_.set(report_wanted_ ? long_ago : moves_.next_due());
}

void MemsFabric::read_back() {
    report_wanted_ = true;
    report_timer_.set(long_ago);
}

MemsFabric::Switch* MemsFabric::switch_of(Connection connection) {
    for (Switch& candidate : switches_) {
        if (candidate.position_of(connection)) return &candidate;
    }
    return nullptr;
}

void MemsFabric::remove(Connection connection) {
    if (!held_.holds(connection)) return;

    held_.remove(connection);
    Switch& used = *switch_of(connection);
    if (!used.is_used_in(held_)) used.darken();
}

bool MemsFabric::add(Connection connection) {
    Switch* used = switch_of(connection);
    if (used == nullptr) return false;

    const std::size_t position = *used->position_of(connection);
    if (used->is_used_in(held_) && used->position() != position) return false;

    used->light(position);
    return held_.add(connection);
}

void MemsFabric::report() {
    if (!ready_) {
        if (std::exchange(reported_loss_, loss_) != loss_) listener_->on_fabric_lost(loss_);
        return;
    }

    std::vector<Completion> completions;
    for (const Moves::Move& move : moves_.take_due(monotonic_now())) completions.push_back(move.completion);
    report_timer_.set(moves_.next_due());

    if (!completions.empty()) listener_->on_completions(completions);
    if (ready_ && std::exchange(report_wanted_, false)) listener_->on_connections(held_.list());
}

// A write may take a trip over I2C, so one turn of the loop has only one switch.
void MemsFabric::audit() {
    try {
        if (!ready_) acquire();
        next_to_audit_ %= switches_.size();
        switches_[next_to_audit_++].refresh(*listener_);
        audit_timer_.set_in(intervals_.audit / std::ssize(switches_));
    } catch (const gpio::LineError& error) {
        lose(error);
    }
}

void MemsFabric::acquire() {
    const gpio::Finder finder(board_);
    held_ = {};
    for (Switch& each : switches_) {
        each.acquire(finder);
        for (const Connection path : each.paths()) held_.add(path);
    }

    ready_ = true;
    reported_loss_.clear();
    read_back();
}

void MemsFabric::lose(const gpio::LineError& error) {
    ready_ = false;
    loss_ = error.what();
    moves_.clear();
    report_timer_.set(long_ago);
    audit_timer_.set(never);
    search_.start_in(intervals_.search);
}

}  // namespace relight::hal
