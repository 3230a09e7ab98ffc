// Routes that share as little risk as can be. With SRLGs the problem is NP-complete, so the search for a pair
// is exact only up to a limit of effort. Without them it always finds a disjoint pair where there is one.
#pragma once

#include "tools/planner/routes/context.h"

namespace relight::planner {

/// What each kind of route may use, and at what cost.
struct Terrain {
    Costs working;
    Costs protection;
};

/// Both run from end to end, and share links where they must.
struct RoutePair {
    model::Route working;
    model::Route protection;
};

/// The route that shares the least weight of `threats`, and the cheapest such.
model::Route least_risky(const Context& context, NodeId from, NodeId to, const std::vector<RiskId>& threats,
                         const Costs& costs);

/// Bars the links that exclude one of `route`'s.
void bar_excluded(const Context& context, const model::Route& route, Costs& costs);

/// The least risky route beside a given working route. Empty only if none keeps clear of `avoided`.
model::Route protection_for(const Context& context, const model::Lightpath& lightpath,
                            const model::Route& working, Costs costs,
                            const std::vector<RiskId>& avoided = {});

/// `first_choice` and its protection, unless it is a trap: then the cheapest working route that is none.
RoutePair diverse_pair(const Context& context, const model::Lightpath& lightpath,
                       const model::Route& first_choice, const Terrain& terrain);

/// Whether this failure alone parts the ends of the lightpath.
bool is_unavoidable(const Context& context, const model::Lightpath& lightpath, RiskId risk, Costs costs);

model::Protect protect_of(const model::Network& network, const model::Lightpath& lightpath);

}  // namespace relight::planner
