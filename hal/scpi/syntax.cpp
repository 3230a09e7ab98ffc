#include "hal/scpi/syntax.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <charconv>
#include <cmath>

#include "hal/crosspoints.h"
#include "model/text.h"

namespace relight::hal::scpi {
namespace {

using model::trimmed;

constexpr std::uint32_t highest_port = 2 * model::most_fabric_ports;

/// From 1 to `highest_port`.
std::optional<std::uint32_t> parse_number(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with('+')) text.remove_prefix(1);

    std::uint32_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
    if (number == 0 || number > highest_port) return std::nullopt;
    return number;
}

/// The entries of a list that stands between `opening` and a closing parenthesis.
std::optional<std::vector<std::string_view>> entries_of(std::string_view text, std::string_view opening) {
    text = trimmed(text);
    if (!text.starts_with(opening) || !text.ends_with(')')) return std::nullopt;
    text = trimmed(text.substr(opening.size(), text.size() - opening.size() - 1));

    std::vector<std::string_view> entries;
    for (std::size_t start = 0; !text.empty() && start <= text.size();) {
        const std::size_t end = std::min(text.find(',', start), text.size());
        entries.push_back(trimmed(text.substr(start, end - start)));
        start = end + 1;
    }
    return entries;
}

}  // namespace

void LineBuffer::append(std::string_view bytes) {
    bytes_.erase(0, start_);
    searched_ -= start_;
    start_ = 0;
    bytes_ += bytes;
}

std::optional<std::string_view> LineBuffer::next() {
    const std::size_t end = bytes_.find('\n', searched_);
    if (end == std::string::npos) {
        searched_ = bytes_.size();
        return std::nullopt;
    }

    std::string_view line = std::string_view(bytes_).substr(start_, end - start_);
    if (line.ends_with('\r')) line.remove_suffix(1);
    start_ = searched_ = end + 1;
    return line;
}

Identity parse_identity(std::string_view text) {
    std::array<std::string_view, 3> fields;
    for (std::string_view& field : fields) {
        field = text.substr(0, text.find(','));
        text.remove_prefix(std::min(field.size() + 1, text.size()));
    }
    return {std::string(trimmed(fields[1])), std::string(trimmed(fields[2]))};
}

std::optional<model::FabricSize> parse_size(std::string_view text) {
    const std::size_t comma = text.find(',');
    if (comma == std::string_view::npos) return std::nullopt;

    const std::optional<std::uint32_t> inputs = parse_number(text.substr(0, comma));
    const std::optional<std::uint32_t> outputs = parse_number(text.substr(comma + 1));
    if (!inputs || (!outputs && trimmed(text.substr(comma + 1)) != "0")) return std::nullopt;
    return model::FabricSize{*inputs, outputs.value_or(0)};
}

std::optional<std::vector<std::uint32_t>> parse_ports(std::string_view text) {
    const auto entries = entries_of(text, "(@");
    if (!entries) return std::nullopt;

    std::vector<std::uint32_t> ports;
    for (const std::string_view entry : *entries) {
        const std::size_t colon = entry.find(':');
        const auto first = parse_number(entry.substr(0, colon));
        const auto last = colon == std::string_view::npos ? first : parse_number(entry.substr(colon + 1));
        if (!first || !last || *last < *first || ports.size() + (*last - *first) >= highest_port)
            return std::nullopt;
        for (std::uint32_t port = *first; port <= *last; ++port) ports.push_back(port);
    }
    return ports;
}

std::optional<std::vector<Connection>> parse_connections(std::string_view text, model::FabricSize size) {
    const std::size_t first_end = text.find(')');
    if (first_end == std::string_view::npos) return std::nullopt;
    const std::string_view rest = trimmed(text.substr(first_end + 1));
    if (!rest.starts_with(',')) return std::nullopt;

    const auto inputs = parse_ports(text.substr(0, first_end + 1));
    const auto outputs = parse_ports(rest.substr(1));
    if (!inputs || !outputs || inputs->size() != outputs->size()) return std::nullopt;

    Crosspoints seen;
    std::vector<Connection> connections;
    for (std::size_t index = 0; index < inputs->size(); ++index) {
        if ((*outputs)[index] <= size.inputs) return std::nullopt;
        const Connection connection{Port((*inputs)[index]), Port((*outputs)[index] - size.inputs)};
        if (!fits(connection, size) || seen.holds(connection) || !seen.add(connection)) return std::nullopt;
        connections.push_back(connection);
    }
    return connections;
}

std::optional<std::vector<PortState>> parse_port_states(std::string_view text) {
    const auto entries = entries_of(text, "(");
    if (!entries) return std::nullopt;

    std::vector<PortState> states;
    for (const std::string_view entry : *entries) {
        if (entry == "E") {
            states.push_back(PortState::enabled);
        } else if (entry == "D") {
            states.push_back(PortState::disabled);
        } else if (entry == "F") {
            states.push_back(PortState::failed);
        } else {
            return std::nullopt;
        }
    }
    return states;
}

std::optional<std::vector<double>> parse_powers(std::string_view text) {
    const auto entries = entries_of(text, "(");
    if (!entries) return std::nullopt;

    std::vector<double> powers;
    for (std::string_view entry : *entries) {
        if (entry.starts_with('+')) entry.remove_prefix(1);
        double dbm = 0;
        const auto [end, error] = std::from_chars(entry.data(), entry.data() + entry.size(), dbm);
        // SCPI writes "not a number" as 9.91E37, which must not pass for light.
        if (error != std::errc{} || end != entry.data() + entry.size() || !std::isfinite(dbm) || dbm > 100)
            return std::nullopt;
        powers.push_back(dbm);
    }
    return powers;
}

std::string format_connections(std::span<const Connection> connections, model::FabricSize size) {
    std::vector<std::uint32_t> inputs;
    std::vector<std::uint32_t> outputs;
    for (const Connection connection : connections) {
        inputs.push_back(connection.in.index);
        outputs.push_back(size.inputs + connection.out.index);
    }
    return fmt::format("(@{}),(@{})", fmt::join(inputs, ","), fmt::join(outputs, ","));
}

std::string format_ports(std::span<const model::FabricPort> ports, model::FabricSize size) {
    std::vector<std::uint32_t> numbers;
    for (const model::FabricPort port : ports)
        numbers.push_back(port.number + (port.is_output ? size.inputs : 0));
    return fmt::format("(@{})", fmt::join(numbers, ","));
}

}  // namespace relight::hal::scpi
