#include "lmp/renumbering.h"

#include <algorithm>

namespace relight::lmp {

Renumbering::Renumbering(const Settings& former, const Settings& next)
    : former_neighbours_(next.neighbours.size()), former_channels_(next.channels.size()) {
    for (const NeighbourIndex index : next.neighbours.ids()) {
        const auto was =
            std::ranges::find(former.neighbours, next.neighbours[index].router, &NeighbourSettings::router);
        if (was != former.neighbours.end())
            former_neighbours_[index] = NeighbourIndex(was - former.neighbours.begin());
    }

    for (const ChannelIndex index : next.channels.ids()) {
        const ChannelSettings& is = next.channels[index];
        for (const ChannelIndex earlier : former.channels.ids()) {
            const ChannelSettings& was = former.channels[earlier];
            const bool is_same = was.name == is.name && was.te_link == is.te_link &&
                                 was.neighbour == former_neighbours_[is.neighbour];
            if (is_same && !former_channels_[index] && !place_of(earlier, former_channels_))
                former_channels_[index] = earlier;
        }
    }
}

}  // namespace relight::lmp
