// A user's terminal, and a lab that stays up beside it.
#pragma once

#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::lab {

using nlohmann::json;
using test::CommandLine;
using test::Finished;

/// A place for labs, so that none of the user's is found.
class Desk {
public:
    Finished type(const CommandLine& arguments) const { return test::run_relight(arguments, surroundings()); }

    json ask(CommandLine arguments) const {
        arguments.emplace_back("--json");
        const Finished finished = type(arguments);
        INFO(finished.output << finished.errors);
        REQUIRE(finished.status == 0);
        return json::parse(finished.output);
    }

    std::unique_ptr<test::Process> start(CommandLine arguments) const {
        arguments.insert(arguments.begin(), test::program("relight"));
        return std::make_unique<test::Process>(arguments, surroundings());
    }

    std::string absent(const std::string& name) const { return folder_.path() / "absent" / name; }
    bool is_clear() const { return std::filesystem::is_empty(folder_.path()); }

private:
    test::Surroundings surroundings() const {
        return {.environment = {"RELIGHT_LAB_DIR=" + folder_.path().string(), "RELIGHT_LAB="}};
    }

    test::ScratchFolder folder_;
};

struct StandingLab {
    explicit StandingLab(const Desk& desk, const std::string& network = "examples/ring.txtpb")
        : process(desk.start({"lab", network, "--json"})) {
        test::eventually([this] { return !process->running() || json::accept(process->output()); });
        INFO(process->errors());
        REQUIRE(process->running());
        about = json::parse(process->output());
        id = about["lab"];
    }

    bool agents_are_gone() const {
        return std::ranges::all_of(about["agents"], [](const json& agent) {
            // An orphan's remains wait for init.
            std::string status;
            std::getline(std::ifstream("/proc/" + agent["pid"].dump() + "/stat"), status);
            return status.empty() || status.find(") Z ") != std::string::npos;
        });
    }

    std::unique_ptr<test::Process> process;
    json about;
    std::string id;
};

}  // namespace relight::lab
