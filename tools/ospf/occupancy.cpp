#include "tools/ospf/occupancy.h"

namespace relight::ospf {

Occupancy::Occupancy(const model::Network& plan, const model::Risks& risks)
    : plan_(plan), risks_(risks), held_(plan.links.size()) {
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        hold(lightpath.working, lightpath.scheme != model::Scheme::extra_traffic);
        for (const model::Route& route : lightpath.protection) {
            if (lightpath.scheme == model::Scheme::shared_mesh) {
                hold(route, false, Tenant{&lightpath.working, planner::section_of(lightpath.working, route)});
            } else {
                hold(route, true);
            }
        }
    }
}

void Occupancy::hold(const model::Route& route, bool exclusive, const std::optional<Tenant>& tenant) {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        Holders& holders = held_[route.links[hop]][route.channels[hop]];
        holders.exclusive = holders.exclusive || exclusive;
        if (tenant) holders.tenants.push_back(*tenant);
    }
}

Availability Occupancy::of(LinkId link, const Situation& situation) const {
    const LinkSituation& now = situation[link];
    Availability available;
    if (!is_in_service(now.condition)) return available;

    for (Channel channel = 1; channel <= plan_.links[link].channels; ++channel)
        available.free += !held_[link].contains(channel) && !now.shunned.contains(channel) ? 1 : 0;

    for (const auto& [channel, holders] : held_[link]) {
        if (holders.exclusive || holders.tenants.empty() || now.shunned.contains(channel)) continue;
        // With no fault or command to explain it, a connection is extra traffic, which gives way.
        if (now.connected.contains(channel) && is_called_on(holders, situation)) continue;

        ++available.shared;
        available.sharing_routes += holders.tenants.size();
        for (const RiskId risk : risks_calling_on(holders)) ++available.needed[risk];
    }
    return available;
}

bool Occupancy::is_called_on(const Holders& holders, const Situation& situation) {
    for (const Tenant& tenant : holders.tenants) {
        for (std::size_t hop = tenant.section.first; hop < tenant.section.last; ++hop) {
            const LinkSituation& link = situation[tenant.working->links[hop]];
            if (link.condition != Condition::up || link.shunned.contains(tenant.working->channels[hop]))
                return true;
        }
    }
    return false;
}

// A lightpath's own ends count too: when one fails, the other still reaches for the protection route.
std::set<RiskId> Occupancy::risks_calling_on(const Holders& holders) const {
    std::set<RiskId> found;
    for (const Tenant& tenant : holders.tenants) {
        for (std::size_t hop = tenant.section.first; hop < tenant.section.last; ++hop) {
            const std::vector<RiskId>& risks = risks_.of(tenant.working->links[hop]);
            found.insert(risks.begin(), risks.end());
        }
    }
    return found;
}

}  // namespace relight::ospf
