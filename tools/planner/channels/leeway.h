// How far the routes of a shared-mesh lightpath may be moved, so as to share more.
#pragma once

#include <random>

#include "tools/planner/channels/placer.h"

namespace relight::planner {

/// A lightpath whose protection the planner may move, and what it had when it was laid out.
struct Movable {
    LightpathId id;
    /// Of each protection route.
    std::vector<std::int64_t> metres;
    /// The weight of the failures that it does not survive, if it has a reach to keep within.
    std::optional<std::int64_t> risk;
};

/// Nothing if its protection is pinned, not shared, or not placed yet.
std::optional<Movable> movable_of(const Placer& placer, LightpathId id);

/// Several threads may read it at once.
class Leeway {
public:
    explicit Leeway(const Placer& placer);

    bool limits_detours() const { return detour_.has_value(); }

    /// Where protection route `index` of `lightpath`, which is the movable's or a change of it, may run.
    Passage passage(const Movable& movable, const model::Lightpath& lightpath, std::size_t index) const;
    /// The same from end to end beside a new working route, sharing no risk with it.
    Passage disjoint_passage(const Movable& movable, const model::Lightpath& lightpath) const;

    /// Whether routes that were found in those passages are in time, and good enough together.
    bool accepts(const Movable& movable, const model::Lightpath& lightpath) const;

    /// Counting hops leaves ties between working routes, and which one is taken decides who can share with
    /// whom. This is one of the others, or empty.
    model::Route other_working_route(LightpathId id, std::mt19937& random) const;
    bool may_move_working(LightpathId id) const;

private:
    void confine(Passage& passage, const model::Route& working, Section section, std::int64_t metres) const;

    const Placer& placer_;
    const Context& context_;
    const model::Network& network_;
    std::optional<double> detour_;
    std::int64_t peak_load_ = 1;
};

}  // namespace relight::planner
