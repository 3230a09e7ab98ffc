#include "tools/sim/virtual_world.h"

#include <algorithm>

namespace relight::sim {

/// One run of one agent: its core, its own clock, and its wires to the plant.
class VirtualWorld::Controller final : agent::Core::Shell {
public:
    Controller(VirtualWorld& world, NodeId node)
        : world_(world),
          node_(node),
          offset_(world.chance_.between(0us, 24h)),
          processing_(world.chance_.between(world.plan_.nodes[node].timing.processing_min,
                                            world.plan_.nodes[node].timing.processing_max)),
          // A controller with no battery behind its clock may start in any epoch.
          core_(world.timetables_[node], {.epoch = static_cast<std::uint32_t>(world.chance_.below(4))},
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
        if (std::exchange(reads_back_, false)) core_.on_connections(world_.plant_.connections(node_), now);
        if (core_.next_deadline() <= now) core_.on_time(now);
        arm();
    }

    Instant local(Instant time) const { return time + offset_; }
    bool settled() const { return !reads_back_ && core_.settled(local(world_.now_)); }
    std::vector<agent::Alarm> alarms() const { return core_.status(local(world_.now_)).alarms; }

private:
    void arm() {
        const Instant deadline = reads_back_ ? local(world_.now_) : core_.next_deadline();
        if (deadline == never || deadline - offset_ >= armed_for_deadline()) return;

        const Duration lateness = world_.plan_.timing.timer_lateness;
        deadline_ = std::max(deadline - offset_, world_.now_);
        armed_ = std::min(
            armed_, deadline_ + (world_.settings_.late_timers ? world_.chance_.between(0us, lateness) : 0us));
        world_.wake_ups_.add(armed_, node_);
    }

    Instant armed_for_deadline() const { return armed_ == never ? never : deadline_; }

    void send(ControlChannelId channel, lmp::Packet packet) override {
        world_.plant_.send_packet(channel, node_, packet, effective_);
    }
    void apply(const hal::Batch& batch) override { world_.plant_.apply(node_, batch, effective_); }
    void read_back() override { reads_back_ = true; }
    void send_backward_defect(LinkId link, bool on) override {
        // Two requests must not pass each other, though only one of them waits for its processing.
        last_request_ = std::max(last_request_, effective_);
        world_.plant_.send_backward_defect(node_, link, on, last_request_);
    }

    void note(const agent::Event& noted) override {
        agent::Event event = noted;
        event.at -= offset_;
        if (auto* switched = std::get_if<agent::Switched>(&event.what)) {
            switched->notified -= offset_;
            switched->start -= offset_;
        }
        world_.events_.push_back({node_, event});
    }

    VirtualWorld& world_;
    NodeId node_;
    Duration offset_;
    Duration processing_;
    agent::Core core_;
    bool reads_back_ = true;
    // These are on the world's clock.
    Instant effective_;
    Instant last_request_ = long_ago;
    Instant deadline_ = never;
    Instant armed_ = never;
};

VirtualWorld::VirtualWorld(const model::Network& plan, Timetables timetables, const Settings& settings)
    : plan_(plan),
      timetables_(std::move(timetables)),
      settings_(settings),
      chance_(settings.seed),
      plant_(plan, *this, chance_.bits()),
      controllers_(plan.nodes.size()) {
    for (const NodeId node : plan.nodes.ids()) start(node);
}

VirtualWorld::~VirtualWorld() = default;

void VirtualWorld::install(NodeId node, std::shared_ptr<const agent::Timetable> timetable) {
    timetables_[node] = std::move(timetable);
}

void VirtualWorld::start(NodeId node) {
    controllers_[node] = std::make_unique<Controller>(*this, node);
    controllers_[node]->feed([](agent::Core& core, Instant now) { core.start(now); });
    for (const hal::Signal& signal : plant_.signals(node, now_)) on_signal(node, signal);
}

Instant VirtualWorld::act(const scenario::Action& action) {
    if (const auto* impairment = std::get_if<plant::Impairment>(&action)) {
        plant_.impair(*impairment, now_);
        plant_.advance(now_);
    } else if (const auto* power = std::get_if<scenario::AgentPower>(&action)) {
        if (!power->on) controllers_[power->node].reset();
        if (power->on && !controllers_[power->node]) start(power->node);
    } else {
        const LinkId link = std::get<scenario::Revert>(action).link;
        for (const NodeId end : {plan_.links[link].a, plan_.links[link].b}) {
            if (controllers_[end])
                controllers_[end]->feed([&](agent::Core& core, Instant now) { core.revert(link, now); });
        }
    }
    return now_;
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
    return controllers_[node] ? controllers_[node]->alarms() : std::vector<agent::Alarm>();
}

void VirtualWorld::on_signal(NodeId node, const hal::Signal& signal) {
    if (!controllers_[node]) return;
    controllers_[node]->feed([&](agent::Core& core, Instant now) {
        core.on_signal({signal.monitor, signal.level, now}, now);
    });
}

void VirtualWorld::on_completions(NodeId node, std::span<const hal::Completion> completions) {
    if (!controllers_[node]) return;
    std::vector<hal::Completion> stamped(completions.begin(), completions.end());
    for (hal::Completion& completion : stamped) completion.at = controllers_[node]->local(completion.at);
    controllers_[node]->feed([&](agent::Core& core, Instant now) { core.on_completions(stamped, now); });
}

void VirtualWorld::on_packet(ControlChannelId channel, NodeId receiver, plant::Packet packet, Instant) {
    if (!controllers_[receiver]) return;
    controllers_[receiver]->feed(
        [&](agent::Core& core, Instant now) { core.on_packet(channel, packet, now, now); });
}

}  // namespace relight::sim
