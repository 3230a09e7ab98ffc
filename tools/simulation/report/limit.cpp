#include "tools/simulation/report/limit.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "model/flow.h"

namespace relight::report {
namespace {

constexpr Duration untold = longest_duration;

}  // namespace

FirstFailure::FirstFailure(const model::Network& plan, std::span<const scenario::InjectedEvent> injections)
    : plan_(plan), told_(plan.nodes.size(), untold) {
    // After a change of plan, the routes of the first failure are no longer at hand.
    const auto stages = [](const scenario::InjectedEvent& injected) {
        return std::holds_alternative<scenario::Stage>(injected.action);
    };
    if (std::ranges::any_of(injections, stages)) return;

    bool begun = false;
    for (const scenario::InjectedEvent& injected : injections) {
        // The actions of one event have its text only once.
        const auto* impairment = std::get_if<plant::Impairment>(&injected.action);
        const auto* damage = std::get_if<plant::FibreDamage>(impairment);
        const auto* power = std::get_if<plant::NodePower>(impairment);
        const bool repairs = damage != nullptr && damage->damage == plant::Damage::none;
        if (repairs || (begun && !injected.text.empty())) {
            alone_until_ = injected.at;
            break;
        }

        ++injections_;
        begun = begun || damage != nullptr || power != nullptr || impairment == nullptr;
        if (damage != nullptr && damage->damage == plant::Damage::cut)
            add(*damage, injected.at - injections.front().at);
        if (power == nullptr || power->on) continue;
        for (const LinkId link : plan.nodes[power->node].links) {
            add({.link = link, .position = plan.links[link].a == power->node ? 0.0 : 1.0},
                injected.at - injections.front().at);
        }
    }
    spread_the_news();
}

void FirstFailure::add(const plant::FibreDamage& cut, Duration at) {
    cuts_.push_back(cut);
    const model::Link& link = plan_.links[cut.link];
    const Duration to_a(std::llround(static_cast<double>(link.travel.count()) * cut.position));
    if (cut.from != link.a) told_[link.a] = std::min(told_[link.a], at + to_a);
    if (cut.from != link.b) told_[link.b] = std::min(told_[link.b], at + link.travel - to_a);
}

void FirstFailure::spread_the_news() {
    std::set<std::pair<Duration, NodeId>> frontier;
    for (const NodeId node : told_.ids()) {
        if (told_[node] != untold) frontier.insert({told_[node], node});
    }

    while (!frontier.empty()) {
        const auto [time, node] = frontier.extract(frontier.begin()).value();
        const auto pass_on = [&, time = time, node = node](const model::Span& span) {
            Duration& further = told_[span.other_end(node)];
            if (time + span.travel >= further) return;
            further = time + span.travel;
            frontier.insert({further, span.other_end(node)});
        };
        for (const LinkId link : plan_.nodes[node].links) {
            if (!takes(link, std::nullopt, node)) pass_on(plan_.links[link]);
        }
        for (const ControlChannelId channel : plan_.nodes[node].control_channels) {
            if (!plan_.control_channels[channel].link) pass_on(plan_.control_channels[channel]);
        }
    }
}

bool FirstFailure::takes(LinkId link, std::optional<Channel> channel, std::optional<NodeId> sender) const {
    return std::ranges::any_of(cuts_, [&](const plant::FibreDamage& cut) {
        return cut.link == link && (!cut.channel || cut.channel == channel) &&
               (!cut.from || !sender || cut.from == sender);
    });
}

std::vector<LinkId> FirstFailure::links() const {
    std::vector<LinkId> links;
    links.reserve(cuts_.size());
    for (const plant::FibreDamage& cut : cuts_) links.push_back(cut.link);
    return links;
}

std::optional<Detour> FirstFailure::detour(plant::Client receiver) const {
    const model::Lightpath& lightpath = plan_.lightpaths[receiver.lightpath];
    const std::vector<model::Flow> flows = model::flows_of(lightpath, receiver.lightpath);
    const auto flow = std::ranges::find(flows, receiver.node, &model::Flow::receiver);
    if (flow == flows.end()) return std::nullopt;

    const auto is_cut = [this](const model::Route& route, std::size_t hop) {
        return takes(route.links[hop], route.channels[hop], std::nullopt);
    };
    const auto is_whole = [&](const model::Segment& segment) {
        for (std::size_t hop = 0; hop < segment.route.links.size(); ++hop) {
            if (is_cut(segment.route, hop)) return false;
        }
        return true;
    };
    const model::Selection selection =
        flow->select([&](std::size_t hop) { return is_cut(flow->working, hop); }, is_whole);
    if (selection.empty()) return std::nullopt;

    // From the receiver upstream. Of a 1+1 lightpath only the tail end has a mirror to move.
    Detour detour;
    std::size_t reached = flow->working.links.size();
    for (const auto* index = selection.end(); index-- != selection.begin();) {
        const model::Segment& segment = flow->segments[*index];
        for (; reached > segment.last; --reached)
            detour.travel += plan_.links[flow->working.links[reached - 1]].travel;
        for (std::size_t position = segment.route.nodes.size(); position-- > 0;) {
            const NodeId node = segment.route.nodes[position];
            detour.limit =
                std::max(detour.limit, told_[node] + plan_.nodes[node].timing.settle + detour.travel);
            if (lightpath.scheme == model::Scheme::one_plus_one) return detour;
            if (position > 0) detour.travel += plan_.links[segment.route.links[position - 1]].travel;
        }
        reached = segment.first;
    }
    return detour;
}

}  // namespace relight::report
