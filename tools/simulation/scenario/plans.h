// The plans of a world. To the world a node, a link or a lightpath keeps its id for good, though each plan
// numbers them anew.
#pragma once

#include <map>
#include <memory>

#include "model/network.h"
#include "sim-hal/port_map.h"

namespace relight::scenario {

class Plans {
public:
    explicit Plans(const model::Network& first);

    /// The nodes and fibres of every plan, each as the first to have it gave it, and the lightpaths of the
    /// one that runs. Lightpaths that only other plans have are there with no route, and links with no
    /// channel. It stays at one address.
    const model::Network& current() const { return current_; }

    /// Throws model::InputError if agents cannot go over to it from any plan so far.
    void add(const model::Network& plan);

    /// False if it runs already, or was never added.
    bool activate(Digest plan);

    /// The world's ids for a plan that was added.
    const plant::PlanIds& ids_of(Digest plan) const { return added_.at(plan).ids; }
    /// Whether the plan that runs has this node.
    bool is_in_service(NodeId node) const;

private:
    struct Added {
        model::Network plan;
        plant::PlanIds ids;
    };

    void check_succession(const model::Network& plan) const;
    void add_fibres(const model::Network& plan, plant::PlanIds& ids);

    model::Network current_;
    std::map<Digest, Added> added_;
};

}  // namespace relight::scenario
