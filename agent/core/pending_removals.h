// The removals that a fabric has not confirmed yet. One that was commanded twice is held twice.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

#include "hal/fabric.h"

namespace relight::agent {

/// The interlock asks about every port of a batch, again and again, so it must not have to search them all.
class PendingRemovals {
public:
    explicit PendingRemovals(std::size_t ports) : inputs_(ports + 1), outputs_(ports + 1) {
        list_.reserve(ports);
    }

    std::span<const hal::Connection> all() const { return list_; }

    /// These include every removal that has the port, and usually no other.
    std::span<const hal::Connection> maybe_from(Port input) const { return among(inputs_[slot(input)]); }
    std::span<const hal::Connection> maybe_into(Port output) const { return among(outputs_[slot(output)]); }

    void add(hal::Connection connection) {
        list_.push_back(connection);
        count(connection, 1);
    }

    void confirm(hal::Connection connection) {
        const auto found = std::ranges::find(list_, connection);
        if (found == list_.end()) return;
        list_.erase(found);
        count(connection, -1);
    }

    template <typename Test>
    void forget_if(const Test& test) {
        std::erase_if(list_, test);
        recount();
    }

    void drop_repeats() {
        std::ranges::sort(list_);
        list_.erase(std::unique(list_.begin(), list_.end()), list_.end());
        recount();
    }

private:
    struct Tally {
        int count = 0;
        /// Known if the count has just gone from 0 to 1.
        std::optional<hal::Connection> sole;
    };

    /// The ports outside the plan share the last.
    std::size_t slot(Port port) const { return std::min<std::size_t>(port.index, inputs_.size() - 1); }

    std::span<const hal::Connection> among(const Tally& tally) const {
        if (tally.sole) return {&*tally.sole, 1};
        return tally.count == 0 ? std::span<const hal::Connection>() : all();
    }

    void count(hal::Connection connection, int change) {
        for (Tally* tally : {&inputs_[slot(connection.in)], &outputs_[slot(connection.out)]}) {
            tally->sole = tally->count == 0 ? std::optional(connection) : std::nullopt;
            tally->count += change;
        }
    }

    void recount() {
        std::ranges::fill(inputs_, Tally{});
        std::ranges::fill(outputs_, Tally{});
        for (const hal::Connection connection : list_) count(connection, 1);
    }

    std::vector<hal::Connection> list_;
    std::vector<Tally> inputs_;
    std::vector<Tally> outputs_;
};

}  // namespace relight::agent
