#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "model/time.h"

namespace relight::plant {

/// What is yet to happen, in order of time; at equal times, in the order in which it was added.
template <typename What>
class Timeline {
public:
    void add(Instant at, What what) {
        if (free_.empty()) {
            free_.push_back(slots_.size());
            slots_.emplace_back();
        }
        slots_[free_.back()] = std::move(what);
        heap_.push_back({at, added_++, free_.back()});
        free_.pop_back();
        std::ranges::push_heap(heap_, std::greater{});
    }

    Instant next() const { return heap_.empty() ? never : heap_.front().at; }

    What take() {
        std::ranges::pop_heap(heap_, std::greater{});
        free_.push_back(heap_.back().slot);
        heap_.pop_back();
        return std::move(slots_[free_.back()]);
    }

private:
    struct Entry {
        Instant at;
        std::uint64_t order;
        std::size_t slot;

        auto operator<=>(const Entry&) const = default;
    };

    std::vector<Entry> heap_;
    std::vector<What> slots_;
    std::vector<std::size_t> free_;
    std::uint64_t added_ = 0;
};

}  // namespace relight::plant
