#include "hal/gpio/gpio_detector.h"

#include <fmt/format.h>

#include <algorithm>

namespace relight::hal {
namespace {

/// A read may take a trip over I2C, so the audit reads only so many lines in one turn of the loop.
constexpr std::size_t audit_slice = 8;

constexpr Duration notice_spacing = 1min;

/// What is said about one line, with repeats held back.
class Notices {
public:
    explicit Notices(const model::Line& line) : subject_(describe(line)) {}

    void say(Detector::Listener& listener, std::string_view text) {
        const Instant now = monotonic_now();
        if (text == last_text_ && now < last_time_ + notice_spacing) return;

        last_text_ = text;
        last_time_ = now;
        listener.on_detector_notice(fmt::format("{}: {}", subject_, text));
    }

private:
    std::string subject_;
    std::string last_text_;
    Instant last_time_ = long_ago;
};

}  // namespace

class GpioDetector::Input {
public:
    Input(Loop loop, GpioDetector& owner, const Wiring::Input& wiring)
        : owner_(owner), wiring_(wiring), notices_(wiring.line), watch_(loop, [this] { look(); }) {}

    bool is_lost() const { return request_ == nullptr; }
    bool is_polled() const { return !is_lost() && !has_edges_; }

    void acquire(const gpio::Finder& finder) {
        try {
            request(finder);
        } catch (const gpio::LineError& error) {
            return lose(error);
        }

        if (level_) say("it can be read again");
        if (!has_edges_) say(fmt::format("it gives no edges, and is read every {}", poll_interval()));
        look();
    }

    void look() {
        if (is_lost()) return;
        try {
            read();
        } catch (const gpio::LineError& error) {
            lose(error);
        }
    }

private:
    void request(const gpio::Finder& finder) {
        try {
            request_ = finder.request(wiring_.line, gpio::Use::edges);
            watch_.start(request_->descriptor());
            has_edges_ = true;
        } catch (const gpio::LineError&) {
            // Kernels have many ways to say that a line has no interrupt. Any other error comes again.
            request_ = finder.request(wiring_.line, gpio::Use::level_only);
            has_edges_ = false;
        }
    }

    void read() {
        const Instant last_read = last_read_;
        gpio::Edges edges = has_edges_ ? request_->drain() : gpio::Edges{};
        Level level = read_level();

        const bool was_known = level_ == Level::clear || level_ == Level::raised;
        if (has_edges_ && was_known && edges.count == 0 && level != level_) {
            // The edge may have come between the two reads.
            edges = request_->drain();
            if (edges.count > 0) level = read_level();
            if (edges.count == 0) say("its level changed with no edge");
        }

        const Instant now = monotonic_now();
        if (edges.count == 0) return report(level, now);

        // Before Linux 5.7 the stamps were of the wall clock, which is far ahead.
        const Instant first = std::min(edges.first, now);
        const Instant last = edges.overflowed ? now : std::min(edges.last, now);

        // An edge since the line was seen clear is a fault, however soon it was over.
        const bool pulsed = level_ == Level::clear && last >= last_read;
        if (level == Level::raised || pulsed) report(Level::raised, first);
        if (level == Level::clear) report(Level::clear, last);
        if (edges.overflowed) say("it changes so fast that edges were dropped");
    }

    Level read_level() {
        last_read_ = monotonic_now();
        return request_->level() ? Level::raised : Level::clear;
    }

    void lose(const gpio::LineError& error) {
        watch_.stop();
        if (std::exchange(request_, nullptr)) owner_.search_.start_in(owner_.intervals_.search);
        say(error.what());
        report(Level::unknown, monotonic_now());
    }

    void report(Level level, Instant at) {
        if (std::exchange(level_, level) != level) owner_.listener_->on_signal({wiring_.monitor, level, at});
    }

    void say(std::string_view text) { notices_.say(*owner_.listener_, text); }
    std::string poll_interval() const { return format_duration(owner_.intervals_.poll); }

