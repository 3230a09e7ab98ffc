// How long a mirror must wait before it is safe to move. docs/promise.md has the argument.
#pragma once

#include <array>
#include <map>

#include "model/flow.h"
#include "timing/waits.h"

namespace relight::timing {

enum class End { head, tail };

/// The extra traffic of a plan, by the channels that it rides on.
class ExtraTraffic {
public:
    explicit ExtraTraffic(const model::Network& plan);

    /// How long the node that feeds hop `hop` of a route must wait for extra traffic to leave that
    /// channel; zero if none rides there.
    Duration takeover_wait(const model::Route& route, std::size_t hop) const;
    bool rides_on(const model::Route& route) const;
    bool rides_on_a_melg() const { return rides_on_a_melg_; }

    /// `timing::grant_step` for one grant, or if `crowded` for those of all the link's spare channels.
    Duration grant_step(LinkId link, NodeId sender, bool crowded) const {
        const Step& step = steps_[link][sender == steps_[link].front().sender ? 0 : 1];
        return crowded ? step.crowded : step.alone;
    }

private:
    struct Fibre {
        LinkId link;
        Channel channel;
        NodeId sender;

        auto operator<=>(const Fibre&) const = default;
    };

    struct Step {
        NodeId sender;
        Duration alone;
        Duration crowded;
    };

    std::map<Fibre, Duration> waits_;
    bool rides_on_a_melg_ = false;
    Table<LinkId, std::array<Step, 2>> steps_;
};

/// One detector's word that a link has failed.
struct Report {
    LinkId link;
    NodeId origin;
};

/// How long after the first detection of a failure this report may start. Of a link alone, `first` detects
/// first, and its other end after the whole span: by a cut next to `first`, or by BDI.
Duration skew_of(const model::Network& network, Report report, const model::Risk& failure, NodeId first);

/// Whether a report about working link `hop` puts the flow on this segment alone, whichever other reports of
/// the same failure a node has heard by then. Only such a report can give an S(I) from the tables.
bool decides(const model::Flow& flow, const model::Segment& segment, std::size_t hop,
             const model::Risk& failure);

class Trecs {
public:
    /// `delays` and `extra` must outlive it.
    Trecs(const Delays& delays, const ExtraTraffic& extra) : delays_(delays), extra_(extra) {}

    /// Whether `trec` allows for this failure being the cause of the report: the segment survives it, and
    /// the report still gets there.
    bool allows_for(const model::Segment& segment, Report report, RiskId failure) const;

    /// Trec for one end of a segment, on one report. Under the interlock it is the time by which the end's
    /// grant is due. By time alone it is the least that is safe under every single failure that can produce
    /// the report. A fixed Trec is kept unless it is too short. `unreachable` if no such report can arrive.
    Duration trec(const model::Segment& segment, End end, Report report) const;

    struct Recovery {
        /// From the first detection until the last mirror has settled, at worst. Hold-off is left out.
        Duration settled{};
        /// The failure that takes so long, and the node that settles last.
        RiskId failure;
        NodeId slowest;
        /// With `trec: auto`, whether `settled` is within the bound. With a fixed Trec, whether every node
        /// hears within Tnot and Trec need not be lengthened. False makes a lightpath LATE.
        bool in_time = true;
    };

    /// The worst recovery of a lightpath, over the single failures that it must survive and does. Its
    /// routes need no channels yet, unless extra traffic is to be allowed for.
    /// Under the `contested` failures another segment may want its channels, and so no table applies.
    Recovery worst_recovery(const model::Lightpath& lightpath,
                            const std::vector<RiskId>& contested = {}) const;

    /// Of one direction, from one failure. It takes no time where there is no way round.
    Recovery recovery_of(const model::Lightpath& lightpath, const model::Flow& flow, RiskId failure,
                         const std::vector<RiskId>& contested = {}) const;

private:
    Recovery interlocked_recovery(const model::Flow& flow, const model::Segment& segment, RiskId failure,
                                  bool contested) const;
    bool in_fixed_time(const model::Segment& segment, const std::vector<Report>& reports,
                       RiskId failure) const;

    const Delays& delays_;
    const ExtraTraffic& extra_;
};

}  // namespace relight::timing
