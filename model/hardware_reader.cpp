#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>

#include "model/crossings.h"
#include "model/document.h"
#include "model/hardware.h"
#include "model/hardware.pb.h"
#include "model/ports.h"
#include "model/text.h"

namespace relight::model {
namespace {

Duration interval(const Place& place, std::string_view field, const std::string& text, Duration fallback) {
    const Duration value = place.duration(field, text, fallback);
    if (value < 100us || value > 1min)
        place(field).fail(fmt::format("{} must be from 100 us to 1 min", field));
    return value;
}

Line::Bias bias_of(const file::Line& entry, const Place& place) {
    switch (entry.bias()) {
        case file::Line::AS_IS: return Line::Bias::as_is;
        case file::Line::PULL_UP: return Line::Bias::pull_up;
        case file::Line::PULL_DOWN: return Line::Bias::pull_down;
        case file::Line::DISABLED: return Line::Bias::disabled;
        default: place("bias").fail("bias must be AS_IS, PULL_UP, PULL_DOWN or DISABLED");
    }
}

/// The inputs, or the outputs, of a fabric, each of which can be given out once.
class Side {
public:
    Side(std::string_view name, std::uint32_t size) : name_(name), size_(size) {}

    std::uint32_t take(std::uint32_t number, const std::string& user, const Place& place) {
        if (number == 0 || number > size_) {
            place.fail(fmt::format("the fabric has no {0} {1}: its {0}s are numbered from 1 to {2}", name_,
                                   number, size_));
        }
        if (const auto [taken, is_new] = users_.emplace(number, user); !is_new)
            place.fail(fmt::format("{} {} is already that of {}", name_, number, taken->second));
        return number;
    }

private:
    std::string_view name_;
    std::uint32_t size_;
    std::map<std::uint32_t, std::string> users_;
};

class Reader {
public:
    Reader(const file::Hardware& content, const Place& place, const Network& plan, NodeId node)
        : content_(content), place_(place), plan_(plan), node_(node), ports_(plan, node) {}

    Hardware read(const std::string& folder) {
        hardware_.audit_interval =
            interval(place_, "audit_interval", content_.audit_interval(), hardware_.audit_interval);
        hardware_.poll_interval =
            interval(place_, "poll_interval", content_.poll_interval(), hardware_.poll_interval);

        if (content_.has_plugin()) read_plugin(content_.plugin(), place_("plugin"), folder);
        if (content_.has_fabric()) read_fabric(content_.fabric(), place_("fabric"));
        read_links();
        read_ports();

        if (hardware_.plugin && !plugin_is_used_)
            place_("plugin").fail(
                "nothing uses the plug-in: give the fabric \"driver: PLUGIN\", or a plugin_line");
        if (hardware_.has_fabric()) check_against_plan();
        return std::move(hardware_);
    }

private:
    enum class Use { input, output };

    void read_plugin(const file::Plugin& entry, const Place& place, const std::string& folder) {
        if (entry.path().empty()) place.fail("the plug-in needs a path");

        const std::string path = std::filesystem::absolute(std::filesystem::path(folder) / entry.path());
        if (access(path.c_str(), R_OK) != 0)
            place("path").fail(
                fmt::format("cannot read the plug-in {}: {}", quote(path), std::strerror(errno)));
        hardware_.plugin = Plugin{path, entry.settings()};
    }

    void use_plugin(const Place& place) {
        if (!hardware_.plugin) place.fail("this needs a plug-in: add plugin { path: \"...\" }");
        plugin_is_used_ = true;
    }

    Line read_line(const file::Line& entry, const Place& place, Use use) {
        const bool named = !entry.name().empty();
        const int ways = int{named} + int{entry.has_offset()} + int{entry.has_plugin_line()};
        if (ways != 1 || (!named && entry.has_offset() == entry.chip().empty()))
            place.fail("a line needs either a name, or a chip and an offset, or a plugin_line");

        Line line{.name = entry.name(),
                  .chip = entry.chip(),
                  .offset = entry.has_offset() ? entry.offset() : entry.plugin_line(),
                  .of_plugin = entry.has_plugin_line(),
                  .active_low = entry.active_low(),
                  .bias = bias_of(entry, place)};
        if (line.of_plugin) use_plugin(place("plugin_line"));
        if (line.bias != Line::Bias::as_is && (line.of_plugin || use == Use::output))
            place("bias").fail("only a GPIO input can have a bias");
        if (!lines_.insert(describe(line)).second)
            place.fail(fmt::format("{} is used twice", describe(line)));
        return line;
    }

