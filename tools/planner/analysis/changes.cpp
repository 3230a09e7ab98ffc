#include "tools/planner/analysis/changes.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/network.pb.h"
#include "model/optics.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Network;

/// "from A: A-B/3 B-C/3".
std::string spelled(const Network& plan, const model::Route& route) {
    if (route.empty()) return "no route";
    std::string text = "from " + plan.nodes[route.nodes.front()].name + ":";
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        text += fmt::format(" {}/{}", plan.links[route.links[hop]].name, route.channels[hop]);
    }
    return text;
}

std::string protection_of(const Network& plan, const Lightpath& lightpath) {
    std::vector<std::string> routes;
    routes.reserve(lightpath.protection.size());
    for (const model::Route& route : lightpath.protection) routes.push_back(spelled(plan, route));
    return routes.empty() ? "no protection" : fmt::format("{}", fmt::join(routes, "; "));
}

/// As a network file spells it.
std::string name_of(model::Scheme scheme) {
    return file::Lightpath::Scheme_Name(static_cast<file::Lightpath::Scheme>(scheme));
}

std::optional<Change> change_of(const Network& running, const Lightpath& before, const Network& next,
                                const Lightpath& after) {
    using enum Change::Kind;
    const std::string working = spelled(next, after.working);
    if (spelled(running, before.working) != working) {
        const std::optional<model::Retuning> retuning = model::retuning_between(next, before, after);
        const std::string laser =
            retuning ? "; retune its transponders to channel " + model::describe(next.grid, retuning->to)
                     : "";
        return Change{after.name, before.working.empty() ? added : moved, "now " + working + laser};
    }
    if (after.one_way && !before.one_way) return Change{after.name, moved, "now one-way"};

    const std::string routes = protection_of(next, after);
    const bool rerouted = routes != protection_of(running, before);
    if (after.scheme != before.scheme) {
        return Change{after.name, protection,
                      fmt::format("now scheme {}, not {}{}", name_of(after.scheme), name_of(before.scheme),
                                  rerouted ? "; " + routes : "")};
    }
    if (rerouted) return Change{after.name, protection, "now " + routes};
    if (after.one_way != before.one_way) return Change{after.name, settings, "now two-way"};
    if (after.priority != before.priority)
        return Change{after.name, settings, fmt::format("now priority {}", after.priority)};
    if (after.verdict != before.verdict)
        return Change{after.name, settings, fmt::format("now {}", to_string(after.verdict))};
    return std::nullopt;
}

}  // namespace

std::string_view to_string(Change::Kind kind) {
    constexpr std::string_view names[] = {"removed", "moved", "protection", "added", "settings"};
    return names[static_cast<int>(kind)];
}

std::vector<Change> changes_between(const Network& running, const Network& next) {
    std::map<std::string_view, const Lightpath*> unmatched;
    for (const Lightpath& lightpath : running.lightpaths) unmatched[lightpath.name] = &lightpath;

    std::vector<Change> changes;
    for (const Lightpath& after : next.lightpaths) {
        const auto before = unmatched.extract(after.name);
        if (!before) {
            changes.push_back({after.name, Change::Kind::added, spelled(next, after.working)});
        } else if (const std::optional<Change> change = change_of(running, *before.mapped(), next, after)) {
            changes.push_back(*change);
        }
    }
    for (const auto& [name, lightpath] : unmatched)
        changes.push_back({lightpath->name, Change::Kind::removed});

    std::ranges::stable_sort(changes, {}, &Change::kind);
    return changes;
}

}  // namespace relight::planner
