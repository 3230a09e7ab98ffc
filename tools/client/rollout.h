// Taking a whole network from the plan that it runs to another. Each step can be cut short and run again:
// until the activation no mirror moves, and after it the agents need nobody.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "model/network.h"
#include "tools/client/desk.h"

namespace relight::client {

struct RolloutSettings {
    /// The nodes that are left behind. They are asked nothing.
    std::vector<std::string> without;
    bool move_ports = false;
    /// Told of each step.
    std::function<void(const std::string&)> progress;
};

/// What throws model::InputError has left every node as it was.
class Rollout {
public:
    /// Finds out what the network runs.
    Rollout(Desk& desk, RolloutSettings settings);

    const model::Network& running() const { return running_; }
    /// The text of the plan that ran before.
    std::string fetch_previous();

    /// Checks all that can be checked from the desk.
    void aim_at(std::string text, const std::string& file_name);
    const model::Network& next() const { return next_; }
    /// The nodes whose agents have yet to go over.
    std::vector<std::string> to_change() const;
    /// The nodes that the next plan no longer has.
    std::vector<std::string> retired() const;
    /// What the operator should know before saying yes.
    std::vector<std::string> remarks() const;

    /// Sends the plan, has it checked and staged, and activates it. Returns a sentence for each node that has
    /// not confirmed.
    std::vector<std::string> carry_out();

private:
    /// An agent, and what it said at the start.
    struct Member {
        Connection* agent = nullptr;
        control::Plan plans;
    };

    bool is_left_behind(const std::string& node) const;
    void check_left_behind() const;
    void enlist(const std::string& node, std::vector<std::string>& problems);
    Agents changing() const;

    void send_and_check();
    void stage();
    void withdraw();
    void activate();
    void activate_stragglers();
    std::vector<std::string> confirm();
    control::Request activation() const;

    Desk& desk_;
    RolloutSettings settings_;
    std::vector<Member> answered_;
    /// Those that run the network's plan, the ones that have caught up first.
    Agents majority_;
    std::string running_digest_;
    model::Network running_;

    std::string text_;
    std::string digest_;
    model::Network next_;
    /// Of the nodes of the next plan.
    std::vector<Member> members_;
};

}  // namespace relight::client
