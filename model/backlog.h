#pragma once

#include "model/time.h"

namespace relight {

/// A control channel is congested while it has more than this to send, and its records then share packets.
/// Flooding obeys this limit, and the delay tables count on it.
inline constexpr Duration longest_backlog = 1ms;

}  // namespace relight
