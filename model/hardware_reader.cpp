#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <map>
#include <set>

#include "model/fabric_section.h"
#include "model/hardware_fit.h"
#include "model/text.h"

namespace relight::model {
namespace {

class Reader {
public:
    Reader(const file::Hardware& content, const Place& place, const Network& plan, NodeId node)
        : content_(content), place_(place), plan_(plan), node_(node), ports_(plan, node) {}

    Hardware read(const std::string& folder) {
        hardware_.audit_interval =
            read_interval(place_, "audit_interval", content_.audit_interval(), hardware_.audit_interval);
        hardware_.poll_interval =
            read_interval(place_, "poll_interval", content_.poll_interval(), hardware_.poll_interval);

        if (content_.has_plugin()) read_plugin(content_.plugin(), place_("plugin"), folder);
        if (content_.has_fabric()) read_fabric(content_.fabric(), place_("fabric"), lines_, hardware_);
        read_links();
        read_ports();
        fit_to_plan(content_, place_, plan_, node_, ports_, hardware_);
        check_monitor_settings_are_used();

        if (hardware_.plugin && !lines_.plugin_is_used())
            place_("plugin").fail(
                "nothing uses the plug-in: give the fabric \"driver: PLUGIN\", or a plugin_line");
        return std::move(hardware_);
    }

private:
    using Use = LineReader::Use;

    void read_plugin(const file::Plugin& entry, const Place& place, const std::string& folder) {
        if (entry.path().empty()) place.fail("the plug-in needs a path");

        const std::string path = std::filesystem::absolute(std::filesystem::path(folder) / entry.path());
        if (access(path.c_str(), R_OK) != 0)
            place("path").fail(
                fmt::format("cannot read the plug-in {}: {}", quote(path), std::strerror(errno)));
        hardware_.plugin = Plugin{path, entry.settings()};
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
                lines_.read_if(entry.has_loss_of_light(), entry.loss_of_light(), place("loss_of_light"),
                               Use::input),
                lines_.read_if(entry.has_backward_defect(), entry.backward_defect(), place("backward_defect"),
                               Use::input),
                lines_.read_if(entry.has_degrade(), entry.degrade(), place("degrade"), Use::input),
                lines_.read_if(entry.has_send_backward_defect(), entry.send_backward_defect(),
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
        FabricSide inputs("input", hardware_.size.inputs);
        FabricSide outputs("output", hardware_.size.outputs);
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
                lines_.read_if(entry.has_dark_input(), entry.dark_input(), place("dark_input"), Use::input),
            .dark_receiver = lines_.read_if(entry.has_dark_receiver(), entry.dark_receiver(),
                                            place("dark_receiver"), Use::input),
        };
    }

    std::string node_name() const { return quote(plan_.nodes[node_].name); }

    const file::Hardware& content_;
    Place place_;
    const Network& plan_;
    NodeId node_;
    NodePorts ports_;
    Hardware hardware_;
    std::map<FabricPort, LinkId> links_of_monitors_;
    LineReader lines_{hardware_};
};

}  // namespace

Hardware build_hardware(const file::Hardware& content, const Place& place, const Network& plan, NodeId node,
                        const std::string& folder) {
    return Reader(content, place, plan, node).read(folder);
}

}  // namespace relight::model