    GpioDetector& owner_;
    Wiring::Input wiring_;
    Notices notices_;
    std::unique_ptr<gpio::Request> request_;
    Watch watch_;
    bool has_edges_ = false;
    std::optional<Level> level_;
    Instant last_read_ = long_ago;
};

class GpioDetector::Output {
public:
    Output(GpioDetector& owner, const Wiring::Output& wiring)
        : owner_(owner), wiring_(wiring), notices_(wiring.line) {}

    LinkId link() const { return wiring_.link; }
    bool is_lost() const { return request_ == nullptr; }

    void acquire(const gpio::Finder& finder) {
        try {
            request_ = finder.request(wiring_.line, gpio::Use::output);
        } catch (const gpio::LineError& error) {
            lose(error);
        }
        drive();
    }

    void set(bool on) {
        on_ = on;
        drive();
    }

    void drive() {
        if (is_lost()) return;
        try {
            request_->set_level(on_);
        } catch (const gpio::LineError& error) {
            lose(error);
        }
    }

private:
    void lose(const gpio::LineError& error) {
        if (std::exchange(request_, nullptr)) owner_.search_.start_in(owner_.intervals_.search);
        notices_.say(*owner_.listener_, fmt::format("BDI cannot be sent: {}", error.what()));
    }

    GpioDetector& owner_;
    Wiring::Output wiring_;
    Notices notices_;
    std::unique_ptr<gpio::Request> request_;
    bool on_ = false;
};

GpioDetector::GpioDetector(Loop loop, gpio::Board board, const Wiring& wiring, GpioIntervals intervals)
    : board_(std::move(board)),
      intervals_(intervals),
      search_(loop, board_, [this] { acquire(); }),
      audit_timer_(loop, [this] { audit(); }),
      poll_timer_(loop, [this] { poll(); }) {
    for (const Wiring::Input& input : wiring.inputs)
        inputs_.push_back(std::make_unique<Input>(loop, *this, input));
    for (const Wiring::Output& output : wiring.outputs)
        outputs_.push_back(std::make_unique<Output>(*this, output));
}

GpioDetector::~GpioDetector() = default;

void GpioDetector::start(Listener& listener) {
    listener_ = &listener;
    acquire();
    audit_timer_.set_in(intervals_.audit);
}

void GpioDetector::send_backward_defect(LinkId link, bool on) {
    for (const auto& output : outputs_) {
        if (output->link() == link) output->set(on);
    }
}

void GpioDetector::acquire() {
    const gpio::Finder finder(board_);
    bool any_lost = false;

    // The inputs come first, so that a restart during a fault finds BDI wanted before it drives the line.
    for (const auto& input : inputs_) {
        if (input->is_lost()) input->acquire(finder);
        any_lost = any_lost || input->is_lost();
    }
    for (const auto& output : outputs_) {
        if (output->is_lost()) output->acquire(finder);
        any_lost = any_lost || output->is_lost();
    }

    if (any_lost) search_.start_in(intervals_.search);
    poll();
}

void GpioDetector::audit() {
    const std::size_t lines = inputs_.size() + outputs_.size();
    const std::size_t end = std::min(next_to_audit_ + audit_slice, lines);
    for (std::size_t index = next_to_audit_; index < end; ++index) {
        if (index < inputs_.size()) {
            inputs_[index]->look();
        } else {
            outputs_[index - inputs_.size()]->drive();
        }
    }
    next_to_audit_ = end == lines ? 0 : end;

    const auto slices = static_cast<int>((lines + audit_slice - 1) / audit_slice);
    audit_timer_.set_in(intervals_.audit / std::max(slices, 1));
}

void GpioDetector::poll() {
    bool any_polled = false;
    for (const auto& input : inputs_) {
        if (!input->is_polled()) continue;
        input->look();
        any_polled = true;
    }
    if (any_polled) poll_timer_.set_in(intervals_.poll);
}

}  // namespace relight::hal
