#include "tools/ospf/advertiser.h"

#include <fmt/format.h>

#include <iostream>
#include <thread>

#include "agent/shell/control.pb.h"
#include "agent/shell/loop.h"
#include "agent/shell/recall.h"
#include "hal/clock.h"
#include "model/node_file.h"
#include "model/text.h"
#include "tools/client/client.h"
#include "tools/ospf/ospfd.h"

namespace relight::ospf {
namespace {

constexpr Duration poll_interval = 100ms;
constexpr Duration audit_interval = 1s;
constexpr Duration reload_interval = 5s;

void log_line(const std::string& text) {
    std::cerr << text + '\n';
}

/// Logs how something stands, when that changes.
class StateLog {
public:
    void is(const std::string& text) {
        if (std::exchange(last_, text) != text) log_line(text);
    }

private:
    std::string last_;
};

/// The LSAs that the agent's plan and situation call for.
class AgentSide {
public:
    AgentSide(std::string node_file, const AdvertSettings& settings)
        : node_file_(std::move(node_file)), settings_(settings) {
        load();
    }

    const std::vector<Lsa>& poll() {
        try {
            if (!is_following_ && hal::monotonic_now() >= next_load_) load();
            if (has_news()) follow();
        } catch (const client::Unreachable& error) {
            lose_track(error.what());
        } catch (const model::InputError& error) {
            lose_track(error.what());
        }
        return lsas_;
    }

private:
    void load() {
        next_load_ = hal::monotonic_now() + reload_interval;
        model::NodeConfig loaded = *agent::recall(node_file_).running;
        client_.emplace(loop_.get(), loaded.control_socket);
        if (config_.plan && loaded.plan->digest == config_.plan->digest && loaded.node == config_.node)
            return;

        adverts_.emplace(*loaded.plan, settings_);
        config_ = std::move(loaded);
        situation_.reset();
    }

    /// A request with no topic costs the agent next to nothing.
    bool has_news() {
        control::Reply reply;
        client_->ask(control::Request(), reply);
        if (std::exchange(started_us_, reply.started_us()) != reply.started_us()) {
            next_load_ = long_ago;
            next_event_.reset();
        }
        return reply.next_event() != next_event_;
    }

    void follow() {
        control::Request request;
        for (const char* const topic : {"status", "faults", "cross_connects"}) request.add_topics(topic);
        control::Reply reply;
        client_->ask(request, reply);
        if (reply.status().empty())
            throw model::InputError("the agent says: " + model::printable(reply.error()));

        // After an activation the node file leads to the new plan. A moment as unknown would last for ospfd's
        // MinLSInterval.
        if (is_following_ && !is_from_our_node(reply)) load();
        if (!is_from_our_node(reply))
            return lose_track("the agent runs another plan or node than the node file's");
        if (reply.status(0).state() == "catching_up") return lose_track("the agent is catching up");

        state_.is(
            fmt::format("following node {} of plan {}", model::quote(reply.node()), reply.status(0).plan()));
        adopt(situation_from(reply, *config_.plan, config_.node));
        is_following_ = true;
        next_event_ = reply.settled() ? std::optional(reply.next_event()) : std::nullopt;
    }

    bool is_from_our_node(const control::Reply& reply) const {
        return reply.status(0).plan() == model::to_string(*config_.plan->digest) &&
               reply.node() == config_.plan->nodes[config_.node].name;
    }

    /// As RFC 4203 section 2 has it for a restart: the links stay, with nothing to offer.
    void lose_track(const std::string& cause) {
        state_.is(cause + "; the links are advertised as unknown");
        is_following_ = false;
        next_event_.reset();

        // The mirrors have not moved, so what was committed still is.
        Situation situation = situation_ ? *situation_ : situation_at_rest(*config_.plan);
        for (LinkSituation& link : situation) link.condition = std::max(link.condition, Condition::unknown);
        adopt(std::move(situation));
    }

