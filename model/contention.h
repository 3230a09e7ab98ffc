// Which lightpath gets a spare channel that several want. The agents and `relight what-if` both go by this.
#pragma once

#include <optional>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "model/network.h"

namespace relight {
/// One direction of one spare channel, or a mutually exclusive link group.
using ResourceId = Id<struct ResourceTag>;
}  // namespace relight

namespace relight::model {

/// Numbers the resources: first the MELGs, each under its own index, and then the channels that are added.
class ResourceIndex {
public:
    explicit ResourceIndex(const Network& plan) : plan_(plan) {}

    std::size_t size() const { return plan_.melgs.size() + channels_.size(); }
    void add_channels_of(const Route& route);

    /// In the order of the route, without the channels that were never added, which nobody contends for.
    std::vector<ResourceId> of(const Route& route) const;

private:
    std::uint64_t key_of(const Route& route, std::size_t hop) const;

    const Network& plan_;
    std::unordered_map<std::uint64_t, ResourceId> channels_;
};

/// The resources that have been given out. A channel carries one route. Any number of one lightpath's routes
/// may hold a MELG together.
class Allocation {
public:
    void reset(std::size_t melgs, std::size_t resources);

    /// Who stands in the way of `taker`.
    std::optional<LightpathId> rival_for(std::span<const ResourceId> wanted, LightpathId taker) const;
    /// Takes all that is wanted, or nothing.
    bool take(std::span<const ResourceId> wanted, LightpathId taker);

    const std::vector<ResourceId>& taken() const { return taken_; }
    void give_back_since(std::size_t mark);

private:
    std::size_t melgs_ = 0;
    Table<ResourceId, std::optional<LightpathId>> holders_;
    std::vector<ResourceId> taken_;
};

}  // namespace relight::model
