// The text of SCPI as Polatis switches speak it. An N x M switch numbers its inputs 1..N and its outputs
// N+1..N+M; that numbering ends here. A parser returns nothing for text that is not wholly what it expects.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hal/fabric.h"
#include "model/hardware.h"

namespace relight::hal::scpi {

/// Room for every connection of the largest fabric.
inline constexpr std::size_t longest_line = std::size_t{1} << 20;

/// Cuts a stream of bytes, in whatever pieces it comes, into lines.
class LineBuffer {
public:
    void append(std::string_view bytes);

    /// The next whole line without its LF or CRLF, valid until `append`.
    std::optional<std::string_view> next();

    /// Whether more than `longest_line` is waiting for its end.
    bool overflowed() const { return bytes_.size() - start_ > longest_line; }

private:
    std::string bytes_;
    std::size_t start_ = 0;
    std::size_t searched_ = 0;
};

enum class PortState { enabled, disabled, failed };

struct Identity {
    std::string model;
    std::string serial;
};

/// `Polatis,<model>,<serial>,<firmware>`. What is not there is empty.
Identity parse_identity(std::string_view text);

/// `16,16`. An any-to-any switch has 0 outputs.
std::optional<model::FabricSize> parse_size(std::string_view text);

/// `(@1,2,5:8)`
std::optional<std::vector<std::uint32_t>> parse_ports(std::string_view text);

/// `(@1,2),(@17,18)`: inputs and outputs of a switch of this size, none of them twice.
std::optional<std::vector<Connection>> parse_connections(std::string_view text, model::FabricSize size);

/// `(E,D,F)`
std::optional<std::vector<PortState>> parse_port_states(std::string_view text);

/// `(-3.20,-47.91)`, in dBm.
std::optional<std::vector<double>> parse_powers(std::string_view text);

std::string format_connections(std::span<const Connection> connections, model::FabricSize size);

std::string format_ports(std::span<const model::FabricPort> ports, model::FabricSize size);

}  // namespace relight::hal::scpi
