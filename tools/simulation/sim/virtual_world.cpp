#include "tools/simulation/sim/virtual_world.h"

#include <algorithm>

#include "agent/core/protection_table.h"
#include "model/succession.h"
#include "tools/simulation/sim/world_ids.h"

namespace relight::sim {

/// One run of one agent: its core, its own clock, and its wires to the plant.
class VirtualWorld::Controller final : agent::Core::Shell {
public:
    Controller(VirtualWorld& world, NodeId node)
        : world_(world),
          node_(node),
          table_(world.kept_[node].running),
          offset_(world.chance_.between(0us, 24h)),
          processing_(world.chance_.between(world.plan_.nodes[node].timing.processing_min,
                                            world.plan_.nodes[node].timing.processing_max)),
          // A controller with no battery behind its clock may start in any epoch.
          core_(table_,
                {.epoch = static_cast<std::uint32_t>(world.chance_.below(4)),
                 .remembered = world.kept_[node].records,
                 .former_plan = world.kept_[node].former_plan},
                *this) {}

    /// Gives the core an input. What it does takes effect once it has processed it.
    template <typename Input>
    void feed(const Input& input) {
        effective_ = world_.now_ + processing_;
        input(core_, local(world_.now_));
        arm();
    }

    void wake() {
        if (world_.now_ < armed_) return;
        armed_ = never;
        effective_ = world_.now_;
        const Instant now = local(world_.now_);
        if (std::exchange(starts_drivers_, false)) {
            for (const hal::Signal& signal : world_.plant_.signals(node_, now)) {
                if (const auto own = as_sensed(signal)) core_.on_signal(*own, now);
            }
        }
        if (can_read_back()) {
            reads_back_ = false;
            was_read_ = true;
            core_.on_connections(ports_->to_plan(world_.plant_.connections(node_)), now);
        }
        if (core_.next_deadline() <= now) core_.on_time(now);
        arm();
    }

    void on_signal(const hal::Signal& signal) {
        const std::optional<hal::Signal> own = as_sensed(signal);
        if (own)
            feed([&](agent::Core& core, Instant now) {
                core.on_signal({own->monitor, own->level, now}, now);
            });
    }

    void on_completions(std::span<const hal::Completion> completions) {
        std::vector<hal::Completion> own;
        for (const auto& [connection, outcome, at] : completions)
            own.push_back({ports_->to_plan(connection), outcome, local(at)});
        feed([&](agent::Core& core, Instant now) { core.on_completions(own, now); });
    }

    /// A plan that cannot follow the agent's own is refused.
    void stage(const std::shared_ptr<const agent::ProtectionTable>& table, agent::Staging how) {
        if (model::obstacle_between(table_->plan(), table->plan())) return;
        Kept& kept = world_.kept_[node_];
        if (!kept.staged || kept.staged->lmp.plan != table->lmp.plan) kept.staging = how;
        kept.staged = table->lmp.plan == plan() ? nullptr : table;
        feed([&](agent::Core& core, Instant now) { core.stage(table, now, {}, how); });
    }

    // What is not in the agent's plan is passed over.
    void obey(agent::Command command) {
        if (const std::optional<agent::Command> own = in_plan(command, *ids_))
            feed([&](agent::Core& core, Instant now) { core.obey(*own, now); });
    }

    void revert(LinkId link) {
        if (const std::optional<LinkId> own = plant::id_in_plan(ids_->links, link))
            feed([&](agent::Core& core, Instant now) { core.revert(*own, now); });
    }

    void on_packet(ControlChannelId channel, plant::Packet packet) {
        if (const std::optional<ControlChannelId> own = plant::id_in_plan(ids_->control_channels, channel))
            feed([&](agent::Core& core, Instant now) { core.on_packet(*own, packet, now, now); });
    }

    std::vector<lmp::Record> lasting_records() const { return core_.lasting_records(); }
    Digest plan() const { return table_->lmp.plan; }
    Instant local(Instant time) const { return time + offset_; }
    bool settled() const { return !reads_back_ && core_.settled(local(world_.now_)); }
    std::vector<agent::Alarm> alarms() const {
        std::vector<agent::Alarm> in_force = core_.status(local(world_.now_)).alarms;
        for (agent::Alarm& alarm : in_force) alarm = in_world(alarm, *ids_);
        return in_force;
    }

private:
    std::optional<hal::Signal> as_sensed(const hal::Signal& signal) const {
        if (world_.settings_.switch_monitors && signal.monitor.watches_link()) return std::nullopt;
        return ports_->to_plan(signal);
    }
    bool watches_by_channels(LinkId /*link*/) const override { return world_.settings_.switch_monitors; }
    /// As a switch does that is asked *OPC?, the fabric gives a driver its first report when its mirrors are
    /// at rest.
    bool can_read_back() const { return reads_back_ && (was_read_ || !world_.plant_.is_moving(node_)); }

