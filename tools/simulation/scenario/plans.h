// The plans of a world. To the world a lightpath keeps its id for good, though each plan numbers them anew.
#pragma once

#include <map>
#include <memory>

#include "model/network.h"

namespace relight::scenario {

class Plans {
public:
    explicit Plans(const model::Network& first);

    /// The fibres of the first plan, and the lightpaths of the one that runs. Those that only other plans
    /// have are there with no route. It stays at one address.
    const model::Network& current() const { return current_; }

    /// Throws model::InputError if agents cannot go over to it.
    void add(const model::Network& plan);

    /// False if it runs already, or was never added.
    bool activate(Digest plan);

    /// The world's id for each lightpath of a plan that was added.
    const Table<LightpathId, LightpathId>& ids_of(Digest plan) const { return added_.at(plan).ids; }

private:
    struct Added {
        model::Network plan;
        Table<LightpathId, LightpathId> ids;
    };

    model::Network current_;
    std::map<Digest, Added> added_;
};

}  // namespace relight::scenario
