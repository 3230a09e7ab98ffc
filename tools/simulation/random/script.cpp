#include "tools/simulation/random/script.h"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "sim-hal/chance.h"
#include "tools/simulation/scenario/scenario.h"

namespace relight::random {
namespace {

using scenario::as_word;

class Author {
public:
    Author(const model::Network& plan, std::vector<NextPlan> next_plans, std::uint64_t seed)
        : plan_(plan), next_plans_(std::move(next_plans)), chance_(seed) {}

    std::string write() {
        line("format {}", scenario::scenario_format_version);
        if (chance_.happens(0.5)) vary_mirrors();

        const double kind = chance_.share();
        if (kind < 0.2) {
            single_failure();
        } else if (kind < 0.27) {
            restarts();
        } else {
            episodes(kind < 0.62 ? &Author::storm : &Author::rough_storm);
        }
        heal();
        end_commands();
        return text_;
    }

private:
    template <typename... Values>
    void line(fmt::format_string<Values...> format, Values&&... values) {
        text_ += fmt::format(format, std::forward<Values>(values)...) + '\n';
    }

    std::string name(NodeId node) const { return as_word(plan_.nodes[node].name); }
    std::string name(LinkId link) const { return as_word(plan_.links[link].name); }
    NodeId any_node() { return NodeId(chance_.below(plan_.nodes.size())); }

    template <typename Value>
    Value any_of(const std::set<Value>& values) {
        return *std::next(values.begin(), chance_.below(values.size()));
    }

    // ---- The kinds of run

    /// The time bound is checked on the first failure of every run; here nothing interrupts it.
    void single_failure() {
        fault();
        line("expect darkness-alarmed");
    }

    void restarts() {
        for (std::size_t faults = chance_.below(3); faults > 0; --faults) cut();
        if (chance_.happens(0.4)) command();
        line("expect darkness-alarmed");
        const NodeId node = any_node();
        line("kill {}", name(node));
        if (chance_.happens(0.5)) wait(chance_.between(0us, 2 * plan_.timing.hello_dead_interval));
        line("restart {}", name(node));
        line("expect undisturbed all");
    }

    /// Commands stay in force from one plan to the next.
    void episodes(void (Author::*episode)()) {
        if (chance_.happens(0.7)) return (this->*episode)();
        const std::size_t plans = 1 + chance_.below(next_plans_.size());
        for (std::size_t index = 0; index < plans; ++index) {
            if (index > 0) heal();
            stage(next_plans_[index]);
            (this->*episode)();
        }
    }

    /// Anything may happen to the light; the agents and their packets stay within the promise's conditions.
    void storm() {
        if (chance_.happens(0.5)) line("packets loss 3% spacing 250ms duplicate 10%");
        for (std::size_t events = 2 + chance_.below(12); events > 0; --events) {
            if (chance_.happens(0.2)) command();
            chance_.happens(0.6) ? fault() : repair();
            pause();
        }
        line("packets normal");
        // A question about a dark channel that was lost, or came too soon, is asked again only a second
        // later.
        if (!channel_faults_.empty()) wait(2500ms);
        // A node that is cut off from an activation knows nothing of the new lightpaths.
        line("{}", staged_ != nullptr ? "settle" : "expect darkness-alarmed");
    }

    void rough_storm() {
        chance_.happens(0.5) ? upset_packets() : chance_.happens(0.5) ? upset_agent() : upset_mirrors();
        for (std::size_t events = 2 + chance_.below(12); events > 0; --events) {
            if (chance_.happens(0.2)) command();
            const double kind = chance_.share();
            if (kind < 0.25) {
                upset_agent();
            } else if (kind < 0.35) {
                upset_mirrors();
            } else if (kind < 0.4) {
                upset_packets();
            } else {
                kind < 0.75 ? fault() : repair();
            }
            pause();
        }
    }

