// Plays one failure as slowly as the plan's own settings allow, and notes when each mirror settles. It shares
// nothing with timing/. What it finds is a run that can happen, so a lightpath that is late here is late.
#pragma once

#include <map>
#include <set>
#include <span>

#include "model/flow.h"

namespace relight::verify {

class SlowRun {
public:
    /// The plan must outlive it.
    explicit SlowRun(const model::Network& plan);

    /// Fails these links, which are all those of `node` if there is one.
    void fail(std::span<const LinkId> links, std::optional<NodeId> node);

    /// Why a flow would miss its time on this segment, if it would.
    std::optional<std::string> lateness(const model::Flow& flow, const model::Segment& segment) const;

private:
    using Times = Table<NodeId, Duration>;

    Duration hop_time(ControlChannelId channel, NodeId sender) const;
    Duration hop_time(LinkId link, NodeId sender) const;
    const Times& heard_from(NodeId origin) const;
    Duration seen_after(LinkId link) const;
    std::vector<Duration> first_news(const model::Flow& flow, const model::Segment& segment,
                                     std::optional<bool> cut_at_a) const;
    std::vector<Duration> under_grants(const model::Route& route, const std::vector<Duration>& heard) const;
    std::vector<Duration> by_time_alone(const model::Flow& flow, const model::Segment& segment,
                                        const std::vector<Duration>& heard) const;
    bool may_try_a_rival(const model::Flow& flow, const model::Segment& segment) const;
    bool carries_extra_traffic(const model::Route& route, std::size_t hop) const;

    const model::Network& plan_;
    /// Link, channel and sender.
    std::set<std::tuple<LinkId, Channel, NodeId>> extra_traffic_;
    std::set<LinkId> down_;
    std::optional<NodeId> dead_;
    mutable std::map<NodeId, Times> heard_;
};

}  // namespace relight::verify
