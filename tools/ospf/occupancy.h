// What the channels of each link are held for, and so how many a new lightpath could have or share.
#pragma once

#include <map>

#include "model/risks.h"
#include "tools/ospf/situation.h"
#include "tools/planner/routes/hazards.h"

namespace relight::ospf {

/// In channels. One counts once, whether one direction uses it or both.
struct Availability {
    std::size_t free = 0;
    /// Held for shared protection, sound, and not in use after a fault.
    std::size_t shared = 0;
    /// The protection routes on those.
    std::size_t sharing_routes = 0;
    /// How many of those each failure calls on.
    std::map<RiskId, std::size_t> needed;
};

class Occupancy {
public:
    /// Both must outlive it.
    Occupancy(const model::Network& plan, const model::Risks& risks);

    Availability of(LinkId link, const Situation& situation) const;

private:
    /// A shared protection route, by the part of the working route that it stands in for.
    struct Tenant {
        const model::Route* working;
        planner::Section section;
    };

    struct Holders {
        bool exclusive = false;
        std::vector<Tenant> tenants;
    };

    void hold(const model::Route& route, bool exclusive, const std::optional<Tenant>& tenant = std::nullopt);
    static bool is_called_on(const Holders& holders, const Situation& situation);
    std::set<RiskId> risks_calling_on(const Holders& holders) const;

    const model::Network& plan_;
    const model::Risks& risks_;
    Table<LinkId, std::map<Channel, Holders>> held_;
};

}  // namespace relight::ospf