    void heal() {
        line("packets normal");
        for (const NodeId node : std::exchange(odd_mirrors_, {})) line("mirrors {} normal", name(node));
        for (const NodeId node : std::exchange(nodes_off_, {})) line("repair-node {}", name(node));
        for (const NodeId node : std::exchange(killed_, {})) line("restart {}", name(node));
        for (const LinkId link : std::exchange(damaged_, {})) line("repair {}", name(link));

        // Long enough for a flap to be forgotten, and for a neighbour that restarted to be noticed.
        wait(100 * plan_.timing.clear_after + plan_.timing.hello_dead_interval);
        line("settle");
        // A node that lost its power has loaded the staged plan, and passes no activation on to those behind
        // it.
        for (int round = 0; staged_ != nullptr && round < 2; ++round) {
            for (const model::Node& node : staged_->nodes) line("activate at {}", as_word(node.name));
            wait(2 * plan_.timing.hello_dead_interval);
            line("settle");
        }
    }

    void end_commands() {
        for (const LightpathId lightpath : commanded_)
            line("clear {}", as_word(plan_.lightpaths[lightpath].name));
        for (const LinkId link : drained_) line("undrain {}", name(link));
        for (const LinkId link : channel_faults_) line("revert {}", name(link));
        for (const model::Link& link : (staged_ != nullptr ? *staged_ : plan_).links) {
            if (!plan_.timing.revertive) line("revert {}", as_word(link.name));
        }
        wait(plan_.timing.wait_to_restore + plan_.timing.hello_dead_interval);
        line("expect lit all");
        line("expect as-planned");
        // That alarm stands until the node's next mirror is on time.
        line("expect no-alarm{}", had_odd_mirrors_ ? " but fabric_slow" : "");
    }

    // ---- Events

    void wait(Duration time) { line("wait {}us", time.count()); }

    /// Mostly so short that the next event falls into the recovery from the last.
    void pause() {
        constexpr Duration scales[] = {0us, 2ms, 10ms, 30ms, 30ms, 100ms, 400ms};
        wait(chance_.between(0us, scales[chance_.below(std::size(scales))]));
    }

    void vary_mirrors() {
        for (const NodeId node : plan_.nodes.ids()) {
            if (chance_.happens(0.6)) line("mirrors {} take 0.{} to 1", name(node), chance_.below(10));
        }
    }

    /// Mostly on the routes of one lightpath, where faults get in each other's way.
    LinkId any_link() {
        if (plan_.lightpaths.empty() || chance_.happens(0.5))
            return LinkId(chance_.below(plan_.links.size()));
        if (focus_ == nullptr)
            focus_ = &plan_.lightpaths[LightpathId(chance_.below(plan_.lightpaths.size()))];

        const std::size_t choice = chance_.below(focus_->protection.size() + 1);
        const model::Route& route = choice == 0 ? focus_->working : focus_->protection[choice - 1];
        return route.empty() ? LinkId(0) : route.links[chance_.below(route.links.size())];
    }

    /// A link, maybe one of its fibres, and a place along it.
    std::string place_on(LinkId link) {
        damaged_.insert(link);
        std::string place = fmt::format("{} at {}", name(link), static_cast<double>(chance_.below(11)) / 10);
        if (chance_.happens(0.3))
            place += " from " + name(chance_.happens(0.5) ? plan_.links[link].a : plan_.links[link].b);
        return place;
    }

    void cut() { line("cut {}", place_on(any_link())); }

    void fault() {
        const double kind = chance_.share();
        const LinkId link = any_link();
        if (kind < 0.1) {
            line("degrade {}", place_on(link));
        } else if (kind < 0.2) {
            const NodeId node = any_node();
            nodes_off_.insert(node);
            killed_.erase(node);
            line("fail-node {}", name(node));
        } else if (kind < 0.3 && !plan_.srlgs.empty()) {
            const auto& srlg = plan_.srlgs[SrlgId(chance_.below(plan_.srlgs.size()))];
            damaged_.insert(srlg.links.begin(), srlg.links.end());
            line("cut-srlg {}", as_word(srlg.name));
        } else if (kind < 0.4 && plan_.links[link].channels > 0) {
            channel_faults_.insert(link);
            const std::size_t channel = 1 + chance_.below(plan_.links[link].channels);
            line("cut {} channel {}", place_on(link), channel);
        } else if (kind < 0.5) {
            const std::size_t times = 1 + chance_.below(4);
            const Duration period = chance_.between(100us, 40ms);
            line("flap {} times {} every {}us", place_on(link), times, period.count());
        } else {
            line("cut {}", place_on(link));
        }
    }

