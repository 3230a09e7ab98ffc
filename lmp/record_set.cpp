#include "lmp/record_set.h"

#include <algorithm>
#include <tuple>

namespace relight::lmp {
namespace {

constexpr std::size_t room_at_start = 32;

auto key_of(const Record& record) {
    return std::tie(record.origin, record.subject);
}

}  // namespace

RecordSet::RecordSet() {
    records_.reserve(room_at_start);
    sorted_.reserve(room_at_start);
}

std::optional<RecordSet::Slot> RecordSet::find(const Record& record) const {
    const auto place = place_of(record);
    if (place == sorted_.end() || key_of(records_[*place]) != key_of(record)) return std::nullopt;
    return *place;
}

RecordSet::Slot RecordSet::put(const Record& record) {
    if (const std::optional<Slot> slot = find(record)) {
        records_[*slot] = record;
        return *slot;
    }

    const auto place = place_of(record);
    return *sorted_.insert(place, records_.add(record));
}

std::vector<RecordSet::Slot>::const_iterator RecordSet::place_of(const Record& record) const {
    return std::partition_point(sorted_.begin(), sorted_.end(),
                                [&](Slot slot) { return key_of(records_[slot]) < key_of(record); });
}

}  // namespace relight::lmp
