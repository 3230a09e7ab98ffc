// The plans that agents run and keep.
#pragma once

#include <string>

#include "tools/client/desk.h"

namespace relight::client {

/// Whether the agent is of the first release, which neither sends nor takes plans.
inline bool predates_rollout(const Connection& agent) {
    return agent.reply().now_us() == 0;
}

/// Of agents that have answered about their `status`, those that run the plan which most do. Those that are
/// catching up count only if all are.
Agents majority_of(const Agents& answered);

/// The text of a plan, from the first of `holders` that gives it. Throws model::InputError.
std::string download_plan(Desk& desk, const Agents& holders, const std::string& digest);

/// Sends a plan to each. Whether that worked is in its trouble and its reply.
void upload_plan(Desk& desk, const Agents& agents, const std::string& digest, const std::string& text);

/// Gives each an order about plans, and waits until it is through. The reply then has the topic `plans`.
void order_and_await(Desk& desk, const Agents& agents, control::Request order);

}  // namespace relight::client
