#include "tools/planner/channels/balance.h"

#include <algorithm>

#include "tools/planner/channels/placer.h"

namespace relight::planner {
namespace {

constexpr int balancing_rounds = 5;

/// A link as busy as the busiest costs this many usual links more. The toll falls with the eighth power of
/// the load, so that links of middling load stay nearly free.
constexpr double peak_toll = 4;

class Balancer {
public:
    explicit Balancer(const Context& context)
        : context_(context),
          routes_(context.network.lightpaths.size()),
          load_(context.hazards.risks().all().size()) {
        const Costs& costs = context.graph.by_metric();
        for (const LightpathId id : context.network.lightpaths.ids()) {
            const model::Lightpath& lightpath = context.network.lightpaths[id];
            if (lightpath.scheme == model::Scheme::extra_traffic) continue;
            routes_[id] = lightpath.working;
            if (freedom_of(lightpath).working_route) {
                routes_[id] = context.graph.shortest(lightpath.from, lightpath.to, costs);
                movable_.push_back(id);
            }
            count(routes_[id], +1);
        }
    }

    Table<LightpathId, model::Route> run(const format::Progress& progress) {
        Table<LightpathId, model::Route> best = routes_;
        int least_peak = peak();
        for (int round = 0; round < balancing_rounds; ++round) {
            const int peak_before = peak();
            for (std::size_t index = 0; index < movable_.size(); ++index) {
                progress("balancing the load", round * movable_.size() + index,
                         balancing_rounds * movable_.size());
                reroute(movable_[index], peak_before);
            }
            if (peak() >= least_peak) continue;
            least_peak = peak();
            best = routes_;
        }
        return best;
    }

private:
    int peak() const { return std::max(1, std::ranges::max(load_)); }

    void count(const model::Route& route, int change) {
        for (const RiskId risk : context_.hazards.triggers(route, whole(route))) {
            if (context_.hazards[risk].kind != model::Risk::Kind::node) load_[risk] += change;
        }
    }

    void reroute(LightpathId id, int peak_load) {
        count(routes_[id], -1);
        Costs costs = context_.graph.by_metric();
        for (const Arc arc : costs.ids()) {
            int load = 0;
            for (const RiskId risk : context_.hazards.risks().of(link_of(arc)))
                load = std::max(load, load_[risk]);
            double share = std::min(2.0, (load + 1.0) / peak_load);
            for (int squaring = 0; squaring < 3; ++squaring) share *= share;
            if (costs.allows(arc))
                costs[arc].length += static_cast<std::int64_t>(usual_length_ * peak_toll * share);
        }

        const model::Lightpath& lightpath = context_.network.lightpaths[id];
        routes_[id] = context_.graph.shortest(lightpath.from, lightpath.to, costs);
        count(routes_[id], +1);
    }

    const Context& context_;
    Table<LightpathId, model::Route> routes_;
    std::vector<LightpathId> movable_;
    Table<RiskId, int> load_;
    double usual_length_ = context_.graph.usual_length();
};

}  // namespace

Table<LightpathId, model::Route> balanced_routes(const Context& context, const format::Progress& progress) {
    return Balancer(context).run(progress);
}

}  // namespace relight::planner
