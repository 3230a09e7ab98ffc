#include "model/hardware_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/crossings.h"
#include "model/document.h"
#include "model/hardware.pb.h"
#include "model/text.h"

namespace relight::model {
namespace {

class Fit {
public:
    Fit(const file::Hardware& content, const Place& place, const Network& plan, NodeId node,
        const NodePorts& ports, Hardware& hardware)
        : content_(content), place_(place), plan_(plan), node_(node), ports_(ports), hardware_(hardware) {}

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

    void check_connections() const {
        for (const Crossing& crossing : crossings_) {
            if (hardware_.ports[crossing.in].in == 0) fail_unmapped(crossing, crossing.in, "in");
            if (hardware_.ports[crossing.out].out == 0) fail_unmapped(crossing, crossing.out, "out");
        }
        if (const auto* mems = std::get_if<MemsFabric>(&hardware_.fabric)) check_switches(*mems, crossings_);
    }

private:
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

    const file::Hardware& content_;
    const Place& place_;
    const Network& plan_;
    NodeId node_;
    const NodePorts& ports_;
    Hardware& hardware_;
    std::vector<Crossing> crossings_ = crossings_at(plan_, node_);
};

}  // namespace

void fit_to_plan(const file::Hardware& content, const Place& place, const Network& plan, NodeId node,
                 const NodePorts& ports, Hardware& hardware) {
    Fit fit(content, place, plan, node, ports, hardware);
    fit.check_cuts_are_noticed();
    if (hardware.has_fabric()) fit.check_connections();
}

}  // namespace relight::model
