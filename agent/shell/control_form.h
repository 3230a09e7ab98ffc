// Between the core's values and the messages of the control socket.
#pragma once

#include <optional>

#include "agent/core/core.h"
#include "agent/shell/journal.h"

namespace relight::control {
class Alarm;
class Answer;
class Event;
class Fault;
}  // namespace relight::control

namespace relight::agent {

std::string_view state_name(FlowStatus::State state);

void fill(control::Fault& message, const model::Network& plan, const FaultRecord& record);
void fill(control::Alarm& message, const model::Network& plan, Alarm alarm);
void fill(control::Answer& message, const model::Network& plan, const Answer& answer, Instant at);
/// `node` is where it happened.
void fill(control::Event& message, const model::Network& plan, NodeId node, const Entry& entry);

// These throw model::InputError if the message is not of this plan.
FaultRecord record_from(const control::Fault& message, const model::Network& plan);
Alarm alarm_from(const control::Alarm& message, const model::Network& plan);
/// Empty if it is not one of the core's.
std::optional<Event> event_from(const control::Event& message, const model::Network& plan);

}  // namespace relight::agent