    void adopt(Situation situation) {
        if (situation == situation_) return;
        for (const LinkId link : config_.plan->nodes[config_.node].links) {
            const Condition condition = situation[link].condition;
            if (situation_ && (*situation_)[link].condition == condition) continue;
            log_line(fmt::format("link {}: {}", model::quote(config_.plan->links[link].name),
                                 to_string(condition)));
        }

        situation_ = std::move(situation);
        lsas_ = adverts_->lsas_of(config_.node, *situation_, [this](const std::string& text) {
            if (warned_.insert(text).second) log_line("warning: " + text);
        });
    }

    const std::string node_file_;
    const AdvertSettings settings_;
    const agent::Loop loop_;
    model::NodeConfig config_;
    std::optional<Adverts> adverts_;
    std::optional<client::Client> client_;
    /// While it is false, the node file is read again now and then, for a new plan or a new socket.
    bool is_following_ = false;
    Instant next_load_;

    std::int64_t started_us_ = 0;
    /// Empty while the agent is to be asked at each turn.
    std::optional<std::uint64_t> next_event_;
    std::optional<Situation> situation_;
    std::vector<Lsa> lsas_;
    StateLog state_;
    std::set<std::string> warned_;
};

class OspfdSide {
public:
    OspfdSide(const model::Address& address, const AdvertSettings& settings)
        : address_(address), settings_(settings) {}

    void keep(const std::vector<Lsa>& wanted) {
        const Instant now = hal::monotonic_now();
        const bool is_due = now >= next_audit_;
        if (is_due) next_audit_ = now + audit_interval;
        if (!ospfd_ && !is_due) return;

        try {
            if (!ospfd_) open();
            if (is_due) audit();
            send(wanted);
            state_.is(fmt::format("ospfd at {} has {}", model::to_string(address_),
                                  model::counted(wanted.size(), "LSA")));
        } catch (const OspfdError& error) {
            ospfd_.reset();
            state_.is(
                fmt::format("{}; trying again every {}", error.what(), format_duration(audit_interval)));
        }
    }

private:
    void open() {
        ospfd_.emplace(address_);
        sent_.clear();
        if (!ospfd_->claim(settings_.dialect.opaque_type)) {
            const std::string cause = fmt::format(
                "ospfd at {}: opaque type {} is taken, by ospfd itself or another advertiser; see "
                "--opaque-type",
                model::to_string(address_), settings_.dialect.opaque_type);
            // Later on, the other advertiser may be this one's last connection.
            if (has_claimed_) throw OspfdError(cause);
            throw model::InputError(cause);
        }
        has_claimed_ = true;
    }

    /// A restarted ospfd withdraws an LSA when a neighbour shows it one from before, and tells nobody. So
    /// whatever it does not hold is sent again. A change that it is holding back for MinLSInterval is too,
    /// which does no harm.
    void audit() {
        std::map<std::uint32_t, Bytes> held;
        for (Lsa& lsa : ospfd_->lsas(Ospfd::Origin::own)) {
            if (lsa.key.area == settings_.area && lsa.key.opaque_type == settings_.dialect.opaque_type)
                held[lsa.key.instance] = std::move(lsa.body);
        }
        for (auto& [instance, body] : sent_) {
            if (held[instance] != body) body.clear();
        }
    }

    void send(const std::vector<Lsa>& wanted) {
        std::map<std::uint32_t, Bytes> earlier = std::exchange(sent_, {});
        for (const Lsa& lsa : wanted) {
            if (earlier[lsa.key.instance] != lsa.body) ospfd_->originate(lsa);
            earlier.erase(lsa.key.instance);
            sent_[lsa.key.instance] = lsa.body;
        }
        for (const auto& [instance, body] : earlier)
            ospfd_->withdraw({settings_.area, {}, settings_.dialect.opaque_type, instance});
    }

    const model::Address address_;
    const AdvertSettings settings_;
    std::optional<Ospfd> ospfd_;
    bool has_claimed_ = false;
    /// The bodies, by instance.
    std::map<std::uint32_t, Bytes> sent_;
    Instant next_audit_ = long_ago;
    StateLog state_;
};

}  // namespace

void advertise(const std::string& node_file, const model::Address& ospfd, const AdvertSettings& settings) {
    AgentSide agent(node_file, settings);
    OspfdSide router(ospfd, settings);
    for (;;) {
        router.keep(agent.poll());
        std::this_thread::sleep_for(poll_interval);
    }
}

}  // namespace relight::ospf