    std::optional<Line> read_line_if(bool given, const file::Line& entry, const Place& place, Use use) {
        if (!given) return std::nullopt;
        return read_line(entry, place, use);
    }

    void read_fabric(const file::Fabric& entry, const Place& place) {
        hardware_.size = {entry.inputs(), entry.outputs()};
        if (std::min(entry.inputs(), entry.outputs()) == 0 ||
            std::max(entry.inputs(), entry.outputs()) > most_fabric_ports) {
            place.fail(
                fmt::format("the fabric needs inputs and outputs, each from 1 to {}", most_fabric_ports));
        }

        const Duration timeout = interval(place, "timeout", entry.timeout(), ScpiFabric{}.timeout);
        switch (entry.driver()) {
            case file::Fabric::SCPI:
                hardware_.fabric = ScpiFabric{read_address(entry, place), timeout};
                break;
            case file::Fabric::MEMS: hardware_.fabric = read_switches(entry, place); break;
            case file::Fabric::PLUGIN:
                use_plugin(place("driver"));
                hardware_.fabric = PluginFabric{timeout};
                break;
            default: place("driver").fail("the fabric needs a driver: SCPI, MEMS or PLUGIN");
        }

        if (entry.driver() != file::Fabric::SCPI && !entry.address().empty())
            place("address").fail("only the SCPI driver takes an address");
        if (entry.driver() != file::Fabric::MEMS && entry.mems_size() > 0)
            place("mems").fail("only the MEMS driver takes switches");
        if (entry.driver() == file::Fabric::MEMS && !entry.timeout().empty())
            place("timeout").fail("the MEMS driver waits for no answer, and takes no timeout");
    }

    static Address read_address(const file::Fabric& entry, const Place& place) {
        const std::optional<Address> address = Address::parse(entry.address(), scpi_port);
        if (address && !address->is_wildcard() && address->port() != 0) return *address;
        place("address").fail(
            fmt::format("the switch's address is {}: write its IP address, such as "
                        "\"192.0.2.9\" or \"[2001:db8::9]:5025\"",
                        quote(entry.address())));
    }

    MemsFabric read_switches(const file::Fabric& fabric, const Place& fabric_place) {
        if (fabric.mems_size() == 0) fabric_place.fail("the MEMS driver needs a mems entry for each switch");

        Side inputs("input", fabric.inputs());
        Side outputs("output", fabric.outputs());
        MemsFabric mems;
        for (int index = 0; index < fabric.mems_size(); ++index) {
            const file::MemsSwitch& entry = fabric.mems(index);
            const Place place = fabric_place("mems", index);
            const std::string user = fmt::format("switch {}", index + 1);

            MemsSwitch& added = mems.switches.emplace_back();
            for (const auto number : entry.in()) added.in.push_back(inputs.take(number, user, place("in")));
            for (const auto number : entry.out())
                added.out.push_back(outputs.take(number, user, place("out")));
            for (int bit = 0; bit < entry.select_size(); ++bit)
                added.select.push_back(read_line(entry.select(bit), place("select", bit), Use::output));
            added.enable = read_line_if(entry.has_enable(), entry.enable(), place("enable"), Use::output);
            check_shape(added, place);
        }
        return mems;
    }

    static void check_shape(const MemsSwitch& mems, const Place& place) {
        const std::string shape = fmt::format("{}x{}", mems.in.size(), mems.out.size());
        if (std::min(mems.in.size(), mems.out.size()) != 1 && shape != "2x2")
            place.fail(fmt::format("a switch is 1xN, Nx1 or 2x2, and this one is {}", shape));

        const std::size_t bits = std::bit_width(mems.positions() - 1);
        if (mems.select.size() != bits) {
            place.fail(fmt::format("a {} switch needs {} select line{}, and this one has {}", shape, bits,
                                   bits == 1 ? "" : "s", mems.select.size()));
        }
        if (std::ranges::any_of(mems.select, &Line::of_plugin) || (mems.enable && mems.enable->of_plugin))
            place.fail("a MEMS switch is driven by GPIO lines, not by the plug-in's");
    }

