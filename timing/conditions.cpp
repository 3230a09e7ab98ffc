#include "timing/conditions.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "timing/delays.h"

namespace relight::timing {
namespace {

constexpr std::string_view advice = "the network is beyond `interlock: false`, so turn the interlock on";

/// No wait covers a MELG, whose links may lie far apart.
void find_shared_melgs(const model::Network& plan, std::vector<Excess>& found) {
    Table<MelgId, std::optional<LightpathId>> first_user(plan.melgs.size());
    Table<MelgId, bool> told(plan.melgs.size(), false);
    for (const LightpathId id : plan.lightpaths.ids()) {
        std::vector<LinkId> links = plan.lightpaths[id].working.links;
        for (const model::Route& route : plan.lightpaths[id].protection)
            links.insert(links.end(), route.links.begin(), route.links.end());
        for (const LinkId link : links) {
            for (const MelgId melg : plan.links[link].melgs) {
                const LightpathId first = first_user[melg].value_or(id);
                first_user[melg] = first;
                if (first == id || told[melg]) continue;
                told[melg] = true;
                found.push_back({id, fmt::format("shares MELG {} with {}, and both can be lit at once: {}",
                                                 model::quote(plan.melgs[melg].name),
                                                 model::quote(plan.lightpaths[first].name), advice)});
            }
        }
    }
}

/// The waits allow for `queued_packets`, and have the margin to spare.
void find_full_queues(const model::Network& plan, std::vector<Excess>& found) {
    if (plan.control_channels.empty()) return;
    const model::ControlChannel& slowest =
        *std::ranges::min_element(plan.control_channels, {}, &model::ControlChannel::mbit_s);
    const model::Risks risks(plan);
    for (const model::Risk& risk : risks.all()) {
        const Duration burst = burst_delay(plan, reports_in(risk), slowest.mbit_s);
        if (burst <= plan.timing.margin()) continue;
        for (const LightpathId id : plan.lightpaths.ids()) {
            const model::Lightpath& lightpath = plan.lightpaths[id];
            if (lightpath.protection.empty() || !risk.touches(lightpath.working)) continue;
            found.push_back({id, fmt::format("can be switched too soon: the {} reports of {} fill control "
                                             "channel {} for {} more than queued_packets allows; {}",
                                             reports_in(risk), model::describe(plan, risk),
                                             model::quote(slowest.name), format_duration(burst), advice)});
            return;
        }
    }
}

/// The waits count on the news of a second cut to follow at once.
void find_slow_monitors(const model::Network& plan, std::vector<Excess>& found) {
    for (const LightpathId id : plan.lightpaths.ids()) {
        Duration detection{};
        for (const model::Route& route : plan.lightpaths[id].protection)
            detection = std::max(detection, plan.detection(route));
        if (detection <= plan.timing.margin()) continue;
        found.push_back(
            {id, fmt::format("can be switched too soon: monitors on its protection route take {}; {}",
                             format_duration(detection), advice)});
        return;
    }
}

}  // namespace

std::vector<Excess> beyond_time_alone(const model::Network& plan) {
    std::vector<Excess> found;
    if (plan.timing.interlock) return found;
    find_shared_melgs(plan, found);
    find_full_queues(plan, found);
    find_slow_monitors(plan, found);
    return found;
}

}  // namespace relight::timing
