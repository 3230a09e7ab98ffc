#include "tools/planner/analysis/shared_risk.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/text.h"

namespace relight::planner {
namespace {

using Clique = std::vector<LinkId>;

/// How many cliques hold each edge, the lower link first.
using Coverage = std::map<std::pair<LinkId, LinkId>, int>;

void count_edges(const Clique& clique, int change, Coverage& coverage) {
    for (std::size_t one = 0; one < clique.size(); ++one) {
        for (std::size_t other = 0; other < one; ++other) coverage[{clique[other], clique[one]}] += change;
    }
}

/// Adds, for as long as there is one, the link that covers the most edges that are still bare.
Clique grow_clique(const RiskGraph& graph, LinkId first, LinkId second, const Coverage& coverage) {
    struct Candidate {
        LinkId link;
        int gain = 0;
    };
    std::vector<Candidate> candidates;
    for (const LinkId link : graph[first])
        candidates.push_back({link, coverage.contains(std::minmax(first, link)) ? 0 : 1});

    Clique clique{first};
    for (LinkId joining = second;;) {
        clique.push_back(joining);
        std::erase_if(candidates,
                      [&](const Candidate& candidate) { return !graph[joining].contains(candidate.link); });
        if (candidates.empty()) break;
        for (Candidate& candidate : candidates)
            candidate.gain += coverage.contains(std::minmax(joining, candidate.link)) ? 0 : 1;
        joining = std::ranges::max(candidates, {}, &Candidate::gain).link;
    }
    std::ranges::sort(clique);
    return clique;
}

bool is_needed(const Clique& clique, const Coverage& coverage) {
    for (std::size_t one = 0; one < clique.size(); ++one) {
        for (std::size_t other = 0; other < one; ++other) {
            if (coverage.at({clique[other], clique[one]}) == 1) return true;
        }
    }
    return false;
}

}  // namespace

RiskGraph shared_risk_graph(const model::Network& network, std::optional<model::SrlgType> type) {
    RiskGraph graph(network.links.size());
    std::size_t pairs = 0;
    for (const model::Srlg& srlg : network.srlgs) {
        if (type && srlg.type != type) continue;
        pairs += srlg.links.size() * srlg.links.size() / 2;
        if (pairs > most_related_pairs)
            throw model::InputError(fmt::format(
                "the SRLGs relate more than {} pairs of links: choose one --type", most_related_pairs));
        for (const LinkId link : srlg.links) {
            graph[link].insert(srlg.links.begin(), srlg.links.end());
            graph[link].erase(link);
        }
    }
    return graph;
}

std::vector<std::vector<LinkId>> clique_cover(const RiskGraph& graph) {
    std::vector<Clique> grown;
    Coverage coverage;
    for (const LinkId link : graph.ids()) {
        for (const LinkId other : graph[link]) {
            if (other < link || coverage.contains({link, other})) continue;
            grown.push_back(grow_clique(graph, link, other, coverage));
            count_edges(grown.back(), +1, coverage);
        }
    }

    std::vector<Clique> cover;
    for (Clique& clique : grown) {
        if (is_needed(clique, coverage)) {
            cover.push_back(std::move(clique));
        } else {
            count_edges(clique, -1, coverage);
        }
    }
    return cover;
}

}  // namespace relight::planner
