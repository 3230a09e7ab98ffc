#include "tools/planner/routes/local_repair.h"

#include <algorithm>

#include "model/network_file.h"
#include "tools/planner/routes/diversity.h"

namespace relight::planner {
namespace {

class LocalRepair {
public:
    LocalRepair(const Context& context, const model::Lightpath& lightpath, const Costs& costs)
        : context_(context), lightpath_(lightpath), working_(lightpath.working), costs_(costs) {
        bar_excluded(context, working_, costs_);
        for (std::size_t hop = 0; hop < working_.links.size(); ++hop) {
            const Arc back = opposite(context.graph.arc_of(working_, hop));
            if (!costs_.allows(back)) costs_[back] = context.graph.by_km()[back];
        }
    }

    std::vector<model::Route> run(model::Protect protect) {
        const std::size_t hops = working_.links.size();
        for (std::size_t hop = 0; protect == model::Protect::node && hop + 2 <= hops; ++hop)
            bypass({hop, hop + 2});
        for (std::size_t hop = 0; hop < hops; ++hop) {
            if (protect == model::Protect::link || !is_covered(hop)) bypass({hop, hop + 1});
        }
        return std::move(routes_);
    }

private:
    bool is_covered(std::size_t hop) const {
        return std::ranges::any_of(
            sections_, [hop](Section section) { return section.first <= hop && hop < section.last; });
    }

    void bypass(Section section) {
        const NodeId head = working_.nodes[section.first];
        const NodeId tail = working_.nodes[section.last];
        if (context_.network.nodes[head].plain_lmp || context_.network.nodes[tail].plain_lmp) return;

        std::vector<RiskId> threats = context_.hazards.threats(lightpath_, working_, section);
        std::erase_if(threats, [&](RiskId risk) {
            return context_.hazards[risk].takes(head) || context_.hazards[risk].takes(tail);
        });

        model::Route route = least_risky(context_, head, tail, threats, costs_round(section));
        if (route.empty()) return;
        route = without_doubling_back(route, section);

        const Section taken = section_of(working_, route);
        if (std::ranges::count(sections_, taken) > 0 || routes_.size() + 1 >= model::most_protection_routes)
            return;
        sections_.push_back(taken);
        routes_.push_back(std::move(route));
    }

    Costs costs_round(Section section) const {
        Costs costs = costs_;
        costs.reach = context_.graph.reach_round(working_, section.first, section.last, costs_.reach);
        costs.bar(working_.links[section.first]);
        if (section.last > section.first + 1)
            costs.bar(context_.network.nodes[working_.nodes[section.first + 1]].links);
        if (context_.graph.all_convert()) return costs;

        // All are bound to the working route's channel, so those in use at once must keep apart.
        for (std::size_t index = 0; index < routes_.size(); ++index) {
            const Rivalry rivalry = context_.hazards.rivalry(lightpath_, section, sections_[index]);
            for (std::size_t hop = 0; rivalry != Rivalry::never && hop < routes_[index].links.size(); ++hop) {
                const Arc arc = context_.graph.arc_of(routes_[index], hop);
                costs.bar(opposite(arc));
                if (rivalry == Rivalry::together) costs.bar(arc);
            }
        }
        return costs;
    }

    /// A route that runs along working links would need a second channel there. It leaves the working route
    /// earlier instead, or joins it later.
    model::Route without_doubling_back(const model::Route& route, Section section) const {
        if (std::ranges::find_first_of(route.links, working_.links) == route.links.end()) return route;

        std::size_t start = 0;
        std::size_t end = 0;
        for (std::size_t index = 0; index < route.nodes.size() && end == 0; ++index) {
            const std::size_t position =
                std::ranges::find(working_.nodes, route.nodes[index]) - working_.nodes.begin();
            if (position <= section.first) start = index;
            if (position >= section.last && position < working_.nodes.size()) end = index;
        }
        return context_.network.route_from(route.nodes[start],
                                           {route.links.begin() + start, route.links.begin() + end});
    }

    const Context& context_;
    const model::Lightpath& lightpath_;
    const model::Route& working_;
    Costs costs_;
    std::vector<model::Route> routes_;
    std::vector<Section> sections_;
};

}  // namespace

std::vector<model::Route> local_repairs(const Context& context, const model::Lightpath& lightpath,
                                        model::Protect protect, const Costs& costs) {
    return LocalRepair(context, lightpath, costs).run(protect);
}

}  // namespace relight::planner
