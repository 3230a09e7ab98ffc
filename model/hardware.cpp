#include "model/hardware.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"

namespace relight::model {

std::string to_string(FabricPort port) {
    return fmt::format("{} {}", port.is_output ? "output" : "input", port.number);
}

std::string describe(const Line& line) {
    if (line.power) return "the monitor of " + to_string(line.power->port);
    if (line.of_plugin) return fmt::format("line {} of the plug-in", line.offset);
    if (line.name.empty()) return fmt::format("line {} of {}", line.offset, quote(line.chip));
    if (line.chip.empty()) return fmt::format("line {}", quote(line.name));
    return fmt::format("line {} of {}", quote(line.name), quote(line.chip));
}

std::optional<std::size_t> MemsSwitch::position_of(std::uint32_t input, std::uint32_t output) const {
    const std::size_t nth_input = std::ranges::find(in, input) - in.begin();
    const std::size_t nth_output = std::ranges::find(out, output) - out.begin();
    if (nth_input == in.size() || nth_output == out.size()) return std::nullopt;

    // In a 1xN one of the two is 0; in a 2x2 they differ for cross.
    return nth_input ^ nth_output;
}

bool Hardware::watches_by_channels(LinkId link) const {
    const auto found = std::ranges::find(links, link, &LinkWiring::link);
    return found != links.end() && !found->loss_of_light;
}

bool Hardware::has_power_monitors() const {
    const auto is_power = [](const std::optional<Line>& line) { return line && line->power; };
    const auto of_link = [&](const LinkWiring& link) {
        return is_power(link.loss_of_light) || is_power(link.backward_defect) || is_power(link.degrade);
    };
    const auto of_port = [&](const PortWiring& port) {
        return is_power(port.dark_input) || is_power(port.dark_receiver);
    };
    return std::ranges::any_of(links, of_link) || std::ranges::any_of(ports, of_port);
}

}  // namespace relight::model
