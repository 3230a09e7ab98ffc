// Whether an operator's command for a lightpath or a link may be carried out (RFC 4427 section 4.13).
#pragma once

#include "agent/core/timetable.h"

namespace relight::agent {

struct Ruling {
    Answer answer;
    /// What to flood, unless it is refused.
    Finding finding;
};

Ruling rule_on(const Timetable& table, const View& view, Command command);

}  // namespace relight::agent
