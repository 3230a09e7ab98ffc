#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lmp/record.h"

namespace relight::lmp {

/// The newest record of each origin and subject. A record keeps the slot of the one that it supersedes.
class RecordSet {
public:
    using Slot = Id<struct RecordSlotTag>;

    RecordSet();

    std::size_t size() const { return records_.size(); }
    const Record& operator[](Slot slot) const { return records_[slot]; }

    std::span<const Record> all() const { return records_; }

    /// The slot of the one with the same origin and subject.
    std::optional<Slot> find(const Record& record) const;
    Slot put(const Record& record);

private:
    std::vector<Slot>::const_iterator place_of(const Record& record) const;

    Table<Slot, Record> records_;
    /// By origin and subject.
    std::vector<Slot> sorted_;
};

}  // namespace relight::lmp
