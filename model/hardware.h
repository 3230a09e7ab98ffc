// The hardware section of a node file, checked against the plan: how the node is wired, and its drivers.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "model/address.h"
#include "model/network.h"

namespace relight::file {
class Hardware;
}

namespace relight::model {

class Place;

inline constexpr std::uint32_t most_fabric_ports = 65'535;
inline constexpr std::uint16_t scpi_port = 5025;

/// An input or an output, by the fabric's own number.
struct FabricPort {
    bool is_output = false;
    std::uint32_t number = 0;

    auto operator<=>(const FabricPort&) const = default;
};

/// `input 7`
std::string to_string(FabricPort port);

/// A power monitor of the switch, read as a line.
struct PowerThreshold {
    FabricPort port;
    double below_dbm = 0;
};

struct Line {
    enum class Bias { as_is, pull_up, pull_down, disabled };

    /// A GPIO line has a name, or else a chip and an offset. A line of the plug-in has only its number.
    std::string name;
    std::string chip;
    std::uint32_t offset = 0;
    bool of_plugin = false;
    bool active_low = false;
    Bias bias = Bias::as_is;
    /// Takes the place of all the above.
    std::optional<PowerThreshold> power;
};

/// `line "LOL_0"`, `line 7 of "gpiochip2"`, `line 3 of the plug-in` or `the monitor of input 7`.
std::string describe(const Line& line);

struct LinkWiring {
    LinkId link;
    /// Without it, a cut shows by the monitors of the link's channels.
    std::optional<Line> loss_of_light;
    std::optional<Line> backward_defect;
    std::optional<Line> degrade;
    std::optional<Line> send_backward_defect;
};

struct PortWiring {
    /// The fabric's own numbers, from 1; 0 where nothing is plugged in.
    std::uint32_t in = 0;
    std::uint32_t out = 0;
    std::optional<Line> dark_input;
    std::optional<Line> dark_receiver;
};

struct FabricSize {
    std::uint32_t inputs = 0;
    std::uint32_t outputs = 0;

    bool operator==(const FabricSize&) const = default;
};

struct ScpiFabric {
    Address address;
    Duration timeout = 2s;
    /// Empty if any switch will do.
    std::string serial;
    double hysteresis_db = 2;
    Duration power_interval = 5ms;
};

struct MemsSwitch {
    std::vector<std::uint32_t> in;
    std::vector<std::uint32_t> out;
    std::vector<Line> select;
    std::optional<Line> enable;
    /// Inputs that are wired to those outputs: for all of them, or for none.
    std::vector<Line> select_sense;
    std::optional<Line> enable_sense;

    std::size_t positions() const { return std::max(in.size(), out.size()); }
    /// The position that joins two of the fabric's ports; empty unless both are this switch's.
    std::optional<std::size_t> position_of(std::uint32_t input, std::uint32_t output) const;
};

struct MemsFabric {
    std::vector<MemsSwitch> switches;
};

struct PluginFabric {
    Duration timeout = 2s;
};

struct Plugin {
    std::string path;
    std::string settings;
};

struct Hardware {
    std::variant<std::monostate, ScpiFabric, MemsFabric, PluginFabric> fabric;
    FabricSize size;
    std::optional<Plugin> plugin;
    /// Every link of the node, or none if the hardware has no detectors.
    std::vector<LinkWiring> links;
    /// As `NodePorts` numbers them.
    Table<Port, PortWiring> ports;
    Duration audit_interval = 100ms;
    Duration poll_interval = 1ms;

    bool has_fabric() const { return !std::holds_alternative<std::monostate>(fabric); }
    bool has_detectors() const { return !links.empty(); }
    bool watches_by_channels(LinkId link) const;
    bool has_power_monitors() const;
};

/// Touches no hardware. A relative path is taken from `folder`. Throws InputError.
Hardware build_hardware(const file::Hardware& content, const Place& place, const Network& plan, NodeId node,
                        const std::string& folder);

}  // namespace relight::model
