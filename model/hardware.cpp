#include "model/hardware.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"

namespace relight::model {

std::string describe(const Line& line) {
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

}  // namespace relight::model
