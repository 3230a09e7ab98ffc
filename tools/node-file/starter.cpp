#include "tools/node-file/starter.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <map>
#include <set>

#include "model/crossings.h"
#include "model/node_file.h"
#include "model/ports.h"
#include "model/text.h"

namespace relight::node_file {
namespace {

using model::quote;

/// The inputs, or the outputs, that the plan uses, and for each those of the other side that it may be joined
/// to.
class Side {
public:
    void join(Port port, Port other) { partners_[port].insert(other); }

    void give_numbers() {
        for (const auto& [port, partners] : partners_) numbers_.emplace(port, numbers_.size() + 1);
    }

    bool has(Port port) const { return numbers_.contains(port); }
    std::size_t size() const { return numbers_.size(); }
    std::size_t number(Port port) const { return numbers_.at(port); }
    const std::map<Port, std::set<Port>>& partners() const { return partners_; }

    std::vector<std::size_t> numbers(const std::set<Port>& ports) const {
        std::vector<std::size_t> numbers;
        numbers.reserve(ports.size());
        for (const Port port : ports) numbers.push_back(number(port));
        return numbers;
    }

private:
    std::map<Port, std::set<Port>> partners_;
    std::map<Port, std::size_t> numbers_;
};

class Writer {
public:
    Writer(const model::Network& plan, NodeId node) : plan_(plan), node_(node), ports_(plan, node) {
        for (const model::Crossing& crossing : model::crossings_at(plan, node)) {
            inputs_.join(crossing.in, crossing.out);
            outputs_.join(crossing.out, crossing.in);
        }
        inputs_.give_numbers();
        outputs_.give_numbers();
    }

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

    /// From the range that RFC 3849 keeps for examples, and alike in the files of the two ends.
    void write_control_channels() {
        line("\n# IPv4 or IPv6. The port is {} unless one is given.", model::lmp_port);
        for (const ControlChannelId id : plan_.nodes[node_].control_channels) {
            const model::ControlChannel& channel = plan_.control_channels[id];
            const std::string prefix = fmt::format("2001:db8:{:x}:{:x}::", id.index >> 16, id.index & 0xffff);
            const int own_end = channel.a == node_ ? 1 : 2;
            line("control_channel {{ name: {} local: \"{}{}\" remote: \"{}{}\" }}", quote(channel.name),
                 prefix, own_end, prefix, 3 - own_end);
        }
    }

    void write_fabric(FabricKind fabric) {
        const std::string size =
            fmt::format("inputs: {} outputs: {}", std::max<std::size_t>(inputs_.size(), 1),
                        std::max<std::size_t>(outputs_.size(), 1));
        switch (fabric) {
            case FabricKind::scpi:
                line("  # The size must be the switch's own. This one is the least that the plan needs.");
                return line("  fabric {{ driver: SCPI address: \"192.0.2.9\" {} }}", size);
            case FabricKind::scpi_with_monitors:
                line("  # The size must be the switch's own. This one is the least that the plan needs.");
                line("  # Set dark_below_dbm between the lit and the dark readings of `relight show power`.");
                return line("  fabric {{ driver: SCPI address: \"192.0.2.9\" {} dark_below_dbm: -35 }}",
                            size);
            case FabricKind::plugin:
                line("  plugin {{ path: \"plugin.so\" settings: \"\" }}");
                line("  # The size must be the fabric's own. This one is the least that the plan needs.");
                return line("  fabric {{ driver: PLUGIN {} }}", size);
            case FabricKind::mems:
                line("  fabric {{\n    driver: MEMS {}", size);
                write_switches();
                return line("  }}");
        }
    }

    void write_switches() {
        if (inputs_.size() == 0)
            throw model::InputError("no lightpath passes this node, so it needs no switch");

        std::size_t count = 0;
        for (const auto& [in, outs] : inputs_.partners()) {
            const std::set<Port>& ins = outputs_.partners().at(*outs.begin());
            for (const Port out : outs) {
                if (outs.size() > 1 && outputs_.partners().at(out).size() > 1) fail_not_a_star(in, out);
            }
            if (in == *ins.begin()) write_switch(++count, ins, outs);
        }
    }

    void write_switch(std::size_t number, const std::set<Port>& ins, const std::set<Port>& outs) {
        std::string lines;
        const std::size_t bits = std::bit_width(std::max(ins.size(), outs.size()) - 1);
        for (std::size_t bit = 0; bit < bits; ++bit)
            lines += fmt::format("select {{ name: \"SW{}_SEL{}\" }} ", number, bit);
        line("    mems {{ in: [{}] out: [{}] {}enable {{ name: \"SW{}_EN\" }} }}",
             fmt::join(inputs_.numbers(ins), ", "), fmt::join(outputs_.numbers(outs), ", "), lines, number);
    }

    [[noreturn]] void fail_not_a_star(Port in, Port out) const {
        throw model::InputError(fmt::format(
            "1xN switches cannot serve {}: light from {} may go several ways, and {} may be fed by "
            "several; use --fabric scpi or plugin",
            quote(plan_.nodes[node_].name), describe(plan_, ports_[in]), describe(plan_, ports_[out])));
    }

    void write_links() {
        line(
            "\n  # A line is {{ name: \"...\" }} or {{ chip: \"...\" offset: 0 }}, with active_low: true if "
            "it is.");
        line("  # Remove those that the optics lack; only loss_of_light is needed.");
        std::size_t number = 0;
        for (const LinkId link : plan_.nodes[node_].links) {
            ++number;
            line("  link {{\n    name: {}", quote(plan_.links[link].name));
            line("    loss_of_light {{ name: \"LOL{}\" }}", number);
            line("    backward_defect {{ name: \"BDI_IN{}\" }}", number);
            line("    degrade {{ name: \"DEGRADE{}\" }}", number);
            line("    send_backward_defect {{ name: \"BDI_OUT{}\" }}\n  }}", number);
        }
    }

    void write_ports() {
        line(
            "\n  # Inputs count from 1, and so do outputs. \"in\" takes the light that arrives, or the "
            "transmitter.");
        for (const Port port : ports_.all().ids()) {
            std::string numbers;
            if (inputs_.has(port)) numbers += fmt::format("in: {} ", inputs_.number(port));
            if (outputs_.has(port)) numbers += fmt::format("out: {} ", outputs_.number(port));
            if (!numbers.empty()) line("  port {{ {} {}}}", name_of(ports_[port]), numbers);
        }
    }

    std::string name_of(const model::Termination& termination) const {
        using enum model::Termination::Kind;
        if (termination.kind == client || termination.kind == bridge) {
            return fmt::format("{}: {}", termination.kind == client ? "client" : "bridge",
                               quote(plan_.lightpaths[termination.lightpath].name));
        }
        return fmt::format("link: {} channel: {}", quote(plan_.links[termination.link].name),
                           termination.channel);
    }

    const model::Network& plan_;
    NodeId node_;
    model::NodePorts ports_;
    Side inputs_;
    Side outputs_;
    std::string text_;
};

}  // namespace

std::string starter(const model::Network& plan, NodeId node, const std::string& plan_path,
                    FabricKind fabric) {
    return Writer(plan, node).write(plan_path, fabric);
}

}  // namespace relight::node_file
