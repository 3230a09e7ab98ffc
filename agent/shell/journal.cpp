#include "agent/shell/journal.h"

#include <fmt/format.h>

#include "model/text.h"

namespace relight::agent {

Instant time_of(const Entry& entry) {
    return std::visit([](const auto& happened) { return happened.at; }, entry);
}

std::string describe(const model::Network& plan, const Entry& entry) {
    if (const auto* tuned = std::get_if<Tuned>(&entry)) {
        return fmt::format("{} {} settled", tuned->mirrors,
                           tuned->mirrors == 1 ? "mirror has" : "mirrors have");
    }
    if (const auto* lit = std::get_if<Lit>(&entry)) {
        return fmt::format("the receiver of {} has light",
                           model::quote(plan.lightpaths[lit->lightpath].name));
    }
    return describe(plan, std::get<Event>(entry));
}

Severity severity_of(const Entry& entry) {
    const auto* event = std::get_if<Event>(&entry);
    if (event == nullptr) return Severity::info;

    if (const auto* change = std::get_if<AlarmChanged>(&event->what)) {
        return change->raised ? Severity::error : Severity::notice;
    }
    if (std::holds_alternative<Detected>(event->what)) return Severity::warning;
    const bool matters = std::holds_alternative<Heard>(event->what) ||
                         std::holds_alternative<Answer>(event->what) ||
                         std::holds_alternative<PlanChanged>(event->what);
    if (matters) return Severity::notice;
    return Severity::info;
}

}  // namespace relight::agent
