// Whether an operator's command for a lightpath or a link may be carried out (RFC 4427 section 4.13).
#pragma once

#include "agent/core/protection_table.h"

namespace relight::agent {

struct Acceptance {
    Answer answer;
    /// What to flood, unless it is refused.
    FaultRecord record;
};

Acceptance check_command(const ProtectionTable& table, const FaultDatabase& database, Command command);

}  // namespace relight::agent
