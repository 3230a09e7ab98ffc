// Real agents on a plant in the test's own process, and an operator who has only an agents file.
#pragma once

#include <memory>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "tests/desk/sshd.h"
#include "tests/support/catch.h"
#include "tools/lab/lab.h"

namespace relight::test {

/// A ring with "north" from A to B, and "south" from D to C.
std::string two_in_a_ring();

class Office {
public:
    /// With `sshd`, the agents file leads through it.
    explicit Office(const std::string& network = two_in_a_ring(), const Sshd* sshd = nullptr);

    lab::Lab& lab() { return *lab_; }
    const ScratchFolder& folder() const { return folder_; }
    /// The plan that the lab began with.
    const std::string& first_plan() const { return first_plan_; }
    /// Plans the first plan's text with more added to it, and gives the file.
    std::string plan_with(const std::string& name, const std::string& more);
    /// Writes the agents file anew.
    void list_agents();

    std::unique_ptr<Process> start(CommandLine arguments, const std::string& input = "") const;
    /// These keep the plant running while they wait.
    Finished finish(Process& process);
    Finished type(const CommandLine& arguments, const std::string& input = "");
    nlohmann::json ask(CommandLine arguments);
    bool comes_to(const std::function<bool()>& condition);
    void settle();

    void kill(const std::string& node);
    void revive(const std::string& node);
    void signal(const std::string& node, int number);
    void cut(const std::string& link);

    /// How many agents run the plan of this file, and how many have any plan staged.
    std::size_t running(const std::string& plan_file);
    std::size_t staged();
    /// Whether a receiver of the lightpath has lost its light since `watch_receivers`.
    bool has_flickered(const std::string& lightpath);
    bool is_lit(const std::string& lightpath);
    std::size_t misconnections();
    void watch_receivers() { lab_->plant().referee().forget(); }

private:
    ScratchFolder folder_;
    const Sshd* sshd_;
    std::optional<lab::Lab> lab_;
    std::string first_plan_;
};

}  // namespace relight::test
