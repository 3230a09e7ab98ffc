#include "tools/client/exposure.h"

#include <algorithm>
#include <set>

#include "agent/core/decision.h"

namespace relight::client {
namespace {

using agent::Decision;
using agent::FaultDatabase;

class WhatIf {
public:
    WhatIf(const agent::PlanIndex& index, FaultDatabase database, Table<NodeId, bool> unable)
        : index_(index), database_(std::move(database)), unable_(std::move(unable)) {
        decide(index_, database_, present_);
    }

    std::set<LightpathId> darkened_by(const model::Risk& risk) const {
        FaultDatabase after = database_;
        for (const LinkId link : risk.links) {
            if (database_.health(link).at_least(lmp::Condition::failed)) continue;
            after.apply({.origin = index_.plan().links[link].a,
                         .link = link,
                         .condition = lmp::Condition::failed,
                         .clock = UINT64_MAX},
                        {});
        }
        std::vector<Decision> decisions;
        decide(index_, after, decisions);

        std::set<LightpathId> dark;
        for (const Decision& decision : decisions) {
            const auto now = std::ranges::lower_bound(present_, decision.flow, {}, &Decision::flow);
            if (now != present_.end() && *now == decision) continue;
            if (decision.placement.state != agent::Placement::State::protection || !can_be_switched(decision))
                dark.insert(index_.flows()[decision.flow].lightpath);
        }
        return dark;
    }

private:
    bool can_be_switched(const Decision& decision) const {
        const agent::ListedFlow& flow = index_.flows()[decision.flow];
        const auto is_unable = [this](NodeId node) { return static_cast<bool>(unable_[node]); };
        return std::ranges::none_of(decision.placement.selection, [&](std::size_t segment) {
            const model::Route& route = flow.segments[segment].route;
            return database_.broken_adjacency_on(route) || std::ranges::any_of(route.nodes, is_unable);
        });
    }

    const agent::PlanIndex& index_;
    FaultDatabase database_;
    Table<NodeId, bool> unable_;
    std::vector<Decision> present_;
};

}  // namespace

Table<LightpathId, std::optional<model::Risk>> exposures(std::shared_ptr<const model::Network> plan,
                                                         std::span<const agent::FaultRecord> records,
                                                         const Table<NodeId, bool>& unable) {
    Table<LightpathId, std::optional<model::Risk>> exposed(plan->lightpaths.size());
    if (records.empty() && std::count(unable.begin(), unable.end(), true) == 0) return exposed;

    const agent::PlanIndex index(std::move(plan));
    FaultDatabase database(index.plan());
    const WhatIf at_rest(index, database, Table<NodeId, bool>(unable.size(), false));
    for (const agent::FaultRecord& record : records) database.apply(record, {});
    const WhatIf now(index, database, unable);

    for (const model::Risk& risk : index.risks().all()) {
        std::set<LightpathId> dark = now.darkened_by(risk);
        std::erase_if(dark, [&](LightpathId id) {
            return exposed[id] || !model::must_survive(index.plan(), index.plan().lightpaths[id], risk);
        });
        if (dark.empty()) continue;

        const std::set<LightpathId> as_planned = at_rest.darkened_by(risk);
        for (const LightpathId lightpath : dark) {
            if (!as_planned.contains(lightpath)) exposed[lightpath] = risk;
        }
    }
    return exposed;
}

}  // namespace relight::client