    LinkId own_link(const std::string& name, const Place& place) const {
        std::vector<std::string> names;
        for (const LinkId link : plan_.nodes[node_].links) {
            if (plan_.links[link].name == name) return link;
            names.push_back(plan_.links[link].name);
        }
        place.fail(fmt::format("no link {} ends at {}{}", quote(name), node_name(), suggestion(name, names)));
    }

    void read_links() {
        std::set<LinkId> wired;
        for (int index = 0; index < content_.link_size(); ++index) {
            const file::LinkWiring& entry = content_.link(index);
            const Place place = place_("link", index);
            const LinkId link = own_link(entry.name(), place("name"));
            if (!wired.insert(link).second)
                place.fail(fmt::format("link {} is given twice", quote(entry.name())));
            if (!entry.has_loss_of_light())
                place.fail(fmt::format("link {} needs a loss_of_light line", quote(entry.name())));

            hardware_.links.push_back({
                link,
                read_line(entry.loss_of_light(), place("loss_of_light"), Use::input),
                read_line_if(entry.has_backward_defect(), entry.backward_defect(), place("backward_defect"),
                             Use::input),
                read_line_if(entry.has_degrade(), entry.degrade(), place("degrade"), Use::input),
                read_line_if(entry.has_send_backward_defect(), entry.send_backward_defect(),
                             place("send_backward_defect"), Use::output),
            });
        }

        for (const LinkId link : plan_.nodes[node_].links) {
            if (wired.empty() || wired.contains(link)) continue;
            place_.fail(
                fmt::format("nothing would notice a cut of link {0}: add link {{ name: {0} "
                            "loss_of_light {{ ... }} }}",
                            quote(plan_.links[link].name)));
        }
    }

    LightpathId own_client(const std::string& name, const Place& place) const {
        std::vector<std::string> names;
        for (const Termination& termination : ports_.all()) {
            if (termination.kind != Termination::Kind::client) continue;
            if (plan_.lightpaths[termination.lightpath].name == name) return termination.lightpath;
            names.push_back(plan_.lightpaths[termination.lightpath].name);
        }
        place.fail(
            fmt::format("no lightpath {} ends at {}{}", quote(name), node_name(), suggestion(name, names)));
    }

    Termination read_termination(const file::PortWiring& entry, const Place& place) const {
        const bool is_line = !entry.link().empty();
        const int ways = int{is_line} + int{!entry.client().empty()} + int{!entry.bridge().empty()};
        if (ways != 1 || is_line != (entry.channel() != 0))
            place.fail("a port needs either a link and a channel (from 1), or a client, or a bridge");

        if (is_line) return {.link = own_link(entry.link(), place("link")), .channel = entry.channel()};
        if (entry.bridge().empty())
            return {.kind = Termination::Kind::client,
                    .lightpath = own_client(entry.client(), place("client"))};

        const LightpathId lightpath = own_client(entry.bridge(), place("bridge"));
        if (plan_.lightpaths[lightpath].scheme != Scheme::one_plus_one)
            place("bridge").fail(
                fmt::format("lightpath {} is not 1+1, and has no bridge", quote(entry.bridge())));
        if (entry.has_out()) place("out").fail("a bridge is a copy of a transmitter, and has no out");
        return {.kind = Termination::Kind::bridge, .lightpath = lightpath};
    }

    /// Empty for a channel that is wired, but lies beyond those of this plan.
    std::optional<Port> port_of(const Termination& termination) const {
        if (termination.kind == Termination::Kind::client) return ports_.client(termination.lightpath);
        if (termination.kind == Termination::Kind::bridge) return ports_.bridge(termination.lightpath);
        if (termination.channel > plan_.links[termination.link].channels) return std::nullopt;
        return ports_.line(termination.link, termination.channel);
    }

    void read_ports() {
        if (content_.port_size() > 0 && !hardware_.has_fabric()) place_("port").fail("a port needs a fabric");

        hardware_.ports.resize(ports_.size());
        Side inputs("input", hardware_.size.inputs);
        Side outputs("output", hardware_.size.outputs);
        std::set<std::string> given;
        for (int index = 0; index < content_.port_size(); ++index) {
            const file::PortWiring& entry = content_.port(index);
            const Place place = place_("port", index);
            const Termination termination = read_termination(entry, place);
            const std::string user = describe(plan_, termination);
            if (!given.insert(user).second) place.fail(fmt::format("{} is given twice", user));
            if (!entry.has_in() && !entry.has_out()) place.fail("a port needs an in, an out, or both");

            PortWiring wiring = read_port_monitors(entry, place);
            if (entry.has_in()) wiring.in = inputs.take(entry.in(), user, place("in"));
            if (entry.has_out()) wiring.out = outputs.take(entry.out(), user, place("out"));
            if (const std::optional<Port> port = port_of(termination)) hardware_.ports[*port] = wiring;
        }
    }

