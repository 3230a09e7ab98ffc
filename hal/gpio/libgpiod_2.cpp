#include <gpiod.h>

// Only 1.x has this macro.
#ifndef GPIOD_LINE_BULK_MAX_LINES

#include <fcntl.h>

#include <cerrno>

#include "hal/gpio/chip.h"

namespace relight::hal::gpio {
namespace {

/// When the kernel's queue is full the oldest edge is dropped, which leaves a gap in the sequence numbers.
constexpr std::size_t queue_depth = 64;

template <typename Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

template <typename Object>
Owned<Object> own(Object* object, void (*release)(Object*)) {
    if (object == nullptr) throw LineError(errno);
    return {object, release};
}

int checked(int result) {
    if (result < 0) throw LineError(errno);
    return result;
}

Instant instant_of(gpiod_edge_event* event) {
    return Instant(Duration(gpiod_edge_event_get_timestamp_ns(event) / 1000));
}

gpiod_line_value value_of(bool active) {
    return active ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;
}

gpiod_line_bias bias_of(const model::Line& line) {
    switch (line.bias) {
        case model::Line::Bias::pull_up: return GPIOD_LINE_BIAS_PULL_UP;
        case model::Line::Bias::pull_down: return GPIOD_LINE_BIAS_PULL_DOWN;
        case model::Line::Bias::disabled: return GPIOD_LINE_BIAS_DISABLED;
        case model::Line::Bias::as_is: break;
    }
    return GPIOD_LINE_BIAS_AS_IS;
}

Owned<gpiod_line_settings> settings_for(const model::Line& line, Use use) {
    auto settings = own(gpiod_line_settings_new(), gpiod_line_settings_free);
    gpiod_line_settings_set_active_low(settings.get(), line.active_low);
    checked(gpiod_line_settings_set_bias(settings.get(), bias_of(line)));
    if (!is_output(use))
        checked(gpiod_line_settings_set_direction(settings.get(), GPIOD_LINE_DIRECTION_INPUT));
    if (use == Use::edges)
        checked(gpiod_line_settings_set_edge_detection(settings.get(), GPIOD_LINE_EDGE_BOTH));
    return settings;
}

Owned<gpiod_line_config> config_for(unsigned offset, gpiod_line_settings* settings) {
    auto config = own(gpiod_line_config_new(), gpiod_line_config_free);
    checked(gpiod_line_config_add_line_settings(config.get(), &offset, 1, settings));
    return config;
}

class LineRequest : public Request {
public:
    LineRequest(gpiod_chip* chip, std::uint32_t offset, const model::Line& line, Use use) : offset_(offset) {
        const auto settings = settings_for(line, use);
        const auto options = own(gpiod_request_config_new(), gpiod_request_config_free);
        gpiod_request_config_set_consumer(options.get(), consumer_name);
        gpiod_request_config_set_event_buffer_size(options.get(), queue_depth);
        request_ =
            own(gpiod_chip_request_lines(chip, options.get(), config_for(offset, settings.get()).get()),
                gpiod_line_request_release);

        if (is_output(use))
            drive(settings.get(), use == Use::output ? read_level() : use == Use::output_active);
        if (use == Use::edges) {
            checked(fcntl(gpiod_line_request_get_fd(request_.get()), F_SETFL, O_NONBLOCK));
            events_ = own(gpiod_edge_event_buffer_new(queue_depth), gpiod_edge_event_buffer_free);
        }
    }

    bool level() override { return read_level(); }

    void set_level(bool active) override {
        checked(gpiod_line_request_set_value(request_.get(), offset_, value_of(active)));
    }

    int descriptor() const override { return gpiod_line_request_get_fd(request_.get()); }

    Edges drain() override {
        const int result = gpiod_line_request_read_edge_events(request_.get(), events_.get(), queue_depth);
        if (result < 0 && errno == EAGAIN) return {};

        const std::size_t count = checked(result);
        gpiod_edge_event* first = gpiod_edge_event_buffer_get_event(events_.get(), 0);
        gpiod_edge_event* last = gpiod_edge_event_buffer_get_event(events_.get(), count - 1);
        const std::uint32_t before = std::exchange(sequence_, gpiod_edge_event_get_line_seqno(last));
        return {count, instant_of(first), instant_of(last), sequence_ - before != count};
    }

private:
    bool read_level() {
        return checked(gpiod_line_request_get_value(request_.get(), offset_)) == GPIOD_LINE_VALUE_ACTIVE;
    }

    void drive(gpiod_line_settings* settings, bool active) {
        checked(gpiod_line_settings_set_direction(settings, GPIOD_LINE_DIRECTION_OUTPUT));
        checked(gpiod_line_settings_set_output_value(settings, value_of(active)));
        checked(gpiod_line_request_reconfigure_lines(request_.get(), config_for(offset_, settings).get()));
    }

    std::uint32_t offset_;
    std::uint32_t sequence_ = 0;
    Owned<gpiod_line_request> request_{nullptr, gpiod_line_request_release};
    Owned<gpiod_edge_event_buffer> events_{nullptr, gpiod_edge_event_buffer_free};
};

class DeviceChip : public Chip {
public:
    explicit DeviceChip(const std::string& path)
        : chip_(own(gpiod_chip_open(path.c_str()), gpiod_chip_close)),
          info_(own(gpiod_chip_get_info(chip_.get()), gpiod_chip_info_free)) {}

    std::string label() const override { return gpiod_chip_info_get_label(info_.get()); }

    std::vector<std::string> line_names() const override {
        std::vector<std::string> names(gpiod_chip_info_get_num_lines(info_.get()));
        for (std::uint32_t offset = 0; offset < names.size(); ++offset) {
            const auto line = own(gpiod_chip_get_line_info(chip_.get(), offset), gpiod_line_info_free);
            if (const char* name = gpiod_line_info_get_name(line.get())) names[offset] = name;
        }
        return names;
    }

    std::unique_ptr<Request> request(std::uint32_t offset, const model::Line& line, Use use) override {
        return std::make_unique<LineRequest>(chip_.get(), offset, line, use);
    }

private:
    Owned<gpiod_chip> chip_;
    Owned<gpiod_chip_info> info_;
};

}  // namespace

std::unique_ptr<Chip> open_chip(const std::string& path) {
    return std::make_unique<DeviceChip>(path);
}

std::string_view library_version() {
    return gpiod_api_version();
}

}  // namespace relight::hal::gpio

#endif
