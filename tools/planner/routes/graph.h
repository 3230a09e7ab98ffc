// The links as a directed graph, and the cheapest routes through it.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "model/network.h"
#include "model/optics.h"

namespace relight::planner {

/// One fibre: a link in one direction.
using Arc = Id<struct ArcTag>;

inline Arc opposite(Arc arc) {
    return Arc(arc.index ^ 1U);
}

inline LinkId link_of(Arc arc) {
    return LinkId(arc.index / 2);
}

/// No length makes up for a penalty. Whole numbers, so that every machine makes the same choice.
struct Cost {
    std::int64_t penalty = 0;
    std::int64_t length = 0;

    auto operator<=>(const Cost&) const = default;
    Cost operator+(Cost other) const { return {penalty + other.penalty, length + other.length}; }
    Cost operator-() const { return {-penalty, -length}; }
};

/// The cost of an arc that must not be used, and of a node that cannot be reached.
inline constexpr Cost barred{std::numeric_limits<std::int64_t>::max() / 4, 0};

// The penalties, from the lightest. Each outweighs a long route's worth of the one before.
inline constexpr std::int64_t new_channel_penalty = 1 << 10;
inline constexpr std::int64_t uncommitted_penalty = 1 << 18;
inline constexpr std::int64_t least_risk_penalty = 1 << 24;

/// How much noise a route may gather from its links between two regenerators.
struct Reach {
    static constexpr model::Noise unlimited = std::numeric_limits<model::Noise>::max();

    model::Noise most = unlimited;
    /// What the light has when the route starts, and what it will gather after the route's end.
    model::Noise before = 0;
    model::Noise after = 0;

    bool is_limited() const { return most != unlimited; }
};

/// From end to end.
Reach reach_of(const model::Network& network, const model::Lightpath& lightpath);

/// What each arc costs a route, and how far the route may go.
class Costs : public Table<Arc, Cost> {
public:
    using Table::Table;

    bool allows(Arc arc) const { return (*this)[arc] < barred; }
    void bar(Arc arc) { (*this)[arc] = barred; }
    void bar(LinkId link);
    void bar(const std::vector<LinkId>& links);
    void penalise(LinkId link, std::int64_t penalty);

    Reach reach;
};

class Graph {
public:
    struct Step {
        Arc arc;
        NodeId to;
    };

    /// `network` must outlive it. Its lightpaths are not read.
    Graph(const model::Network& network, const std::vector<LinkId>& out_of_service);

    const model::Network& network() const { return network_; }
    const std::vector<Step>& steps_from(NodeId node) const { return steps_[node]; }
    Arc arc_of(const model::Route& route, std::size_t hop) const;
    bool converts(NodeId node) const { return converts_[node]; }
    bool all_convert() const { return all_convert_; }
    bool none_converts() const { return none_converts_; }

    /// An uncommitted link has a penalty, and one is barred if it is out of service or a committed link holds
    /// its MELG.
    const Costs& by_km() const { return by_km_; }
    const Costs& by_metric() const { return by_metric_; }
    /// Bars all but the arcs of a route.
    Costs only(const model::Route& route) const;
    /// The mean of the lengths in `by_metric`.
    double usual_length() const;
    std::int64_t metres(Arc arc) const { return metres_[link_of(arc)]; }
    std::int64_t metres(const model::Route& route) const;
    /// `barred` for a route that is beyond the reach, too.
    Cost cost(const model::Route& route, const Costs& costs) const;
    /// `by_metric`, as far as the lightpath's light reaches.
    Costs costs_for(const model::Lightpath& lightpath) const;

    model::Noise noise(Arc arc) const { return noise_[link_of(arc)]; }
    /// The noise with which light leaves the node at the end of a step, if it had `noise` before the step.
    /// Nothing if it arrives there with too much. `goal` is where its route ends.
    std::optional<model::Noise> noise_after(model::Noise noise, Step step, NodeId goal,
                                            const Reach& reach) const;
    bool carries(const model::Route& route, const Reach& reach) const;
    /// What is left of `reach` for a route that stands in for the hops from `first` up to, and without,
    /// `last`.
    Reach reach_round(const model::Route& working, std::size_t first, std::size_t last, Reach reach) const;

    /// Whether two different links need the same transponder or regenerator.
    bool exclude_each_other(LinkId one, LinkId other) const;

    /// Empty if there is none. It uses no two links that exclude each other, and is within the reach.
    model::Route shortest(NodeId from, NodeId to, const Costs& costs) const;

    enum class Way { from_node, to_node };
    /// Nodes that cost more than `limit` count as not reached.
    Table<NodeId, Cost> distances(NodeId node, Way way, const Costs& costs, Cost limit = barred) const;

private:
    struct Tree;
    Tree grow(NodeId root, Way way, const Costs& costs, std::optional<NodeId> goal, Cost limit) const;
    bool excluded_on_way(const Tree& tree, NodeId node, LinkId link) const;
    Cost own_cost(LinkId id) const;

    const model::Network& network_;
    Table<NodeId, std::vector<Step>> steps_;
    Table<NodeId, bool> converts_;
    Table<LinkId, std::int64_t> metres_;
    Table<LinkId, model::Noise> noise_;
    Costs by_km_;
    Costs by_metric_;
    bool all_convert_ = true;
    bool none_converts_ = true;
};

}  // namespace relight::planner
