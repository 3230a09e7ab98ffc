#include "agent/shell/reload.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <csignal>
#include <optional>

#include "agent/shell/disposal.h"
#include "agent/shell/key_file.h"
#include "model/network_file.h"
#include "model/succession.h"
#include "model/text.h"
#include "model/text_file.h"

namespace relight::agent {
namespace {

using model::NodeConfig;

constexpr std::size_t most_waiting = 8;

}  // namespace

class Reload::Load final : public Worker::Job {
public:
    Load(Reload& reload, Order order)
        : reload_(reload),
          order_(std::move(order)),
          node_file_(reload.node_file_),
          folder_(reload.memory_.folder()) {}

    void begin() override {
        if (reload_.queued_reload_ == this) reload_.queued_reload_ = nullptr;
        running_ = reload_.agent_.shared_config();
        state_ = reload_.memory_.state();
        for (const hal::Connection connection :
             reload_.agent_.core().status(hal::monotonic_now()).connections) {
            connected_.inputs.push_back(connection.in);
            connected_.outputs.push_back(connection.out);
        }
    }

    void work() override {
        if (from_plan_file_) read_keys();
        node_text_ = model::read_text_file(node_file_);
        read_plan();
        if (plan_file_is_old_news()) return check_node_file_unchanged();

        configure();
        model::check_succession(*running_, *next_);
        if (plan_->digest == running_->plan->digest) check_node_file_unchanged();
        if (!order_.move_ports) model::check_lit_ports_stay(*running_, *next_, connected_);
        hal::check_plugin(next_->hardware);
        table_ = prepare(next_->plan, next_->node);
        if (!order_.check_only) {
            table_ = freed_off_the_loop(table_);
            built_ = core_.build_for(table_);
            return keep();
        }

        // Freeing these takes time too.
        table_.reset();
        next_.reset();
        plan_.reset();
    }

    void finish(const std::string& thrown) override {
        --reload_.waiting_;
        take_keys();

        std::string error = thrown;
        if (error.empty() && reload_.agent_.shared_config() != running_)
            error = "another plan was activated meanwhile: try again";
        try {
            if (error.empty() && next_) stage();
        } catch (const std::exception& failure) {
            error = failure.what();
        }

        if (!error.empty() && next_) reload_.memory_.save();
        if (!error.empty()) log(Severity::error, "the plan stays as it was: " + error);
        if (error.empty() && !next_ && from_plan_file_) {
            log(Severity::notice, fmt::format("the plan file is unchanged, and plan {} runs on",
                                              model::to_string(*running_->plan->digest)));
        }
        reload_.error_ = error.empty() ? key_error_ : error;
    }

private:
    void read_keys() {
        try {
            if (!running_->authentication.key_file.empty())
                keys_ = load_key_file(running_->authentication.key_file);
        } catch (const std::exception& error) {
            key_error_ = error.what();
        }
    }

    void read_plan() {
        const std::string name = from_plan_file_ ? model::outline_node_file(node_file_, node_text_).plan
                                                 : "the plan that was sent";
        plan_text_ =
            from_plan_file_ ? model::read_text_file(name) : fmt::format("{}", fmt::join(order_.sent, ""));
        plan_ = std::make_shared<const model::Network>(model::parse_plan(plan_text_, name));
    }

    /// A reload for new keys must not undo a rollout.
    bool plan_file_is_old_news() const {
        return from_plan_file_ && plan_->digest == Digest{state_.installed()} &&
               (state_.superseded() || plan_->digest == running_->plan->digest);
    }

    void check_node_file_unchanged() const {
        if (is_known_text(state_, node_text_)) return;
        model::check_succession(*running_, model::parse_node_file(node_file_, node_text_, running_->plan));
        throw model::InputError(
            "the node file has changed without the plan, and that takes a restart of the agent");
    }

    /// A plan that is taken back finds the node file changed for its successor.
    void configure() {
        try {
            next_ = std::make_shared<const NodeConfig>(model::parse_node_file(node_file_, node_text_, plan_));
        } catch (const model::InputError&) {
            if (plan_->digest != Digest{state_.previous().digest()} || !is_known_text(state_, node_text_))
                throw;
            node_text_ = state_.previous().node_file();
            next_ = std::make_shared<const NodeConfig>(model::parse_node_file(node_file_, node_text_, plan_));
        }
    }