    void repair() {
        if (!nodes_off_.empty() && chance_.happens(0.4)) {
            line("repair-node {}", name(nodes_off_.extract(any_of(nodes_off_)).value()));
        } else if (chance_.happens(0.15)) {
            line("revert {}", name(any_link()));
        } else if (!damaged_.empty()) {
            line("repair {}", name(damaged_.extract(any_of(damaged_)).value()));
        }
    }

    void stage(const NextPlan& next) {
        staged_ = &next.get();
        line("stage {}", as_word(next.file));
        line("settle");
    }

    void command() {
        constexpr std::string_view verbs[] = {"lockout", "force", "force", "manual", "freeze", "clear"};
        const double kind = chance_.share();
        if (staged_ != nullptr && kind < 0.6) {
            line("activate at {}", name(any_node()));
        } else if (kind < 0.7 && !plan_.lightpaths.empty()) {
            const bool anew = commanded_.empty() || chance_.happens(0.5);
            const LightpathId lightpath =
                anew ? LightpathId(chance_.below(plan_.lightpaths.size())) : any_of(commanded_);
            commanded_.insert(lightpath);
            line("{} {}", verbs[chance_.below(std::size(verbs))], as_word(plan_.lightpaths[lightpath].name));
        } else if (kind < 0.85) {
            line("drain {}", name(*drained_.insert(any_link()).first));
        } else if (kind < 0.95 && !drained_.empty()) {
            line("undrain {}", name(any_of(drained_)));
        } else {
            line("exercise {}", name(any_link()));
        }
        pause();
    }

    void upset_agent() {
        const NodeId node = killed_.empty() || chance_.happens(0.5) ? any_node() : any_of(killed_);
        if (nodes_off_.contains(node)) return;
        if (killed_.erase(node) > 0 || chance_.happens(0.4)) return line("restart {}", name(node));
        killed_.insert(node);
        line("kill {}", name(node));
    }

    void upset_mirrors() {
        const NodeId node = any_node();
        odd_mirrors_.insert(node);
        had_odd_mirrors_ = true;
        constexpr std::string_view ailments[] = {"stuck", "refusing", "take 0.1 to 5", "take 1 to 80",
                                                 "normal"};
        line("mirrors {} {}", name(node), ailments[chance_.below(std::size(ailments))]);
    }

    void upset_packets() {
        constexpr std::size_t longest_jitters[] = {100, 5'000, 5'000, 100'000, 1'000'000};
        const std::size_t loss = chance_.happens(0.15) ? 100 : chance_.below(60);
        const std::size_t jitter = chance_.below(longest_jitters[chance_.below(std::size(longest_jitters))]);
        line("packets loss {}% duplicate 20% jitter {}us", loss, jitter);
    }

    const model::Network& plan_;
    std::vector<NextPlan> next_plans_;
    plant::Chance chance_;
    std::string text_;
    const model::Lightpath* focus_ = nullptr;
    std::set<LinkId> damaged_;
    std::set<LinkId> channel_faults_;
    std::set<NodeId> nodes_off_;
    std::set<NodeId> killed_;
    std::set<NodeId> odd_mirrors_;
    std::set<LightpathId> commanded_;
    std::set<LinkId> drained_;
    const model::Network* staged_ = nullptr;
    bool had_odd_mirrors_ = false;
};

}  // namespace

std::string random_script(const model::Network& plan, const std::vector<NextPlan>& next_plans,
                          std::uint64_t seed) {
    return Author(plan, next_plans, seed).write();
}

}  // namespace relight::random
