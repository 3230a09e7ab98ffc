#include "tools/simulation/scenario/plans.h"

#include <unordered_map>

#include "model/succession.h"
#include "model/text.h"

namespace relight::scenario {

Plans::Plans(const model::Network& first) : current_(first) {
    add(first);
}

void Plans::add(const model::Network& plan) {
    if (const std::optional<std::string> obstacle = model::obstacle_between(current_, plan)) {
        throw model::InputError("running agents cannot go over to this plan: " + *obstacle);
    }

    std::unordered_map<std::string, LightpathId> by_name;
    for (const LightpathId id : current_.lightpaths.ids()) by_name[current_.lightpaths[id].name] = id;

    Added added{plan};
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        const auto known = by_name.find(lightpath.name);
        added.ids.add(known != by_name.end() ? known->second
                                             : current_.lightpaths.add({lightpath.name, lightpath.from,
                                                                        lightpath.to, lightpath.one_way}));
    }
    added_.try_emplace(plan.digest.value_or(Digest{}), std::move(added));
}

bool Plans::activate(Digest plan) {
    if (!added_.contains(plan) || std::exchange(current_.digest, plan) == plan) return false;
    const Added& added = added_.at(plan);

    for (model::Lightpath& lightpath : current_.lightpaths) {
        lightpath = {lightpath.name, lightpath.from, lightpath.to, lightpath.one_way};
    }
    for (const LightpathId id : added.ids.ids())
        current_.lightpaths[added.ids[id]] = added.plan.lightpaths[id];
    for (const LinkId link : current_.links.ids())
        current_.links[link].channels = added.plan.links[link].channels;
    return true;
}

}  // namespace relight::scenario
