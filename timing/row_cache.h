#pragma once

#include <atomic>
#include <cstddef>
#include <utility>
#include <vector>

#include "model/ids.h"
#include "model/time.h"

namespace relight::timing {

/// A delay for each node.
using Row = Table<NodeId, Duration>;

/// The rows that have been worked out, by failure and origin. Any number of threads may find and add at once.
class RowCache {
public:
    explicit RowCache(std::size_t failures) : newest_(failures) {}
    RowCache(RowCache&&) = default;
    ~RowCache() { clear(); }

    const Row* find(RiskId failure, NodeId origin) const {
        for (const Entry* entry = newest_[failure.index]; entry != nullptr; entry = entry->older) {
            if (entry->origin == origin) return &entry->row;
        }
        return nullptr;
    }

    /// Two threads may add the same row. Both copies stay valid.
    const Row& add(RiskId failure, NodeId origin, Row row) {
        auto* const entry = new Entry{origin, std::move(row), newest_[failure.index]};
        while (!newest_[failure.index].compare_exchange_weak(entry->older, entry)) {
        }
        return entry->row;
    }

    void clear() {
        for (std::atomic<const Entry*>& newest : newest_) {
            for (const Entry* entry = newest.exchange(nullptr); entry != nullptr;)
                delete std::exchange(entry, entry->older);
        }
    }

private:
    struct Entry {
        NodeId origin;
        Row row;
        const Entry* older;
    };

    std::vector<std::atomic<const Entry*>> newest_;
};

}  // namespace relight::timing
