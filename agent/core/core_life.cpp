// A core starts, catches up with its neighbours, says how it stands, and stops.
#include <algorithm>

#include "agent/core/parts.h"

namespace relight::agent {
namespace {

lmp::Settings first_lmp_settings(const ProtectionTable& table, const CoreSettings& own) {
    lmp::Settings settings = lmp_settings(table, own.unauthenticated);
    settings.epoch = own.epoch;
    settings.first_message_id = own.first_message_id;
    settings.keys = own.keys;
    settings.former_plan = own.former_plan;
    return settings;
}

}  // namespace

lmp::Settings lmp_settings(const ProtectionTable& table, const std::vector<RouterId>& unauthenticated) {
    lmp::Settings settings = table.lmp;
    for (lmp::NeighbourSettings& neighbour : settings.neighbours) {
        neighbour.authenticated =
            !neighbour.plain && std::ranges::count(unauthenticated, neighbour.router) == 0;
    }
    return settings;
}

Core::Parts::Parts(const std::shared_ptr<const ProtectionTable>& prepared, const CoreSettings& settings,
                   Shell& shell)
    : shell_(shell),
      speaker_(first_lmp_settings(*prepared, settings), *this),
      alarms_(shell, prepared->local_flows.size()),
      context_{prepared.get(), nullptr, shell, speaker_, alarms_, *this},
      recovery_(std::make_shared<Recovery>(prepared, context_)),
      plans_(prepared->plan()),
      remembered_(settings.remembered) {
    context_.database = &recovery_->database();
}

Core::Core(const std::shared_ptr<const ProtectionTable>& prepared, const CoreSettings& settings, Shell& shell)
    : parts_(std::make_unique<Parts>(prepared, settings, shell)) {}

Core::~Core() = default;

void Core::start(Instant now) {
    parts_->started_ = parts_->now_ = now;
    for (const lmp::Record& record : std::exchange(parts_->remembered_, {}))
        parts_->speaker_.recall(record, now);
    parts_->speaker_.start(now);
    parts_->needs_review_ = true;
    parts_->react();
}

/// Until then the agent knows less than its fabric does, and leaves it alone.
bool Core::Parts::has_caught_up() {
    if (!recovery_->fabric().known() || outdated()) return false;
    const NeighbourWatch::Census census = neighbours_.census();
    // On its own against another plan, it may well be the one that is wrong.
    if (census.any_other_plan && !census.any_caught_up) return false;
    // With every link dark, as it seems just after a power loss, nobody has told it which plan runs.
    const bool informed = census.any_exchanged || census.any_caught_up || table().neighbours.empty();
    if (informed && census.all_exchanged &&
        (census.any_caught_up || recovery_->fabric().connections().empty()))
        return true;

    const Instant due =
        started_ + (census.any_caught_up ? table().straggler_patience : table().catch_up_patience);
    if (due > now_) deadline_.soon(due);
    return due <= now_;
}

void Core::Parts::on_adjacency(lmp::NeighbourIndex neighbour, lmp::Adjacency adjacency) {
    needs_review_ = true;
    shell_.note({now_, AdjacencyChanged{table().neighbours[neighbour], adjacency}});
}

void Core::Parts::on_link_mismatch(std::uint32_t te_link, std::string_view cause) {
    const std::optional<LinkId> link = table().own_link(te_link);
    if (link) alarms_.set({Alarm::Kind::link_mismatch, link->index}, !cause.empty(), now_);
    if (link && !cause.empty()) shell_.explain_mismatch(*link, cause);
}

bool Core::settled(Instant now) const {
    const Parts& parts = *parts_;
    if (parts.deadline_.busy) return false;
    // A neighbour that holds another plan may never answer.
    if (!parts.drives()) return parts.outdated() || parts.neighbours_.census().any_other_plan;
    return parts.speaker_.quiet() && parts.recovery_->settled(now);
}

Status Core::status(Instant now) const {
    const Parts& parts = *parts_;
    const ProtectionTable& table = parts.table();
    Status status{.caught_up = parts.drives(),
                  .settled = settled(now),
                  .alarms = parts.alarms_.active(),
                  .fabric_known = parts.recovery_->fabric().known(),
                  .counters = parts.speaker_.counters()};
    if (parts.staged_) status.not_staged_at = parts.not_staged_at();

    for (const lmp::ChannelIndex index : table.lmp.channels.ids()) {
        const lmp::NeighbourIndex neighbour = table.lmp.channels[index].neighbour;
        status.channels.push_back({table.control_channels[index], table.neighbours[neighbour],
                                   parts.speaker_.state_name(index), parts.speaker_.adjacency(neighbour),
                                   parts.speaker_.round_trip(index)});
    }
    parts.recovery_->describe(status, now);
    for (FlowStatus& flow : status.flows) {
        if (parts.fabric_watch_.has_bad_client_port(flow)) flow.state = FlowStatus::State::unprotected_fault;
        if (!status.fabric_known) flow.state = FlowStatus::State::unknown;
    }
    return status;
}

std::vector<lmp::Record> Core::lasting_records() const {
    std::vector<lmp::Record> lasting;
    for (const lmp::Record& flooded : parts_->speaker_.records()) {
        if (FaultRecord{.kind = flooded.subject.kind}.is_lasting()) lasting.push_back(flooded);
    }
    return lasting;
}

void Core::stop(Instant now) {
    parts_->started_ = never;
    parts_->now_ = now;
    parts_->speaker_.shut_down(now);
}

}  // namespace relight::agent
