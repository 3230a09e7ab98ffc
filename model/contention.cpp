#include "model/contention.h"

namespace relight::model {

void ResourceIndex::add_channels_of(const Route& route) {
    for (std::size_t hop = 0; hop < route.links.size(); ++hop)
        channels_.try_emplace(key_of(route, hop), size());
}

std::vector<ResourceId> ResourceIndex::of(const Route& route) const {
    std::vector<ResourceId> used;
    used.reserve(route.links.size());
    for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
        const auto channel = channels_.find(key_of(route, hop));
        if (channel != channels_.end()) used.push_back(channel->second);
        for (const MelgId melg : plan_.links[route.links[hop]].melgs) used.emplace_back(melg.index);
    }
    return used;
}

std::uint64_t ResourceIndex::key_of(const Route& route, std::size_t hop) const {
    const LinkId link = route.links[hop];
    const std::uint64_t fibre = 2 * std::uint64_t{link.index} + (route.nodes[hop] == plan_.links[link].a);
    return fibre << 32 | route.channels[hop];
}

void Allocation::reset(std::size_t melgs, std::size_t resources) {
    give_back_since(0);
    melgs_ = melgs;
    if (holders_.size() < resources) holders_.resize(resources);
}

std::optional<LightpathId> Allocation::rival_for(std::span<const ResourceId> wanted,
                                                 LightpathId taker) const {
    for (const ResourceId id : wanted) {
        if (holders_[id] && (holders_[id] != taker || id.index >= melgs_)) return holders_[id];
    }
    return std::nullopt;
}

bool Allocation::take(std::span<const ResourceId> wanted, LightpathId taker) {
    if (rival_for(wanted, taker)) return false;
    for (const ResourceId id : wanted) {
        if (!std::exchange(holders_[id], taker)) taken_.push_back(id);
    }
    return true;
}

void Allocation::give_back_since(std::size_t mark) {
    for (; taken_.size() > mark; taken_.pop_back()) holders_[taken_.back()].reset();
}

}  // namespace relight::model
