#include <algorithm>

#include "model/network_file.h"
#include "tools/ospf/heard.h"

namespace relight::ospf {
namespace {

/// 0 if it is not told.
double channel_bandwidth(const LinkTlv& end) {
    if (end.details) return end.details->channel_bandwidth;
    const auto lambda = std::ranges::find(end.capabilities, SwitchingCapability::lambda_switching,
                                          &SwitchingCapability::switching);
    return lambda == end.capabilities.end() ? 0 : std::ranges::max(lambda->max_lsp_bandwidth);
}

/// Where the size of a channel is not told, any bandwidth at all counts as one.
std::size_t as_channels(const LinkTlv& end, float bandwidth) {
    const double channel = channel_bandwidth(end);
    if (channel == 0) return bandwidth > 0 ? 1 : 0;

    // A float has 24 bits, and a count of channels 16.
    constexpr double rounding = 1.0 / 64;
    return static_cast<std::size_t>(std::min<double>(bandwidth / channel + rounding, model::most_channels));
}

/// The least that either end has of a bandwidth, in channels.
template <typename Bandwidth>
std::size_t least_channels(const HeardLink& link, const Bandwidth& bandwidth_at) {
    std::size_t least = model::most_channels;
    for (const LinkTlv& end : link.ends) least = std::min(least, as_channels(end, bandwidth_at(end)));
    return least;
}

}  // namespace

Condition HeardLink::condition() const {
    Condition worst = ends.size() == 2 ? Condition::up : Condition::unknown;
    for (const LinkTlv& end : ends) {
        if (end.details) worst = std::max(worst, end.details->condition);
        if (end.metric == highest_metric) worst = std::max(worst, Condition::unknown);
    }
    return worst;
}

std::uint32_t HeardLink::metric() const {
    std::uint32_t most = 1;
    for (const LinkTlv& end : ends) most = std::max(most, end.metric.value_or(1));
    return most;
}

std::uint32_t HeardLink::paths() const {
    std::uint32_t most = 0;
    for (const LinkTlv& end : ends) most = std::max(most, end.path_number.value_or(0));
    return most;
}

std::set<std::uint32_t> HeardLink::srlgs() const {
    std::set<std::uint32_t> ids;
    for (const LinkTlv& end : ends) {
        for (const TypedSrlg& srlg : end.typed_srlgs()) ids.insert(srlg.id);
    }
    return ids;
}

bool HeardLink::grows() const {
    return std::ranges::all_of(ends,
                               [](const LinkTlv& end) { return end.details && end.details->channels_grow; });
}

std::size_t HeardLink::channels() const {
    return least_channels(*this, [](const LinkTlv& end) {
        return channel_bandwidth(end) > 0 ? end.max_bandwidth.value_or(0) : 0;
    });
}

std::size_t HeardLink::free_channels(std::size_t priority) const {
    return least_channels(
        *this, [priority](const LinkTlv& end) { return end.unreserved ? end.unreserved->at(priority) : 0; });
}

std::size_t HeardLink::shared_channels(std::size_t priority) const {
    return least_channels(*this, [priority](const LinkTlv& end) {
        return end.restoration ? end.restoration->total.at(priority) : 0;
    });
}

std::size_t HeardLink::sharable_channels(const std::set<std::uint32_t>& failures,
                                         std::size_t priority) const {
    std::size_t least = failures.empty() ? 0 : model::most_channels;
    for (const std::uint32_t srlg : failures) {
        const auto sharable = [&](const LinkTlv& end) {
            return end.sharable_for(srlg, priority).value_or(0);
        };
        least = std::min(least, least_channels(*this, sharable));
    }
    return least;
}

}  // namespace relight::ospf
