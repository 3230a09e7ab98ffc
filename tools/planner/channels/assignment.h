// Channels for routes that are already chosen.
#pragma once

#include "tools/planner/channels/offer.h"

namespace relight::planner {

/// The channels that a protection route is bound to where it meets its working route at a node that does not
/// convert: the working hops whose channel it must start with, and end with. On the way that is because the
/// light goes straight through, and at an end because a laser keeps its channel.
struct Ties {
    std::optional<std::size_t> hop_before;
    std::optional<std::size_t> hop_after;

    bool any() const { return hop_before || hop_after; }
};

Ties ties_of(const Graph& graph, const model::Lightpath& lightpath, Section section);

/// The channels that a route must start and end on.
struct EndChannels {
    std::optional<Channel> first;
    std::optional<Channel> last;
};

/// Those to which the lightpath's lasers and receivers are fixed. Its working route has channels, or is
/// empty.
EndChannels tuned_channels(const Graph& graph, const model::Lightpath& lightpath);

/// Gives the cheapest channels to the working route, if it has none, and to the protection routes at
/// `indices`, and holds them. False, with nothing changed, if they do not all fit.
/// `lightpath` is the context's lightpath `id`. `ends` is for the working route.
bool assign_channels(const Context& context, Spectrum& spectrum, LightpathId id, model::Lightpath& lightpath,
                     const std::vector<std::size_t>& indices, EndChannels ends = {});

}  // namespace relight::planner
