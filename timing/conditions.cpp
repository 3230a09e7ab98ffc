#include "timing/conditions.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "timing/delays.h"

namespace relight::timing {
namespace {

constexpr std::string_view advice = "the network is beyond `interlock: false`, so turn the interlock on";

/// No wait covers a MELG, unless its users meet on one channel anyway.
void find_shared_melgs(const model::Network& plan, std::vector<Excess>& found) {
    struct User {
        LightpathId lightpath;
        LinkId link;
        Channel channel;
    };
    Table<MelgId, std::optional<User>> first_users(plan.melgs.size());
    Table<MelgId, bool> told(plan.melgs.size(), false);
    const auto note = [&](LightpathId id, const model::Route& route) {
        for (std::size_t hop = 0; hop < route.channels.size(); ++hop) {
            for (const MelgId melg : plan.links[route.links[hop]].melgs) {
                const User first =
                    first_users[melg].value_or(User{id, route.links[hop], route.channels[hop]});
                first_users[melg] = first;
                const bool meet = first.link == route.links[hop] && first.channel == route.channels[hop] &&
                                  !plan.lightpaths[id].one_way && !plan.lightpaths[first.lightpath].one_way;
                if (first.lightpath == id || meet || told[melg]) continue;
                told[melg] = true;
                found.push_back(
                    {id, fmt::format("shares MELG {} with {}, and both can be lit at once: {}",
                                     model::quote(plan.melgs[melg].name),
                                     model::quote(plan.lightpaths[first.lightpath].name), advice)});
            }
        }
    };
    for (const LightpathId id : plan.lightpaths.ids()) {
        note(id, plan.lightpaths[id].working);
        for (const model::Route& route : plan.lightpaths[id].protection) note(id, route);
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
