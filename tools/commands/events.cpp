#include "tools/commands/events.h"

#include <algorithm>
#include <cstdlib>
#include <ctime>

namespace relight::commands {

Instant EventOrder::time_of(const control::Event& event) const {
    if (on_one_clock_) return Instant(Duration(event.at_us()));

    std::tm fields{};
    const char* const microseconds = strptime(event.time().c_str(), "%Y-%m-%dT%H:%M:%S.", &fields);
    if (microseconds == nullptr) return {};
    return Instant(std::chrono::seconds(timegm(&fields)) +
                   Duration(std::strtol(microseconds, nullptr, 10) % 1'000'000));
}

std::vector<client::Row> EventOrder::sorted(const std::vector<control::Reply>& replies) const {
    std::vector<client::Row> rows;
    for (const control::Reply& reply : replies) {
        for (const control::Event& event : reply.events()) rows.push_back({reply.node(), &event});
    }
    std::ranges::stable_sort(rows, {}, [this](const client::Row& row) { return time_of(event_of(row)); });
    return rows;
}

std::string EventOrder::elapsed(const control::Event& event) {
    if (!event.has_phase()) return "";

    const Instant at = time_of(event);
    if (at > latest_ + 1s) began_ = at;
    latest_ = at;
    return milliseconds(at - began_);
}

}  // namespace relight::commands