    void arm() {
        const Instant deadline =
            starts_drivers_ || can_read_back() ? local(world_.now_) : core_.next_deadline();
        if (deadline == never || deadline - offset_ >= armed_for_deadline()) return;

        const Duration lateness = world_.plan_.timing.timer_lateness;
        deadline_ = std::max(deadline - offset_, world_.now_);
        armed_ = std::min(
            armed_, deadline_ + (world_.settings_.late_timers ? world_.chance_.between(0us, lateness) : 0us));
        world_.wake_ups_.add(armed_, node_);
    }

    Instant armed_for_deadline() const { return armed_ == never ? never : deadline_; }

    void send(ControlChannelId channel, lmp::Packet packet) override {
        world_.plant_.send_packet(ids_->control_channels[channel], node_, packet, effective_);
    }
    void apply(const hal::Batch& batch) override {
        world_.plant_.apply(node_, {ports_->to_plant(batch.remove), ports_->to_plant(batch.add)}, effective_);
    }
    void read_back() override { reads_back_ = true; }
    void send_backward_defect(LinkId link, bool on) override {
        // Two requests must not pass each other, though only one of them waits for its processing.
        Instant& last = world_.last_defect_requests_[node_];
        last = std::max(last, effective_);
        world_.plant_.send_backward_defect(node_, ids_->links[link], on, last);
    }

    void change_plan() override {
        Kept& kept = world_.kept_[node_];
        kept.former_plan = plan();
        table_ = kept.running = std::exchange(kept.staged, nullptr);
        ids_ = &world_.plans_.ids_of(plan());
        ports_ = world_.plant_.port_map(table_->lmp.plan, node_);
        starts_drivers_ = reads_back_ = true;
        was_read_ = false;
        world_.follow_plan(plan());
    }

    /// Puts an event on the world's clock, and in the world's ids.
    void note(const agent::Event& noted) override {
        agent::Event event = in_world(noted, *ids_);
        event.at -= offset_;
        if (auto* switched = std::get_if<agent::Switched>(&event.what)) {
            switched->notified -= offset_;
            switched->start -= offset_;
        }
        world_.events_.push_back({node_, event});
    }

    VirtualWorld& world_;
    NodeId node_;
    std::shared_ptr<const agent::ProtectionTable> table_;
    const plant::PlanIds* ids_ = &world_.plans_.ids_of(table_->lmp.plan);
    const plant::PortMap* ports_ = world_.plant_.port_map(table_->lmp.plan, node_);
    Duration offset_;
    Duration processing_;
    agent::Core core_;
    bool reads_back_ = true;
    bool was_read_ = false;
    /// Its drivers have yet to report every monitor.
    bool starts_drivers_ = true;
    // These are on the world's clock.
    Instant effective_;

