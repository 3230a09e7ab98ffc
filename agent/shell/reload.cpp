#include "agent/shell/reload.h"

#include <fmt/format.h>
#include <malloc.h>
#include <pthread.h>

#include <algorithm>
#include <csignal>

#include "agent/shell/key_file.h"
#include "model/succession.h"
#include "model/text.h"
#include "model/text_file.h"

namespace relight::agent {
namespace {

using model::NodeConfig;

/// A setting that only a start can change, and that has been changed; or nothing.
std::string_view changed_setting(const NodeConfig& running, const NodeConfig& next) {
    const auto same_addresses = [](const model::ChannelAddresses& one, const model::ChannelAddresses& other) {
        return one.channel == other.channel && one.local == other.local && one.remote == other.remote;
    };
    const model::Scheduling& was = running.scheduling;
    const model::Scheduling& is = next.scheduling;

    if (running.node != next.node) return "name";
    if (!std::ranges::equal(running.channels, next.channels, same_addresses)) return "addresses";
    if (running.control_socket != next.control_socket) return "control_socket";
    if (running.metrics != next.metrics) return "metrics";
    if (was.priority != is.priority || was.lock_memory != is.lock_memory || was.cpus != is.cpus)
        return "scheduling";
    if (running.simulated_plant != next.simulated_plant) return "simulated_plant";
    if (running.authentication.key_file != next.authentication.key_file ||
        running.authentication.off_for != next.authentication.off_for) {
        return "authentication";
    }
    return "";
}

[[noreturn]] void needs_restart(std::string_view why) {
    throw model::InputError(fmt::format("{}, and that takes a restart of the agent", why));
}

}  // namespace

Reload::Reload(struct ev_loop* loop, std::string node_file, Agent& agent, Log& log)
    : node_file_(std::move(node_file)),
      agent_(agent),
      log_(log),
      node_texts_{{*agent.config().plan->digest, model::read_text_file(node_file_)}},
      finishing_(loop, agent.spare_time(), [this] { finish(); }),
      done_(loop),
      hangup_(loop) {
    done_.set<Reload, &Reload::on_done>(this);
    done_.start();
    hangup_.set<Reload, &Reload::request>(this);
    hangup_.start(SIGHUP);
}

Reload::~Reload() {
    if (is_busy()) worker_.join();
}

void Reload::request() {
    again_ = is_busy();
    if (!again_) worker_ = std::thread([this, running = agent_.shared_config()] { work(*running); });
}

void Reload::work(const NodeConfig& running) {
    // It must not keep the loop from a processor, as it would at the loop's real-time priority.
    const sched_param ordinary{};
    pthread_setschedparam(pthread_self(), SCHED_BATCH, &ordinary);

    try {
        if (!running.authentication.key_file.empty())
            harvest_.keys = load_key_file(running.authentication.key_file);
    } catch (const std::exception& error) {
        harvest_.key_error = error.what();
    }
    try {
        read_plan(running);
    } catch (const std::exception& error) {
        harvest_.plan_error = error.what();
    }
    malloc_trim(0);
    done_.send();
}

void Reload::read_plan(const NodeConfig& running) {
    harvest_.node_text = model::read_text_file(node_file_);
    const auto next = std::make_shared<const NodeConfig>(model::load_node_file(node_file_));
    if (const auto obstacle = model::obstacle_between(*running.plan, *next->plan))
        needs_restart("in the plan, " + *obstacle);
    if (const std::string_view setting = changed_setting(running, *next); !setting.empty()) {
        needs_restart(fmt::format("the node file has other {}", setting));
    }
    if (next->plan->digest == running.plan->digest &&
        harvest_.node_text != node_texts_.at(*running.plan->digest)) {
        needs_restart("the node file has changed without the plan");
    }

    harvest_.table = prepare(next->plan, next->node);
    harvest_.config = next;
}

void Reload::finish() {
    worker_.join();
    Harvest harvest = std::exchange(harvest_, {});

    if (harvest.keys) {
        agent_.set_keys(*harvest.keys);
        log_.write(Severity::notice,
                   fmt::format("read the keys again: this node {}", describe(*harvest.keys)));
    } else if (!harvest.key_error.empty()) {
        log_.write(Severity::error, "the keys stay as they were: " + harvest.key_error);
    }

    if (harvest.config) {
        const Digest running = *agent_.config().plan->digest;
        const Digest next = *harvest.config->plan->digest;
        std::erase_if(node_texts_, [running](const auto& entry) { return entry.first != running; });
        node_texts_[next] = std::move(harvest.node_text);
        log_.write(
            Severity::notice,
            fmt::format("read plan {}, which {}", model::to_string(next),
                        next == running ? "runs already" : "is staged, and waits for `relight activate`"));
        agent_.stage(std::move(harvest.config), std::move(harvest.table));
    } else {
        log_.write(Severity::error, "the plan stays as it was: " + harvest.plan_error);
    }

    error_ = harvest.plan_error.empty() ? harvest.key_error : harvest.plan_error;
    if (again_) request();
}

}  // namespace relight::agent
