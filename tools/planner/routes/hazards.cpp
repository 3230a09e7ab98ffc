#include "tools/planner/routes/hazards.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/optics.h"
#include "tools/planner/routes/graph.h"

namespace relight::planner {
namespace {

using Kind = model::Risk::Kind;

/// The protection routes, and the working links that none of them stands in for.
std::set<LinkId> links_of_protection(const model::Lightpath& lightpath) {
    std::set<LinkId> links(lightpath.working.links.begin(), lightpath.working.links.end());
    for (const model::Route& route : lightpath.protection) {
        const Section section = section_of(lightpath.working, route);
        for (std::size_t hop = section.first; hop < section.last; ++hop)
            links.erase(lightpath.working.links[hop]);
    }
    for (const model::Route& route : lightpath.protection)
        links.insert(route.links.begin(), route.links.end());
    return links;
}

bool leads_round(const model::Network& network, const model::Lightpath& lightpath, const model::Flow& flow,
                 const model::Risk& risk) {
    const model::Selection selection = selection_after(flow, risk);
    if (selection.empty()) return false;
    return !model::required_gsnr_db(network, lightpath) ||
           model::reaches(network, lightpath, model::way_over(flow, selection));
}

}  // namespace

model::Selection selection_after(const model::Flow& flow, const model::Risk& risk) {
    const auto is_bad = [&](std::size_t hop) { return risk.takes(flow.working.links[hop]); };
    const auto is_usable = [&](const model::Segment& segment) { return !risk.touches(segment.route); };
    return flow.select(is_bad, is_usable);
}

Section whole(const model::Route& working) {
    return {0, working.links.size()};
}

Section section_of(const model::Route& working, const model::Route& protection) {
    const auto position = [&](NodeId node) -> std::size_t {
        return std::ranges::find(working.nodes, node) - working.nodes.begin();
    };
    return {position(protection.nodes.front()), position(protection.nodes.back())};
}

Hazards::Hazards(const model::Network& network, const model::Risks& risks)
    : network_(network),
      risks_(risks),
      all_convert_(std::ranges::all_of(network.nodes, &model::Node::converts)) {}

bool Hazards::is_planned(RiskId id) const {
    const model::Risk& risk = risks_[id];
    if (risk.kind == Kind::node) return network_.planning.protect == model::Protect::node;
    return risk.kind == Kind::link ||
           std::ranges::count(network_.planning.ignore, network_.srlgs[SrlgId(risk.subject)].type) == 0;
}

std::vector<RiskId> Hazards::triggers(const model::Route& working, Section section) const {
    std::vector<RiskId> found;
    for (std::size_t hop = section.first; hop < section.last; ++hop) {
        for (const RiskId risk : risks_.of(working.links[hop])) {
            if (is_planned(risk)) found.push_back(risk);
        }
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

std::vector<RiskId> Hazards::threats(const model::Lightpath& lightpath, const model::Route& working,
                                     Section section) const {
    std::vector<RiskId> found = triggers(working, section);
    std::erase_if(found,
                  [&](RiskId risk) { return !model::must_survive(network_, lightpath, risks_[risk]); });
    return found;
}

std::vector<RiskId> Hazards::touching(const std::vector<RiskId>& risks, const model::Route& route) const {
    std::vector<RiskId> found;
    std::ranges::set_intersection(risks, triggers(route, whole(route)), std::back_inserter(found));
    return found;
}

double Hazards::probability(RiskId id) const {
    const model::Risk& risk = risks_[id];
    return risk.kind == Kind::srlg ? network_.srlgs[SrlgId(risk.subject)].probability : 1;
}

std::int64_t Hazards::weight(RiskId risk) const {
    // Steps of 0.001 %, as fine as the draft's examples; certainty counts as one chance in a million short.
    constexpr double steps = 1e5;
    const double survival = std::max(1 - probability(risk), 1e-6);
    return (1 + std::llround(-std::log(survival) * steps)) * least_risk_penalty;
}

std::int64_t Hazards::weight(const std::vector<RiskId>& risks) const {
    std::int64_t total = 0;
    for (const RiskId risk : risks) total += weight(risk);
    return total;
}

std::vector<RiskId> Hazards::fatal(const model::Lightpath& lightpath) const {
    const std::vector<model::Flow> flows = model::flows_of(lightpath, LightpathId{});
    std::vector<RiskId> found = threats(lightpath, lightpath.working, whole(lightpath.working));
    std::erase_if(found, [&](RiskId risk) {
        return std::ranges::all_of(flows, [&](const model::Flow& flow) {
            return leads_round(network_, lightpath, flow, risks_[risk]);
        });
    });
    return found;
}

Overlap Hazards::overlap(const model::Lightpath& lightpath) const {
    Overlap overlap{fatal(lightpath)};
    if (overlap.risks.empty()) return overlap;

    double survival = 1;
    std::set<LinkId> exposed;
    for (const RiskId risk : overlap.risks) {
        survival *= 1 - probability(risk);
        exposed.insert(risks_[risk].links.begin(), risks_[risk].links.end());
    }
    overlap.joint_probability = 1 - survival;

    const auto is_exposed = [&](LinkId link) { return exposed.contains(link); };
    const std::set<LinkId> protection = links_of_protection(lightpath);
    const auto shared = std::ranges::count_if(lightpath.working.links, is_exposed) +
                        std::ranges::count_if(protection, is_exposed);
    overlap.disjointness = 1 - static_cast<double>(shared) /
                                   static_cast<double>(lightpath.working.links.size() + protection.size());
    return overlap;
}

model::Thresholds Hazards::thresholds(const model::Lightpath& lightpath) const {
    model::Thresholds limits = lightpath.thresholds;
    if (!limits.max_joint_probability)
        limits.max_joint_probability = network_.planning.thresholds.max_joint_probability;
    if (!limits.min_disjointness) limits.min_disjointness = network_.planning.thresholds.min_disjointness;
    return limits;
}

bool Hazards::within_thresholds(const model::Lightpath& lightpath) const {
    const model::Thresholds limits = thresholds(lightpath);
    if (!limits.max_joint_probability && !limits.min_disjointness) return true;

    constexpr double rounding = 1e-12;
    const Overlap shared = overlap(lightpath);
    return shared.joint_probability <= limits.max_joint_probability.value_or(1) + rounding &&
           shared.disjointness >= limits.min_disjointness.value_or(0) - rounding;
}

std::vector<RiskId> Hazards::self_contested(const model::Lightpath& lightpath) const {
    std::vector<RiskId> contested;
    if (all_convert_ || lightpath.protection.size() < 2) return contested;

    std::set<RiskId> called;
    for (const model::Route& route : lightpath.protection) {
        for (const RiskId risk : triggers(lightpath.working, section_of(lightpath.working, route))) {
            if (!called.insert(risk).second && risks_[risk].kind != Kind::link) contested.push_back(risk);
        }
    }
    return contested;
}

Rivalry Hazards::rivalry(const model::Lightpath& lightpath, Section one, Section other) const {
    // While the reports come in, the agents may turn from one to the other. That is quickest on separate
    // channels.
    if (all_convert_) {
        const std::vector<RiskId> mine = threats(lightpath, lightpath.working, one);
        if (std::ranges::find_first_of(mine, triggers(lightpath.working, other)) != mine.end())
            return Rivalry::together;
    }
    if (one.first < other.last && other.first < one.last)
        return lightpath.one_way ? Rivalry::never : Rivalry::opposed;

    // Sections that lie apart are hit together by an SRLG alone. Where a node between them fails, either a
    // third route leads round it and is preferred, or nothing can.
    if (network_.srlgs.empty()) return Rivalry::never;
    const std::vector<RiskId> others = triggers(lightpath.working, other);
    for (const RiskId risk : triggers(lightpath.working, one)) {
        if (risks_[risk].kind == Kind::srlg && std::ranges::binary_search(others, risk))
            return Rivalry::together;
    }
    return Rivalry::never;
}

}  // namespace relight::planner