    /// The network may count on the plan as soon as it is staged, so it goes to the disk first. The plan file
    /// is there already.
    void keep() {
        installed_ = from_plan_file_ ? plan_->digest : digest_of_plan_file();
        try {
            folder_.keep_plan(*plan_->digest, plan_text_);
            Memory::note_staged(state_, plan_entry(*plan_->digest, node_text_), installed_);
            folder_.write(state_);
        } catch (const model::InputError& error) {
            if (!from_plan_file_)
                throw model::InputError(fmt::format("the plan cannot be kept: {}", error.what()));
        }
    }

    /// Whatever it holds is older than the plan that was sent, and must not take over at a restart.
    std::optional<Digest> digest_of_plan_file() const {
        try {
            return model::load_plan(model::outline_node_file(node_file_, node_text_).plan).digest;
        } catch (const model::InputError&) {
            return std::nullopt;
        }
    }

    void take_keys() {
        if (keys_) {
            reload_.agent_.set_keys(*keys_);
            log(Severity::notice, fmt::format("read the keys again: this node {}", describe(*keys_)));
        } else if (!key_error_.empty()) {
            log(Severity::error, "the keys stay as they were: " + key_error_);
        }
    }

    void stage() {
        reload_.agent_.offer(std::move(built_));
        reload_.agent_.stage(freed_off_the_loop(next_), table_, Staging::by_order, [this] {
            reload_.memory_.note_staged(plan_entry(*plan_->digest, node_text_), installed_);
        });
        log(Severity::notice, fmt::format("read plan {}, which {}", model::to_string(*plan_->digest),
                                          plan_->digest == running_->plan->digest
                                              ? "runs already"
                                              : "is staged, and waits for `relight activate`"));
    }

    void log(Severity severity, const std::string& text) const { reload_.log_.write(severity, text); }

    Reload& reload_;
    const Core& core_ = reload_.agent_.core();
    Order order_;
    bool from_plan_file_ = order_.sent.empty();
    std::string node_file_;
    StateFolder folder_;
    std::shared_ptr<const NodeConfig> running_;
    state::State state_;
    model::ConnectedPorts connected_;

    std::optional<lmp::Keyring> keys_;
    std::string key_error_;
    std::string node_text_;
    std::string plan_text_;
    std::optional<Digest> installed_;
    std::shared_ptr<const model::Network> plan_;
    std::shared_ptr<const NodeConfig> next_;
    std::shared_ptr<const ProtectionTable> table_;
    std::shared_ptr<Recovery> built_;
};

class Reload::Withdrawal final : public Worker::Job {
public:
    explicit Withdrawal(Reload& reload) : reload_(reload) {}

    void work() override {}

    void finish(const std::string&) override {
        --reload_.waiting_;
        reload_.error_.clear();
        const model::Network* staged = reload_.agent_.staged_plan();
        if (staged == nullptr) return;

        reload_.log_.write(Severity::notice,
                           fmt::format("plan {} is withdrawn", model::to_string(*staged->digest)));
        reload_.memory_.note_staged(reload_.memory_.state().running(), std::nullopt);
        reload_.agent_.stage(nullptr, nullptr);
    }

private:
    Reload& reload_;
};

Reload::Reload(struct ev_loop* loop, std::string node_file, Agent& agent, Memory& memory, Worker& worker,
               Log& log)
    : node_file_(std::move(node_file)),
      agent_(agent),
      memory_(memory),
      worker_(worker),
      log_(log),
      hangup_(loop) {
    hangup_.set<Reload, &Reload::on_hangup>(this);
    hangup_.start(SIGHUP);
}

void Reload::on_hangup() {
    try {
        request({});
    } catch (const model::InputError& error) {
        log_.write(Severity::error, error.what());
    }
}

void Reload::request(Order order) {
    const bool is_plain = order.sent.empty() && !order.move_ports;
    if (is_plain && queued_reload_ != nullptr) return;

    auto job = std::make_unique<Load>(*this, std::move(order));
    const Worker::Job* added = job.get();
    add(std::move(job));
    if (is_plain) queued_reload_ = added;
}

void Reload::withdraw() {
    add(std::make_unique<Withdrawal>(*this));
}

void Reload::add(std::unique_ptr<Worker::Job> job) {
    if (waiting_ == most_waiting)
        throw model::InputError(fmt::format("{} reloads are waiting already", most_waiting));
    ++waiting_;
    queued_reload_ = nullptr;
    worker_.add(std::move(job));
}

}  // namespace relight::agent
