// A lightpath in one direction. The draft's LSPs are one-way, and so is every decision here: a two-way
// lightpath is two flows over the same links and channels.
#pragma once

#include <array>
#include <vector>

#include "model/network.h"

namespace relight::model {

/// A protection route in the direction of one flow: from its head end to its tail end.
struct Segment {
    Route route;
    /// It stands in for the working route's links from `first` up to, and without, `last`.
    std::size_t first = 0;
    std::size_t last = 0;

    NodeId head() const { return route.nodes.front(); }
    NodeId tail() const { return route.nodes.back(); }
    bool covers(std::size_t hop) const { return hop >= first && hop < last; }
};

/// The segments that a flow uses at one time, upstream first, by their position in `Flow::segments`.
class Selection {
public:
    static constexpr std::size_t capacity = 7;

    bool empty() const { return size_ == 0; }
    std::size_t size() const { return size_; }
    const std::uint8_t* begin() const { return segments_.data(); }
    const std::uint8_t* end() const { return segments_.data() + size_; }
    void add(std::size_t segment) { segments_[size_++] = static_cast<std::uint8_t>(segment); }

    bool operator==(const Selection&) const = default;

private:
    std::array<std::uint8_t, capacity> segments_{};
    std::uint8_t size_ = 0;
};

struct Flow {
    LightpathId lightpath;
    Route working;
    /// In order of preference: the one that leaves the working route last, so that the node just upstream
    /// of a failure repairs it (the draft's Figure 3); among those, as the plan lists them.
    std::vector<Segment> segments;

    NodeId source() const { return working.nodes.front(); }
    NodeId receiver() const { return working.nodes.back(); }

    /// The preferred segment for the failure of one working link, or null.
    const Segment* first_choice(std::size_t hop) const;

    /// The segments that lead round every hop that is `bad`, each the first that is `usable` and starts no
    /// earlier than the one before it ends. Empty if no hop is bad, or one cannot be led round.
    template <typename Bad, typename Usable>
    Selection select(const Bad& bad, const Usable& usable) const {
        Selection selection;
        std::size_t rejoined = 0;
        for (std::size_t hop = 0; hop < working.links.size(); ++hop) {
            if (hop < rejoined || !bad(hop)) continue;

            std::size_t choice = 0;
            for (; choice < segments.size(); ++choice) {
                const Segment& segment = segments[choice];
                if (segment.covers(hop) && segment.first >= rejoined && usable(segment)) break;
            }
            if (choice == segments.size() || selection.size() == Selection::capacity) return {};
            selection.add(choice);
            rejoined = segments[choice].last;
        }
        return selection;
    }
};

/// None for a lightpath with no route, else the flow from `from`, and the one back unless it is one-way.
std::vector<Flow> flows_of(const Lightpath& lightpath, LightpathId id);

}  // namespace relight::model
