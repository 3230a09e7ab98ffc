// A plan may give a node other neighbours and control channels than the plan before, and those that stay may
// have other positions in `Settings`.
#pragma once

#include <optional>
#include <utility>

#include "lmp/speaker.h"

namespace relight::lmp {

class Renumbering {
public:
    Renumbering(const Settings& former, const Settings& next);

    /// Nothing if it is new.
    std::optional<NeighbourIndex> former(NeighbourIndex index) const { return former_neighbours_[index]; }
    std::optional<ChannelIndex> former(ChannelIndex index) const { return former_channels_[index]; }

    /// Nothing if it is gone.
    std::optional<NeighbourIndex> next(NeighbourIndex index) const {
        return place_of(index, former_neighbours_);
    }
    std::optional<ChannelIndex> next(ChannelIndex index) const { return place_of(index, former_channels_); }

    /// Moves the entries that stay to their new positions. `fresh` makes one for each new position.
    template <typename Index, typename Value, typename Fresh>
    void carry(Table<Index, Value>& table, const Fresh& fresh) const {
        Table<Index, Value> carried;
        for (const Index index : ids(Index())) {
            const std::optional<Index> was = former(index);
            carried.push_back(was ? std::move(table[*was]) : fresh(index));
        }
        table = std::move(carried);
    }

    template <typename Index, typename Value>
    void carry(Table<Index, Value>& table) const {
        carry(table, [](Index) { return Value(); });
    }

private:
    template <typename Index>
    using Origins = Table<Index, std::optional<Index>>;

    template <typename Index>
    static std::optional<Index> place_of(Index index, const Origins<Index>& origins) {
        for (const Index place : origins.ids()) {
            if (origins[place] == index) return place;
        }
        return std::nullopt;
    }

    Origins<NeighbourIndex>::Ids ids(NeighbourIndex) const { return former_neighbours_.ids(); }
    Origins<ChannelIndex>::Ids ids(ChannelIndex) const { return former_channels_.ids(); }

    Origins<NeighbourIndex> former_neighbours_;
    Origins<ChannelIndex> former_channels_;
};

}  // namespace relight::lmp
