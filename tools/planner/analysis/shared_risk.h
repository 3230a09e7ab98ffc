// The shared-risk relationship graph of the links, and its cover by cliques
// (draft-papadimitriou-ccamp-srlg-processing-01, Appendix A).
#pragma once

#include <set>
#include <vector>

#include "model/network.h"

namespace relight::planner {

/// For each link, the others that are in an SRLG with it.
using RiskGraph = Table<LinkId, std::set<LinkId>>;

inline constexpr std::size_t most_related_pairs = 2'000'000;

/// With a `type`, only SRLGs of that type count. Throws InputError beyond `most_related_pairs`.
RiskGraph shared_risk_graph(const model::Network& network,
                            std::optional<model::SrlgType> type = std::nullopt);

/// Maximal cliques that between them hold every edge, none of which could be left out. Two routes share a
/// clique just if they share an SRLG. The least cover is NP-hard to find; this one is greedy.
std::vector<std::vector<LinkId>> clique_cover(const RiskGraph& graph);

}  // namespace relight::planner
