#include "model/clashes.h"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "model/optics.h"
#include "model/text.h"

namespace relight::model {
namespace {

enum class Use { dedicated, spare, extra };

/// The first lightpath to have used a resource in each way.
struct Users {
    std::optional<LightpathId> dedicated;
    std::optional<LightpathId> spare;
    std::optional<LightpathId> extra;

    /// The user that this one cannot live with, if any.
    std::optional<LightpathId> add(LightpathId lightpath, Use use) {
        if (dedicated) return dedicated;
        if (use != Use::spare && extra) return extra;
        if (use == Use::dedicated && spare) return spare;

        if (use == Use::dedicated) dedicated = lightpath;
        if (use == Use::extra) extra = lightpath;
        if (use == Use::spare && !spare) spare = lightpath;
        return std::nullopt;
    }
};

class ClashFinder {
public:
    explicit ClashFinder(const Network& network) : network_(network), melgs_(network.melgs.size()) {}

    /// The cause of the first clash of a lightpath with itself or with those checked before it, or nothing.
    std::string check(LightpathId id) {
        const Lightpath& lightpath = network_.lightpaths[id];
        cause_.clear();
        check_route(id, lightpath.working,
                    lightpath.scheme == Scheme::extra_traffic ? Use::extra : Use::dedicated);
        for (const Route& route : lightpath.protection) {
            check_route(id, route, lightpath.scheme == Scheme::one_plus_one ? Use::dedicated : Use::spare);
            check_junctions(lightpath, route);
        }
        check_tuning(lightpath);
        return cause_;
    }

private:
    void check_route(LightpathId id, const Route& route, Use use) {
        for (std::size_t hop = 0; hop < route.channels.size(); ++hop) {
            const Link& link = network_.links[route.links[hop]];
            if (hop > 0) check_continuity(route.nodes[hop], route.channels[hop - 1], route.channels[hop]);
            check_limit(link, route.channels[hop]);

            const bool from_a = route.nodes[hop] == link.a;
            take_channel(id, route.links[hop], route.channels[hop], from_a, use);
            if (!network_.lightpaths[id].one_way)
                take_channel(id, route.links[hop], route.channels[hop], !from_a, use);
            for (const MelgId melg : link.melgs) take_melg(id, route.links[hop], melg, use);
        }
    }

    void take_channel(LightpathId id, LinkId link, Channel channel, bool from_a, Use use) {
        const std::uint64_t key = std::uint64_t{link.index} << 32 | channel << 1 | (from_a ? 1 : 0);
        if (const std::optional<LightpathId> other = channels_[key].add(id, use))
            clash_over(fmt::format("channel {} of link {}", channel, quote(network_.links[link].name)), id,
                       *other);
    }

    void take_melg(LightpathId id, LinkId link, MelgId melg, Use use) {
        for (const LinkId other : network_.melgs[melg].links) {
            if (other == link || network_.links[other].virtual_link != Virtual::committed || !cause_.empty())
                continue;
            cause_ = fmt::format("runs over link {}, whose MELG {} the committed link {} holds",
                                 quote(network_.links[link].name), quote(network_.melgs[melg].name),
                                 quote(network_.links[other].name));
        }

        const std::optional<LightpathId> other = melgs_[melg].add(id, use);
        // A lightpath's protection may take over from its working route.
        if (other && !(other == id && use == Use::spare))
            clash_over("MELG " + quote(network_.melgs[melg].name), id, *other);
    }

    void clash_over(const std::string& resource, LightpathId id, LightpathId other) {
        if (!cause_.empty()) return;
        cause_ = other == id ? fmt::format("uses {} twice", resource)
                             : fmt::format("uses {}, which it cannot share with {}", resource,
                                           quote(network_.lightpaths[other].name));
    }

    /// Where protection leaves or joins the working route on the way, the light goes straight through.
    void check_junctions(const Lightpath& lightpath, const Route& route) {
        const Route& working = lightpath.working;
        if (route.channels.empty() || working.channels.empty()) return;

        const std::size_t first =
            std::ranges::find(working.nodes, route.nodes.front()) - working.nodes.begin();
        const std::size_t last = std::ranges::find(working.nodes, route.nodes.back()) - working.nodes.begin();
        if (first > 0)
            check_continuity(route.nodes.front(), working.channels[first - 1], route.channels.front());
        if (last < working.links.size())
            check_continuity(route.nodes.back(), route.channels.back(), working.channels[last]);
    }

    void check_tuning(const Lightpath& lightpath) {
        if (lightpath.tuning != Tuning::fixed || !cause_.empty()) return;
        if (const std::optional<Retuning> retuning = retuning_within(network_, lightpath)) {
            cause_ = fmt::format("needs channels {} and {} at {}, and its laser keeps to one", retuning->from,
                                 retuning->to, quote(network_.nodes[retuning->node].name));
        }
    }

    void check_limit(const Link& link, Channel channel) {
        if (!link.has_channel_limit() || channel <= link.channels || !cause_.empty()) return;
        cause_ = fmt::format("uses channel {} of link {}, which has channels 1 to {}", channel,
                             quote(link.name), link.channels);
    }

    void check_continuity(NodeId node, Channel in, Channel out) {
        if (in == out || network_.nodes[node].converts || !cause_.empty()) return;
        cause_ = fmt::format("changes from channel {} to {} at {}, which does not convert", in, out,
                             quote(network_.nodes[node].name));
    }

    const Network& network_;
    std::unordered_map<std::uint64_t, Users> channels_;
    Table<MelgId, Users> melgs_;
    std::string cause_;
};

}  // namespace

std::optional<Clash> first_clash(const Network& network) {
    ClashFinder finder(network);
    for (const LightpathId id : network.lightpaths.ids()) {
        const std::string cause = finder.check(id);
        if (!cause.empty())
            return Clash{id, fmt::format("lightpath {} {}", quote(network.lightpaths[id].name), cause)};
    }
    return std::nullopt;
}

}  // namespace relight::model
