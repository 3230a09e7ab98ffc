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

double threshold(double dbm, std::string_view field, const Place& place) {
    if (!(dbm >= -80 && dbm <= 30)) place(field).fail(fmt::format("{} must be from -80 to 30", field));
    return dbm;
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
        check_cuts_are_noticed();
        check_monitor_settings_are_used();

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
        if (entry.has_fabric_input() || entry.has_fabric_output()) return read_power_line(entry, place, use);
        if (entry.has_below_dbm())
            place("below_dbm").fail("below_dbm needs a fabric_input or a fabric_output");

        const bool named = !entry.name().empty();
        const int ways = int{named} + int{entry.has_offset()} + int{entry.has_plugin_line()};
        if (ways != 1 || (!named && entry.has_offset() == entry.chip().empty()))
            place.fail(
                "a line needs either a name, or a chip and an offset, or a plugin_line, or a fabric_input or "
                "fabric_output");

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

    /// One monitor may serve several lines, each with its own threshold.
    Line read_power_line(const file::Line& entry, const Place& place, Use use) const {
        if (use == Use::output) place.fail("this line is an output, and a power monitor can only be read");
        if (!std::holds_alternative<ScpiFabric>(hardware_.fabric))
            place.fail("only a fabric with \"driver: SCPI\" has power monitors");

        const bool has_more = !entry.name().empty() || !entry.chip().empty() || entry.has_offset() ||
                              entry.has_plugin_line() || entry.active_low() ||
                              entry.bias() != file::Line::AS_IS;
        if (has_more || entry.has_fabric_input() == entry.has_fabric_output() || !entry.has_below_dbm())
            place.fail(
                "a power monitor takes a fabric_input or a fabric_output, a below_dbm, and nothing else");

        const bool is_output = entry.has_fabric_output();
        Side side(is_output ? "output" : "input", is_output ? hardware_.size.outputs : hardware_.size.inputs);
        const std::uint32_t number =
            side.take(is_output ? entry.fabric_output() : entry.fabric_input(), "", place);
        return {.power =
                    PowerThreshold{{is_output, number}, threshold(entry.below_dbm(), "below_dbm", place)}};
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
            case file::Fabric::SCPI: hardware_.fabric = read_scpi(entry, place, timeout); break;
            case file::Fabric::MEMS: hardware_.fabric = read_switches(entry, place); break;
            case file::Fabric::PLUGIN:
                use_plugin(place("driver"));
                hardware_.fabric = PluginFabric{timeout};
                break;
            default: place("driver").fail("the fabric needs a driver: SCPI, MEMS or PLUGIN");
        }

        if (entry.driver() != file::Fabric::SCPI && !entry.address().empty())
            place("address").fail("only the SCPI driver takes an address");
        if (entry.driver() != file::Fabric::SCPI && !entry.serial().empty())
            place("serial").fail("only the SCPI driver can check a serial number");
        if (entry.driver() != file::Fabric::SCPI && entry.has_dark_below_dbm())
            place("dark_below_dbm").fail("only the SCPI driver has power monitors");
        if (entry.driver() != file::Fabric::MEMS && entry.mems_size() > 0)
            place("mems").fail("only the MEMS driver takes switches");
        if (entry.driver() == file::Fabric::MEMS && !entry.timeout().empty())
            place("timeout").fail("the MEMS driver waits for no answer, and takes no timeout");
    }

    static ScpiFabric read_scpi(const file::Fabric& entry, const Place& place, Duration timeout) {
        ScpiFabric scpi{read_address(entry, place), timeout, std::string(trimmed(entry.serial()))};
        scpi.power_interval = interval(place, "power_interval", entry.power_interval(), scpi.power_interval);
        if (entry.has_dark_below_dbm()) threshold(entry.dark_below_dbm(), "dark_below_dbm", place);
        if (entry.has_hysteresis_db()) scpi.hysteresis_db = entry.hysteresis_db();
        if (!(scpi.hysteresis_db >= 0 && scpi.hysteresis_db <= 20))
            place("hysteresis_db").fail("hysteresis_db must be from 0 to 20");
        return scpi;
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
            for (int bit = 0; bit < entry.select_sense_size(); ++bit)
                added.select_sense.push_back(
                    read_line(entry.select_sense(bit), place("select_sense", bit), Use::input));
            added.enable_sense = read_line_if(entry.has_enable_sense(), entry.enable_sense(),
                                              place("enable_sense"), Use::input);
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
        const bool senses = !mems.select_sense.empty() || mems.enable_sense;
        if (senses &&
            (mems.select_sense.size() != bits || mems.enable_sense.has_value() != mems.enable.has_value()))
            place.fail(
                "give a select_sense for each select, and an enable_sense for the enable; or none of them");
        if (std::ranges::any_of(mems.select, &Line::of_plugin) || (mems.enable && mems.enable->of_plugin) ||
            std::ranges::any_of(mems.select_sense, &Line::of_plugin) ||
            (mems.enable_sense && mems.enable_sense->of_plugin))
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

            hardware_.links.push_back({
                link,
                read_line_if(entry.has_loss_of_light(), entry.loss_of_light(), place("loss_of_light"),
                             Use::input),
                read_line_if(entry.has_backward_defect(), entry.backward_defect(), place("backward_defect"),
                             Use::input),
                read_line_if(entry.has_degrade(), entry.degrade(), place("degrade"), Use::input),
                read_line_if(entry.has_send_backward_defect(), entry.send_backward_defect(),
                             place("send_backward_defect"), Use::output),
            });
            check_thresholds(hardware_.links.back(), place);
        }
    }

    void check_thresholds(const LinkWiring& link, const Place& place) {
        for (const std::optional<Line>& line : {link.loss_of_light, link.backward_defect, link.degrade}) {
            if (!line || !line->power) continue;
            const LinkId first = links_of_monitors_.emplace(line->power->port, link.link).first->second;
            if (first != link.link)
                place.fail(fmt::format("{} already watches link {}", describe(*line),
                                       quote(plan_.links[first].name)));
        }

        if (!link.degrade || !link.degrade->power || !link.loss_of_light || !link.loss_of_light->power)
            return;
        const PowerThreshold& poor = *link.degrade->power;
        const PowerThreshold& dark = *link.loss_of_light->power;
        if (poor.port == dark.port && poor.below_dbm <= dark.below_dbm)
            place("degrade").fail("the below_dbm of degrade must be above that of loss_of_light");
    }

    /// A link needs a line of its own, or else a monitor on each channel that a route uses on it or before
    /// it: the two ends of the link compare theirs.
    void check_cuts_are_noticed() {
        const auto is_watched = [](const PortWiring& port) { return port.dark_input || port.dark_receiver; };
        const bool by_default = content_.fabric().has_dark_below_dbm();
        const bool by_line_systems =
            hardware_.has_fabric() && std::ranges::all_of(plan_.nodes[node_].links, [this](LinkId link) {
                return has_line_system(link);
            });
        if (hardware_.links.empty() && !by_default && !by_line_systems &&
            std::ranges::none_of(hardware_.ports, is_watched))
            return;

        for (const LinkId link : plan_.nodes[node_].links) {
            if (std::ranges::count(hardware_.links, link, &LinkWiring::link) == 0)
                hardware_.links.push_back({link});
            if (needs_watched_channels(link) && !by_default && !has_watched_channel(link) &&
                (is_used(link) || std::ranges::none_of(hardware_.ports, is_watched))) {
                place_.fail(
                    fmt::format("nothing would notice a cut of link {0}: add link {{ name: {0} loss_of_light "
                                "{{ ... }} }}, or "
                                "give its channels a dark_input",
                                quote(plan_.links[link].name)));
            }
        }

        for (const Crossing& crossing : crossings_) {
            const PortWiring& input = hardware_.ports[crossing.in];
            if (ports_[crossing.in].kind != Termination::Kind::line || input.in == 0 || input.dark_input)
                continue;
            for (const Termination& end : {ports_[crossing.in], ports_[crossing.out]}) {
                if (end.kind != Termination::Kind::line || !needs_watched_channels(end.link)) continue;
                place_.fail(fmt::format("link {} has no loss_of_light line, so {} needs a dark_input",
                                        quote(plan_.links[end.link].name),
                                        describe(plan_, ports_[crossing.in])));
            }
        }
    }

    bool has_line_system(LinkId link) const { return plan_.links[link].line_system_at(node_) != nullptr; }
    bool needs_watched_channels(LinkId link) const {
        return hardware_.watches_by_channels(link) && !has_line_system(link);
    }

    bool is_on(Port port, LinkId link) const {
        return ports_[port].kind == Termination::Kind::line && ports_[port].link == link;
    }

    bool is_used(LinkId link) const {
        return std::ranges::any_of(crossings_,
                                   [&](const Crossing& crossing) { return is_on(crossing.in, link); });
    }

    bool has_watched_channel(LinkId link) const {
        for (const Port port : hardware_.ports.ids()) {
            if (is_on(port, link) && hardware_.ports[port].dark_input) return true;
        }
        return false;
    }

    void check_monitor_settings_are_used() const {
        const file::Fabric& fabric = content_.fabric();
        if (hardware_.has_power_monitors() || fabric.has_dark_below_dbm()) return;
        if (fabric.has_hysteresis_db() || !fabric.power_interval().empty())
            place_("fabric").fail(
                "hysteresis_db and power_interval are for power monitors, and no line is one");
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
            if (entry.has_in() && !wiring.dark_input && content_.fabric().has_dark_below_dbm())
                wiring.dark_input = {
                    .power = PowerThreshold{{false, wiring.in}, content_.fabric().dark_below_dbm()}};
            if (const std::optional<Port> port = port_of(termination)) hardware_.ports[*port] = wiring;
        }
    }

    PortWiring read_port_monitors(const file::PortWiring& entry, const Place& place) {
        if (entry.has_dark_receiver() && entry.client().empty())
            place("dark_receiver").fail("only a client has a receiver");

        return {
            .dark_input =
                read_line_if(entry.has_dark_input(), entry.dark_input(), place("dark_input"), Use::input),
            .dark_receiver = read_line_if(entry.has_dark_receiver(), entry.dark_receiver(),
                                          place("dark_receiver"), Use::input),
        };
    }

    void check_against_plan() const {
        for (const Crossing& crossing : crossings_) {
            if (hardware_.ports[crossing.in].in == 0) fail_unmapped(crossing, crossing.in, "in");
            if (hardware_.ports[crossing.out].out == 0) fail_unmapped(crossing, crossing.out, "out");
        }
        if (const auto* mems = std::get_if<MemsFabric>(&hardware_.fabric)) check_switches(*mems, crossings_);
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
    std::vector<Crossing> crossings_ = crossings_at(plan_, node_);
    Hardware hardware_;
    std::map<FabricPort, LinkId> links_of_monitors_;
    std::set<std::string> lines_;
    bool plugin_is_used_ = false;
};

}  // namespace

Hardware build_hardware(const file::Hardware& content, const Place& place, const Network& plan, NodeId node,
                        const std::string& folder) {
    return Reader(content, place, plan, node).read(folder);
}

}  // namespace relight::model
