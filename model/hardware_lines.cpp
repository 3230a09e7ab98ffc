#include "model/hardware_lines.h"

#include <fmt/format.h>

namespace relight::model {
namespace {

Line::Bias bias_of(const file::Line& entry, const Place& place) {
    switch (entry.bias()) {
        case file::Line::AS_IS: return Line::Bias::as_is;
        case file::Line::PULL_UP: return Line::Bias::pull_up;
        case file::Line::PULL_DOWN: return Line::Bias::pull_down;
        case file::Line::DISABLED: return Line::Bias::disabled;
        default: place("bias").fail("bias must be AS_IS, PULL_UP, PULL_DOWN or DISABLED");
    }
}

}  // namespace

Duration read_interval(const Place& place, std::string_view field, const std::string& text,
                       Duration fallback) {
    const Duration value = place.duration(field, text, fallback);
    if (value < 100us || value > 1min)
        place(field).fail(fmt::format("{} must be from 100 us to 1 min", field));
    return value;
}

double read_threshold(double dbm, std::string_view field, const Place& place) {
    if (!(dbm >= -80 && dbm <= 30)) place(field).fail(fmt::format("{} must be from -80 to 30", field));
    return dbm;
}

std::uint32_t FabricSide::take(std::uint32_t number, const std::string& user, const Place& place) {
    if (number == 0 || number > size_) {
        place.fail(fmt::format("the fabric has no {0} {1}: its {0}s are numbered from 1 to {2}", name_,
                               number, size_));
    }
    if (const auto [taken, is_new] = users_.emplace(number, user); !is_new)
        place.fail(fmt::format("{} {} is already that of {}", name_, number, taken->second));
    return number;
}

void LineReader::use_plugin(const Place& place) {
    if (!hardware_.plugin) place.fail("this needs a plug-in: add plugin { path: \"...\" }");
    plugin_is_used_ = true;
}

Line LineReader::read(const file::Line& entry, const Place& place, Use use) {
    if (entry.has_fabric_input() || entry.has_fabric_output()) return read_power_line(entry, place, use);
    if (entry.has_below_dbm()) place("below_dbm").fail("below_dbm needs a fabric_input or a fabric_output");

    const bool named = !entry.name().empty();
    const int ways = int{named} + int{entry.has_offset()} + int{entry.has_plugin_line()};
    if (ways != 1 || (!named && entry.has_offset() == entry.chip().empty()))
        place.fail(
            "a line needs either a name, or a chip and an offset, or a plugin_line, or a fabric_input or "
            "fabric_output");

    Line line{.name = entry.name(),
              .chip = entry.chip(),
              .offset = entry.has_offset() ? entry.offset() : entry.plugin_line(),
              .of_plugin = entry.has_plugin_line(),
              .active_low = entry.active_low(),
              .bias = bias_of(entry, place)};
    if (line.of_plugin) use_plugin(place("plugin_line"));
    if (line.bias != Line::Bias::as_is && (line.of_plugin || use == Use::output))
        place("bias").fail("only a GPIO input can have a bias");
    if (!lines_.insert(describe(line)).second) place.fail(fmt::format("{} is used twice", describe(line)));
    return line;
}

/// One monitor may serve several lines, each with its own threshold.
Line LineReader::read_power_line(const file::Line& entry, const Place& place, Use use) const {
    if (use == Use::output) place.fail("this line is an output, and a power monitor can only be read");
    if (!std::holds_alternative<ScpiFabric>(hardware_.fabric))
        place.fail("only a fabric with \"driver: SCPI\" has power monitors");

    const bool has_more = !entry.name().empty() || !entry.chip().empty() || entry.has_offset() ||
                          entry.has_plugin_line() || entry.active_low() || entry.bias() != file::Line::AS_IS;
    if (has_more || entry.has_fabric_input() == entry.has_fabric_output() || !entry.has_below_dbm())
        place.fail("a power monitor takes a fabric_input or a fabric_output, a below_dbm, and nothing else");

    const bool is_output = entry.has_fabric_output();
    FabricSide side(is_output ? "output" : "input",
                    is_output ? hardware_.size.outputs : hardware_.size.inputs);
    const std::uint32_t number =
        side.take(is_output ? entry.fabric_output() : entry.fabric_input(), "", place);
    return {.power =
                PowerThreshold{{is_output, number}, read_threshold(entry.below_dbm(), "below_dbm", place)}};
}

std::optional<Line> LineReader::read_if(bool given, const file::Line& entry, const Place& place, Use use) {
    if (!given) return std::nullopt;
    return read(entry, place, use);
}

}  // namespace relight::model
