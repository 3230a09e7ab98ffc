#include "tools/node-file/starter.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/node_file.h"
#include "model/text.h"
#include "tools/node-file/entries.h"

namespace relight::node_file {
namespace {

using model::quote;

Numbers numbered_in_order(const Partners& used) {
    Numbers numbers;
    for (const auto& [port, partners] : used) numbers.emplace(port, numbers.size() + 1);
    return numbers;
}

class Writer {
public:
    Writer(const model::Network& plan, NodeId node) : plan_(plan), node_(node), needs_(plan, node) {}

    std::string write(const std::string& plan_path, FabricKind fabric) {
        line(
            "# Change the addresses, lines and port numbers to those of the board, then run relightd "
            "--check.");
        line("format_version: {}", model::node_format_version);
        line("name: {}", quote(plan_.nodes[node_].name));
        line("plan: {}", quote(plan_path));
        write_control_channels();
        line("\n# The same on every node. `relight keys new` makes it.");
        line("authentication {{ key_file: \"keys.txtpb\" }}");
        line("\n# Where the system refuses one of these, the agent warns and runs.");
        line("scheduling {{ priority: 40 lock_memory: true }}");

        line("\nhardware {{");
        write_fabric(fabric);
        if (fabric != FabricKind::scpi_with_monitors) write_links();
        write_ports();
        line("}}");
        return text_;
    }

private:
    template <typename... Arguments>
    void line(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
        text_ += fmt::format(format, std::forward<Arguments>(arguments)...) + '\n';
    }

    void write_control_channels() {
        line("\n# IPv4 or IPv6. The port is {} unless one is given.", model::lmp_port);
        for (const ControlChannelId id : plan_.nodes[node_].control_channels)
            text_ += channel_entry(plan_.control_channels[id], node_, id.index);
    }

    void write_fabric(FabricKind fabric) {
        const std::string size =
            fmt::format("inputs: {} outputs: {}", std::max<std::size_t>(inputs_.size(), 1),
                        std::max<std::size_t>(outputs_.size(), 1));
        switch (fabric) {
            case FabricKind::scpi:
                line("  # The size must be the switch's own. {}", least_size_remark);
                return line("  fabric {{ driver: SCPI address: \"192.0.2.9\" {} }}", size);
            case FabricKind::scpi_with_monitors:
                line("  # The size must be the switch's own. {}", least_size_remark);
                line("  # Set dark_below_dbm between the lit and the dark readings of `relight show power`.");
                return line("  fabric {{ driver: SCPI address: \"192.0.2.9\" {} dark_below_dbm: -35 }}",
                            size);
            case FabricKind::plugin:
                line("  plugin {{ path: \"plugin.so\" settings: \"\" }}");
                line("  # The size must be the fabric's own. {}", least_size_remark);
                return line("  fabric {{ driver: PLUGIN {} }}", size);
            case FabricKind::mems:
                line("  fabric {{\n    driver: MEMS {}", size);
                write_switches();
                return line("  }}");
        }
    }

    void write_switches() {
        if (inputs_.empty()) throw model::InputError("no lightpath passes this node, so it needs no switch");

        std::size_t count = 0;
        for (const Star& star : stars_of(plan_, node_, needs_))
            text_ += switch_entry(star, inputs_, outputs_, ++count);
    }

    void write_links() {
        line(
            "\n  # A line is {{ name: \"...\" }} or {{ chip: \"...\" offset: 0 }}, with active_low: true if "
            "it is.");
        line("  # Remove those that the optics lack; only loss_of_light is needed.");
        std::size_t number = 0;
        for (const LinkId link : plan_.nodes[node_].links) text_ += link_entry(plan_.links[link], ++number);
    }

    void write_ports() {
        line(
            "\n  # Inputs count from 1, and so do outputs. \"in\" takes the light that arrives, or the "
            "transmitter.");
        for (const Port port : needs_.ports.all().ids())
            text_ += port_entry(plan_, needs_, port, inputs_, outputs_);
    }

    const model::Network& plan_;
    NodeId node_;
    Needs needs_;
    Numbers inputs_ = numbered_in_order(needs_.inputs);
    Numbers outputs_ = numbered_in_order(needs_.outputs);
    std::string text_;
};

}  // namespace

std::string starter(const model::Network& plan, NodeId node, const std::string& plan_path,
                    FabricKind fabric) {
    return Writer(plan, node).write(plan_path, fabric);
}

}  // namespace relight::node_file
