#include "model/time.h"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>

#include "model/text.h"

namespace relight {
namespace {

struct Unit {
    std::string_view name;
    Duration length;
};

constexpr std::array<Unit, 7> units{
    {{"us", 1us}, {"\u00b5s", 1us}, {"\u03bcs", 1us}, {"ms", 1ms}, {"s", 1s}, {"min", 1min}, {"h", 1h}}};

}  // namespace

std::optional<Duration> parse_duration(std::string_view text) {
    text = model::trimmed(text);
    double number = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || !std::isfinite(number) || number < 0) return std::nullopt;

    const std::string unit_name = model::lower_case(model::trimmed(text.substr(rest - text.data())));
    if (unit_name.empty() && number == 0) return Duration::zero();

    for (const Unit& unit : units) {
        if (unit.name != unit_name) continue;
        const double microseconds = number * static_cast<double>(unit.length.count());
        if (microseconds > static_cast<double>(longest_duration.count())) return std::nullopt;
        return Duration(std::llround(microseconds));
    }
    return std::nullopt;
}

std::string format_duration(Duration duration) {
    if (duration % 1s == 0s) return fmt::format("{} s", duration / 1s);
    if (std::chrono::abs(duration) < 1ms) return fmt::format("{} us", duration.count());
    return fmt::format("{} ms", static_cast<double>(duration.count()) / 1000);
}

std::string milliseconds(Duration time) {
    return fmt::format("{:.3f}", static_cast<double>(time.count()) / 1000);
}

}  // namespace relight