    Instant deadline_ = never;
    Instant armed_ = never;
};

VirtualWorld::VirtualWorld(const model::Network& plan, ProtectionTables tables, const Settings& settings)
    : plans_(plan),
      settings_(settings),
      chance_(settings.seed),
      plant_(plan_, *this, chance_.bits()),
      controllers_(plan.nodes.size()),
      last_defect_requests_(plan.nodes.size(), long_ago) {
    for (auto& table : tables) kept_.add({.running = std::move(table)});
    for (const NodeId node : plan.nodes.ids()) start(node);
}

VirtualWorld::~VirtualWorld() = default;

void VirtualWorld::start(NodeId node) {
    controllers_[node] = std::make_unique<Controller>(*this, node);
    controllers_[node]->feed([](agent::Core& core, Instant now) { core.start(now); });
    if (const auto staged = kept_[node].staged) controllers_[node]->stage(staged, kept_[node].staging);

    // Restarting every agent is another way to change the plan.
    const Digest plan = controllers_[node]->plan();
    for (const NodeId other : plans_.ids_of(plan).nodes) {
        if (controllers_[other] && controllers_[other]->plan() != plan) return;
    }
    if (plans_.is_in_service(node)) follow_plan(plan);
}

void VirtualWorld::follow_plan(Digest plan) {
    if (plans_.activate(plan)) plant_.referee().follow(plan_);
}

Instant VirtualWorld::act(const scenario::Action& action) {
    std::visit([this](const auto& kind) { perform(kind); }, action);
    return now_;
}

void VirtualWorld::perform(const plant::Impairment& impairment) {
    plant_.impair(impairment, now_);
    plant_.advance(now_);
}

void VirtualWorld::perform(const scenario::AgentPower& power) {
    if (!power.on && controllers_[power.node]) {
        kept_[power.node].records = controllers_[power.node]->lasting_records();
        controllers_[power.node].reset();
    }
    if (Kept& kept = kept_[power.node]; power.forgets)
        kept = {.running = kept.staged ? kept.staged : kept.running};
    if (power.on && !controllers_[power.node]) start(power.node);
}

void VirtualWorld::perform(const scenario::Revert& revert) {
    for (const NodeId end : {plan_.links[revert.link].a, plan_.links[revert.link].b}) {
        if (controllers_[end]) controllers_[end]->revert(revert.link);
    }
}

void VirtualWorld::perform(const scenario::Operate& operate) {
    if (controllers_[operate.node]) controllers_[operate.node]->obey(operate.command);
}

void VirtualWorld::perform(const scenario::Stage& stage) {
    plans_.add(*stage.plan);
    const plant::PlanIds& ids = plans_.ids_of(*stage.plan->digest);
    plant_.learn(*stage.plan, ids);
    kept_.resize(plan_.nodes.size());
    controllers_.resize(plan_.nodes.size());
    last_defect_requests_.resize(plan_.nodes.size(), long_ago);

    const ProtectionTables prepared = settings_.prepare(stage.plan);
    for (const NodeId planned : prepared.ids()) {
        const NodeId node = ids.nodes[planned];
        if (!plans_.is_in_service(node)) {
            // A node that is being added starts on the plan that has it.
            perform(scenario::AgentPower{node, false});
            install(node, prepared[planned]);
            start(node);
        } else if (stage.node.value_or(node) == node) {
            controllers_[node] ? controllers_[node]->stage(prepared[planned], agent::Staging::by_order)
                               : install(node, prepared[planned]);
        }
    }
}

/// An agent that finds a new plan file at its start stages that. If it cannot, it runs it, and forgets the
/// activations before it.
void VirtualWorld::install(NodeId node, const std::shared_ptr<const agent::ProtectionTable>& table) {
    Kept& kept = kept_[node];
    for (const auto& known : {kept.running, kept.staged}) {
        if (known && known->lmp.plan == table->lmp.plan) return;
    }
    if (plans_.is_in_service(node) && !model::obstacle_between(kept.running->plan(), table->plan())) {
        kept.staged = table;
        kept.staging = agent::Staging::by_restart;
        return;
    }
    std::erase_if(kept.records, [](const lmp::Record& record) {
        return record.subject.kind == lmp::Subject::Kind::active_plan;
    });
    kept = {.running = table, .records = std::move(kept.records)};
}

void VirtualWorld::run_until(Instant time) {
    for (;;) {
        const Instant next = std::min(plant_.next_deadline(), wake_ups_.next());
        if (next > time) break;
        now_ = std::max(now_, next);
        if (plant_.next_deadline() <= now_) {
            plant_.advance(now_);
        } else if (const NodeId node = wake_ups_.take(); controllers_[node]) {
            controllers_[node]->wake();
        }
    }
    now_ = std::max(now_, time);
}

bool VirtualWorld::settle(Duration patience) {
    constexpr Duration look_again_after = 5ms;
    const Instant give_up = now_ + patience;
    do {
        run_until(now_ + look_again_after);
    } while (!is_quiet() && now_ < give_up);
    return is_quiet();
}

bool VirtualWorld::is_quiet() const {
    return plant_.at_rest() && std::ranges::all_of(controllers_, [](const auto& controller) {
               return !controller || controller->settled();
           });
}

std::vector<agent::Alarm> VirtualWorld::alarms(NodeId node) {
    return controllers_[node] && plans_.is_in_service(node) ? controllers_[node]->alarms()
                                                            : std::vector<agent::Alarm>();
}

void VirtualWorld::on_signal(NodeId node, const hal::Signal& signal) {
    if (controllers_[node]) controllers_[node]->on_signal(signal);
}

void VirtualWorld::on_completions(NodeId node, std::span<const hal::Completion> completions) {
    if (controllers_[node]) controllers_[node]->on_completions(completions);
}

void VirtualWorld::on_packet(ControlChannelId channel, NodeId receiver, plant::Packet packet, Instant) {
    if (controllers_[receiver]) controllers_[receiver]->on_packet(channel, packet);
}

}  // namespace relight::sim
