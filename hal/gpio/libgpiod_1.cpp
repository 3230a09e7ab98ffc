#include <gpiod.h>

// Only 1.x has this macro.
#ifdef GPIOD_LINE_BULK_MAX_LINES

#include <fcntl.h>

#include <array>
#include <cerrno>

#include "hal/gpio/chip.h"

namespace relight::hal::gpio {
namespace {

/// The kernel's queue for a line. When it is full the newest edges are dropped, silently.
constexpr std::size_t queue_depth = 16;

int checked(int result) {
    if (result < 0) throw LineError(errno);
    return result;
}

Instant instant_of(const gpiod_line_event& event) {
    return Instant(std::chrono::seconds(event.ts.tv_sec) + Duration(event.ts.tv_nsec / 1000));
}

int flags_of(const model::Line& line) {
    const int polarity = line.active_low ? GPIOD_LINE_REQUEST_FLAG_ACTIVE_LOW : 0;
    switch (line.bias) {
        case model::Line::Bias::pull_up: return polarity | GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP;
        case model::Line::Bias::pull_down: return polarity | GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_DOWN;
        case model::Line::Bias::disabled: return polarity | GPIOD_LINE_REQUEST_FLAG_BIAS_DISABLE;
        case model::Line::Bias::as_is: break;
    }
    return polarity;
}

int request_type(Use use) {
    if (use == Use::edges) return GPIOD_LINE_REQUEST_EVENT_BOTH_EDGES;
    return is_output(use) ? GPIOD_LINE_REQUEST_DIRECTION_AS_IS : GPIOD_LINE_REQUEST_DIRECTION_INPUT;
}

class LineRequest : public Request {
public:
    LineRequest(std::shared_ptr<gpiod_chip> chip, std::uint32_t offset, const model::Line& line, Use use)
        : chip_(std::move(chip)) {
        gpiod_line* wanted = gpiod_chip_get_line(chip_.get(), offset);
        if (wanted == nullptr) throw LineError(errno);

        const gpiod_line_request_config config{consumer_name, request_type(use), flags_of(line)};
        checked(gpiod_line_request(wanted, &config, 0));
        line_.reset(wanted);

        if (use == Use::edges) checked(fcntl(gpiod_line_event_get_fd(wanted), F_SETFL, O_NONBLOCK));
        if (use == Use::output)
            checked(gpiod_line_set_direction_output(wanted, checked(gpiod_line_get_value(wanted))));
        if (use > Use::output)
            checked(gpiod_line_set_direction_output(wanted, use == Use::output_active ? 1 : 0));
    }

    bool level() override { return checked(gpiod_line_get_value(line_.get())) == 1; }
    void set_level(bool active) override { checked(gpiod_line_set_value(line_.get(), active ? 1 : 0)); }
    int descriptor() const override { return gpiod_line_event_get_fd(line_.get()); }

    Edges drain() override {
        std::array<gpiod_line_event, queue_depth> events{};
        const int result = gpiod_line_event_read_multiple(line_.get(), events.data(), events.size());
        if (result < 0 && errno == EAGAIN) return {};

        const std::size_t count = checked(result);
        return {count, instant_of(events.front()), instant_of(events[count - 1]), count == queue_depth};
    }

private:
    /// Closing a chip releases its lines.
    std::shared_ptr<gpiod_chip> chip_;
    std::unique_ptr<gpiod_line, decltype(&gpiod_line_release)> line_{nullptr, gpiod_line_release};
};

class DeviceChip : public Chip {
public:
    explicit DeviceChip(gpiod_chip* chip) : chip_(chip, gpiod_chip_close) {}

    std::string label() const override { return gpiod_chip_label(chip_.get()); }

    std::vector<std::string> line_names() const override {
        std::vector<std::string> names(gpiod_chip_num_lines(chip_.get()));
        for (std::uint32_t offset = 0; offset < names.size(); ++offset) {
            gpiod_line* line = gpiod_chip_get_line(chip_.get(), offset);
            if (line == nullptr) throw LineError(errno);
            if (const char* name = gpiod_line_name(line)) names[offset] = name;
        }
        return names;
    }

    std::unique_ptr<Request> request(std::uint32_t offset, const model::Line& line, Use use) override {
        return std::make_unique<LineRequest>(chip_, offset, line, use);
    }

private:
    std::shared_ptr<gpiod_chip> chip_;
};

}  // namespace

std::unique_ptr<Chip> open_chip(const std::string& path) {
    gpiod_chip* chip = gpiod_chip_open(path.c_str());
    if (chip == nullptr) throw LineError(errno);
    return std::make_unique<DeviceChip>(chip);
}

std::string_view library_version() {
    return gpiod_version_string();
}

}  // namespace relight::hal::gpio

#endif