    PortWiring read_port_monitors(const file::PortWiring& entry, const Place& place) {
        if (entry.has_dark_receiver() && entry.client().empty())
            place("dark_receiver").fail("only a client has a receiver");
        if ((entry.has_dark_input() || entry.has_dark_receiver()) && !hardware_.has_detectors())
            place.fail("a port can be watched only where the links are: add a link entry for each");

        return {
            .dark_input =
                read_line_if(entry.has_dark_input(), entry.dark_input(), place("dark_input"), Use::input),
            .dark_receiver = read_line_if(entry.has_dark_receiver(), entry.dark_receiver(),
                                          place("dark_receiver"), Use::input),
        };
    }

    void check_against_plan() const {
        const std::vector<Crossing> crossings = crossings_at(plan_, node_);
        for (const Crossing& crossing : crossings) {
            if (hardware_.ports[crossing.in].in == 0) fail_unmapped(crossing, crossing.in, "in");
            if (hardware_.ports[crossing.out].out == 0) fail_unmapped(crossing, crossing.out, "out");
        }
        if (const auto* mems = std::get_if<MemsFabric>(&hardware_.fabric)) check_switches(*mems, crossings);
    }

    [[noreturn]] void fail_unmapped(const Crossing& crossing, Port port, std::string_view field) const {
        place_.fail(fmt::format("lightpath {} uses {}, and no port entry gives that an {}",
                                quote(plan_.lightpaths[crossing.lightpath].name),
                                describe(plan_, ports_[port]), field));
    }

    void check_switches(const MemsFabric& mems, const std::vector<Crossing>& crossings) const {
        std::map<int, LightpathId> users;
        for (const Crossing& crossing : crossings) {
            const int index = switch_for(mems, crossing);
            const LightpathId first_user = users.emplace(index, crossing.lightpath).first->second;

            // Neither can one path of a 2x2 be dark while the other is lit, nor any path without an enable.
            const MemsSwitch& used = mems.switches[index];
            const bool keeps_apart = used.enable && std::min(used.in.size(), used.out.size()) == 1;
            if (first_user == crossing.lightpath || keeps_apart) continue;
            if (content_.fabric().mems(index).allow_stray_light()) continue;
            place_("fabric")("mems", index)
                .fail(fmt::format(
                    "lightpaths {} and {} share this switch, which cannot darken each path by itself, "
                    "so one's light may reach the other's receiver: use 1xN switches with an enable "
                    "line, or set allow_stray_light",
                    quote(plan_.lightpaths[first_user].name),
                    quote(plan_.lightpaths[crossing.lightpath].name)));
        }
    }

    int switch_for(const MemsFabric& mems, const Crossing& crossing) const {
        const std::uint32_t in = hardware_.ports[crossing.in].in;
        const std::uint32_t out = hardware_.ports[crossing.out].out;
        for (std::size_t index = 0; index < mems.switches.size(); ++index) {
            if (mems.switches[index].position_of(in, out)) return static_cast<int>(index);
        }
        place_("fabric").fail(fmt::format(
            "lightpath {} goes from {} (in {}) to {} (out {}), and no switch has both",
            quote(plan_.lightpaths[crossing.lightpath].name), describe(plan_, ports_[crossing.in]), in,
            describe(plan_, ports_[crossing.out]), out));
    }

    std::string node_name() const { return quote(plan_.nodes[node_].name); }

    const file::Hardware& content_;
    Place place_;
    const Network& plan_;
    NodeId node_;
    NodePorts ports_;
    Hardware hardware_;
    std::set<std::string> lines_;
    bool plugin_is_used_ = false;
};

}  // namespace

Hardware build_hardware(const file::Hardware& content, const Place& place, const Network& plan, NodeId node,
                        const std::string& folder) {
    return Reader(content, place, plan, node).read(folder);
}

}  // namespace relight::model
