// The checks that need no failure.

#include <fmt/format.h>

#include <algorithm>

#include "model/flow.h"
#include "model/text.h"
#include "tools/verify/checks.h"

namespace relight::verify {
namespace {

using model::quote;
using model::Route;

enum class Role { lit, extra, spare };

struct User {
    LightpathId lightpath;
    Role role;
    LinkId link;
};

struct Fibre {
    LinkId link;
    Channel channel;
    NodeId sender;

    auto operator<=>(const Fibre&) const = default;
};

bool has_channels(const model::Network& plan, const Route& route) {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        if (hop >= route.channels.size() || route.channels[hop] > plan.links[route.links[hop]].channels)
            return false;
    }
    return true;
}

/// The light's whole way while a segment is in use.
Route way_through(const model::Flow& flow, const model::Segment& segment) {
    Route way;
    const auto append = [&way](const Route& route, std::size_t first, std::size_t last) {
        way.nodes.insert(way.nodes.end(), route.nodes.begin() + first, route.nodes.begin() + last);
        way.channels.insert(way.channels.end(), route.channels.begin() + first,
                            route.channels.begin() + last);
    };
    append(flow.working, 0, segment.first);
    append(segment.route, 0, segment.route.links.size());
    append(flow.working, segment.last, flow.working.links.size());
    return way;
}

void check_continuity(const model::Network& plan, LightpathId id, const Route& way, Findings& findings) {
    for (std::size_t hop = 1; hop < way.channels.size(); ++hop) {
        const model::Node& node = plan.nodes[way.nodes[hop]];
        if (way.channels[hop] == way.channels[hop - 1] || node.converts) continue;
        findings.add(Check::continuity, id,
                     fmt::format("enters {} on channel {} and leaves on {}, and the node does not convert",
                                 quote(node.name), way.channels[hop - 1], way.channels[hop]));
    }
}

void check_transponders(const model::Network& plan, const model::Flow& flow, const Route& way,
                        Findings& findings) {
    if (plan.lightpaths[flow.lightpath].tuning != model::Tuning::fixed) return;
    const auto check_end = [&](NodeId end, Channel working, Channel protection) {
        if (working == protection || plan.nodes[end].converts) return;
        findings.add(
            Check::continuity, flow.lightpath,
            fmt::format("has channel {} at {}, and its protection needs {}: that takes `any_channel`",
                        working, quote(plan.nodes[end].name), protection));
    };
    check_end(flow.source(), flow.working.channels.front(), way.channels.front());
    check_end(flow.receiver(), flow.working.channels.back(), way.channels.back());
}

class Users {
public:
    Users(const model::Network& plan, Findings& findings)
        : plan_(plan), findings_(findings), melgs_(plan.melgs.size()) {}

    /// A MELG serves both directions, so only the first one's use of it counts.
    void add(LightpathId id, const Route& route, Role role, bool first_direction) {
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            const User user{id, role, route.links[hop]};
            fibres_[{user.link, route.channels[hop], route.nodes[hop]}].push_back(user);
            for (const MelgId melg : plan_.links[user.link].melgs) {
                if (first_direction) melgs_[melg].push_back(user);
            }
        }
    }

    void check() {
        for (const auto& [fibre, users] : fibres_) {
            if (users.size() < 2) continue;
            check_exclusive(
                Check::channels,
                fmt::format("channel {} of link {}", fibre.channel, quote(plan_.links[fibre.link].name)),
                users);
        }
        for (const MelgId melg : plan_.melgs.ids()) {
            check_exclusive(Check::melgs, "MELG " + quote(plan_.melgs[melg].name), melgs_[melg]);
            check_commitment(melg);
        }
    }

private:
    void check_exclusive(Check check, const std::string& resource, const std::vector<User>& users) {
        for (const User& holder : users) {
            if (holder.role == Role::spare) continue;
            for (const User& other : users) {
                const bool preempts = other.role == Role::spare && holder.role == Role::extra;
                const bool takes_over =
                    check == Check::melgs && other.role == Role::spare && other.lightpath == holder.lightpath;
                if (&other == &holder || preempts || takes_over) continue;
                findings_.add(check, other.lightpath,
                              fmt::format("needs {}, which {} holds", resource,
                                          quote(plan_.lightpaths[holder.lightpath].name)));
            }
        }
    }

    void check_commitment(MelgId melg) {
        for (const LinkId link : plan_.melgs[melg].links) {
            if (plan_.links[link].virtual_link != model::Virtual::committed) continue;
            for (const User& user : melgs_[melg]) {
                if (user.link == link) continue;
                findings_.add(Check::melgs, user.lightpath,
                              fmt::format("needs MELG {}, which the committed link {} holds",
                                          quote(plan_.melgs[melg].name), quote(plan_.links[link].name)));
            }
        }
    }

    const model::Network& plan_;
    Findings& findings_;
    std::map<Fibre, std::vector<User>> fibres_;
    Table<MelgId, std::vector<User>> melgs_;
};

}  // namespace

void check_planned(const model::Network& plan, Findings& findings) {
    for (const LightpathId id : plan.lightpaths.ids()) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        const auto is_whole = [&](const Route& route) { return has_channels(plan, route); };
        if (lightpath.verdict == model::Verdict::unplanned)
            findings.add(Check::planned, id, "has no verdict: run `relight plan`");
        if (!is_whole(lightpath.working) || !std::ranges::all_of(lightpath.protection, is_whole))
            findings.add(Check::planned, id,
                         "has a route with no channels, or with one that its link lacks: run `relight plan`");
        if (lightpath.protection.empty() && lightpath.verdict != model::Verdict::unprotected)
            findings.add(Check::planned, id,
                         fmt::format("is {}, and has no protection route", to_string(lightpath.verdict)));
    }
}

void check_at_rest(const model::Network& plan, Findings& findings) {
    Users users(plan, findings);
    for (const LightpathId id : plan.lightpaths.ids()) {
        const model::Lightpath& lightpath = plan.lightpaths[id];
        for (const model::Flow& flow : model::flows_of(lightpath, id)) {
            const bool first = flow.source() == lightpath.from;
            check_continuity(plan, id, flow.working, findings);
            check_noise(plan, flow, {}, "on its working route", findings);
            users.add(id, flow.working,
                      lightpath.scheme == model::Scheme::extra_traffic ? Role::extra : Role::lit, first);
            for (const model::Segment& segment : flow.segments) {
                const Route way = way_through(flow, segment);
                check_continuity(plan, id, way, findings);
                check_transponders(plan, flow, way, findings);
                users.add(id, segment.route,
                          lightpath.scheme == model::Scheme::one_plus_one ? Role::lit : Role::spare, first);
            }
        }
    }
    users.check();
}

}  // namespace relight::verify
