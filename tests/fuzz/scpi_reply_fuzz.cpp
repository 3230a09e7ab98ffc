// Any bytes, in pieces of any size, as a switch's replies. How they are cut must not matter, and whatever is
// accepted must be possible on the switch, and be read again from how it is written.
#include <algorithm>
#include <cstdlib>

#include "hal/crosspoints.h"
#include "hal/scpi/syntax.h"

using namespace relight;
using namespace relight::hal;

namespace {

void require(bool holds) {
    if (!holds) std::abort();
}

std::vector<std::string> lines_of(std::string_view bytes, std::size_t piece) {
    scpi::LineBuffer buffer;
    std::vector<std::string> lines;
    for (std::size_t start = 0; start < bytes.size(); start += piece) {
        buffer.append(bytes.substr(start, piece));
        while (const auto line = buffer.next()) lines.emplace_back(*line);
    }
    return lines;
}

void check_connections(std::string_view line, model::FabricSize size) {
    const auto connections = scpi::parse_connections(line, size);
    if (!connections) return;

    for (const Connection connection : *connections) require(fits(connection, size));
    require(Crosspoints(*connections).list().size() == connections->size());
    require(scpi::parse_connections(scpi::format_connections(*connections, size), size) == connections);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    const std::vector<std::string> lines = lines_of(bytes, size);
    require(lines.size() == static_cast<std::size_t>(std::ranges::count(bytes, '\n')));
    require(lines == lines_of(bytes, size % 7 + 1));

    for (const std::string& line : lines) {
        check_connections(line, {16, 16});
        check_connections(line, {1, 999});
        if (const auto parsed = scpi::parse_size(line)) require(parsed->inputs > 0);
        if (const auto states = scpi::parse_port_states(line)) require(2 * states->size() < line.size());
        for (const double dbm : scpi::parse_powers(line).value_or(std::vector<double>())) require(dbm <= 100);
        require(scpi::parse_identity(line).serial.size() <= line.size());
    }
    return 0;
}
