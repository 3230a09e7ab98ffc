#include "tools/node-file/entries.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "model/crossings.h"
#include "model/text.h"

namespace relight::node_file {
namespace {

using model::quote;

std::string numbers_of(const std::set<Port>& ports, const Numbers& numbers) {
    std::vector<std::uint32_t> list;
    list.reserve(ports.size());
    for (const Port port : ports) list.push_back(numbers.at(port));
    return fmt::format("[{}]", fmt::join(list, ", "));
}

std::string name_of(const model::Network& plan, const model::Termination& termination) {
    using enum model::Termination::Kind;
    if (termination.kind == line)
        return fmt::format("link: {} channel: {}", quote(plan.links[termination.link].name),
                           termination.channel);
    return fmt::format("{}: {}", termination.kind == client ? "client" : "bridge",
                       quote(plan.lightpaths[termination.lightpath].name));
}

}  // namespace

Needs::Needs(const model::Network& plan, NodeId node) : ports(plan, node) {
    for (const model::Crossing& crossing : model::crossings_at(plan, node)) {
        inputs[crossing.in].insert(crossing.out);
        outputs[crossing.out].insert(crossing.in);
    }
}

std::vector<Star> stars_of(const model::Network& plan, NodeId node, const Needs& needs) {
    std::vector<Star> stars;
    for (const auto& [in, outs] : needs.inputs) {
        for (const Port out : outs) {
            if (outs.size() == 1 || needs.outputs.at(out).size() == 1) continue;
            throw model::InputError(fmt::format(
                "1xN switches cannot serve {}: light from {} may go several ways, and {} may be fed by "
                "several; use --fabric scpi or plugin",
                quote(plan.nodes[node].name), describe(plan, needs.ports[in]),
                describe(plan, needs.ports[out])));
        }
        const std::set<Port>& ins = needs.outputs.at(*outs.begin());
        if (in == *ins.begin()) stars.push_back({ins, outs});
    }
    return stars;
}

std::string channel_entry(const model::ControlChannel& channel, NodeId node, std::uint32_t subnet) {
    const std::string prefix = fmt::format("2001:db8:{:x}:{:x}::", subnet >> 16, subnet & 0xffff);
    const int own_end = channel.a == node ? 1 : 2;
    return fmt::format("control_channel {{ name: {} local: \"{}{}\" remote: \"{}{}\" }}\n",
                       quote(channel.name), prefix, own_end, prefix, 3 - own_end);
}

std::string link_entry(const model::Link& link, std::size_t number) {
    return fmt::format(
        "  link {{\n"
        "    name: {0}\n"
        "    loss_of_light {{ name: \"LOL{1}\" }}\n"
        "    backward_defect {{ name: \"BDI_IN{1}\" }}\n"
        "    degrade {{ name: \"DEGRADE{1}\" }}\n"
        "    send_backward_defect {{ name: \"BDI_OUT{1}\" }}\n"
        "  }}\n",
        quote(link.name), number);
}

std::string switch_entry(const Star& star, const Numbers& inputs, const Numbers& outputs,
                         std::size_t number) {
    std::string lines;
    const std::size_t bits = std::bit_width(std::max(star.inputs.size(), star.outputs.size()) - 1);
    for (std::size_t bit = 0; bit < bits; ++bit)
        lines += fmt::format("select {{ name: \"SW{}_SEL{}\" }} ", number, bit);
    return fmt::format("    mems {{ in: {} out: {} {}enable {{ name: \"SW{}_EN\" }} }}\n",
                       numbers_of(star.inputs, inputs), numbers_of(star.outputs, outputs), lines, number);
}

std::string port_entry(const model::Network& plan, const Needs& needs, Port port, const Numbers& inputs,
                       const Numbers& outputs) {
    std::string numbers;
    if (inputs.contains(port)) numbers += fmt::format("in: {} ", inputs.at(port));
    if (outputs.contains(port)) numbers += fmt::format("out: {} ", outputs.at(port));
    return numbers.empty() ? ""
                           : fmt::format("  port {{ {} {}}}\n", name_of(plan, needs.ports[port]), numbers);
}

}  // namespace relight::node_file
