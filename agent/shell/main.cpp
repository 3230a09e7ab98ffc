#include <fmt/format.h>
#include <getopt.h>
#include <malloc.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <optional>
#include <system_error>

#include "agent/shell/agent.h"
#include "agent/shell/control_service.h"
#include "agent/shell/key_file.h"
#include "agent/shell/loop.h"
#include "agent/shell/metrics.h"
#include "agent/shell/port_custody.h"
#include "agent/shell/reload.h"
#include "agent/shell/scheduling.h"
#include "agent/shell/supervision.h"
#include "hal/gpio/chip.h"
#include "model/text.h"

namespace relight::agent {
namespace {

constexpr std::string_view usage =
    R"(The Relight agent: restores light at one node of a mesh of photonic cross-connects.

Usage: relightd --config FILE [--check]

Options:
  -c, --config FILE  The node file
      --check        Check the node file, its plan and its keys, touch no hardware, and exit
      --version      Show the release
  -h, --help         Show this help

Example:
  relightd --config /etc/relight/node.txtpb
)";

enum ExitStatus { done = 0, cannot_run = 1, bad_input = 2 };

struct Arguments {
    std::string config;
    bool check = false;
    bool version = false;
    bool help = false;
};

Arguments parse_arguments(int argc, char** argv) {
    const std::array<option, 5> options{{{"config", required_argument, nullptr, 'c'},
                                         {"check", no_argument, nullptr, 'k'},
                                         {"version", no_argument, nullptr, 'v'},
                                         {"help", no_argument, nullptr, 'h'},
                                         {}}};
    const std::string advice = "Run with --help for more information.";

    Arguments arguments;
    for (int letter = 0; (letter = getopt_long(argc, argv, "c:h", options.data(), nullptr)) != -1;) {
        switch (letter) {
            case 'c': arguments.config = optarg; break;
            case 'k': arguments.check = true; break;
            case 'v': arguments.version = true; break;
            case 'h': arguments.help = true; break;
            default: throw model::InputError(advice);
        }
    }

    if (optind < argc) {
        throw model::InputError(
            fmt::format("relightd: {} was not expected\n{}", model::quote(argv[optind]), advice));
    }
    if (arguments.config.empty() && !arguments.version && !arguments.help) {
        throw model::InputError("relightd: --config FILE is required\n" + advice);
    }
    return arguments;
}

/// A SIGHUP waits until there is something to reload.
void mask_hangups(int how) {
    sigset_t hangup;
    sigemptyset(&hangup);
    sigaddset(&hangup, SIGHUP);
    pthread_sigmask(how, &hangup, nullptr);
}

/// Called by the dynamic loader before any library is set up, which takes several milliseconds.
void mask_hangups_early(int /*argc*/, char** /*argv*/, char** /*environment*/) {
    mask_hangups(SIG_BLOCK);
}
[[gnu::used, gnu::section(".preinit_array")]] auto* const before_libraries = &mask_hangups_early;

std::string identity(const model::NodeConfig& config) {
    return fmt::format("node {} of plan {}", model::quote(config.plan->nodes[config.node].name),
                       model::to_string(*config.plan->digest));
}

/// A check may be run by another user than the agent is.
lmp::Keyring load_keys(const model::NodeConfig& config, const Arguments& arguments) {
    if (config.authentication.key_file.empty()) return {};
    return load_key_file(config.authentication.key_file,
                         arguments.check ? KeyFileOwner::anyone : KeyFileOwner::us_or_root);
}

/// After a start with a new plan file no activation is remembered, and no neighbour is to be led over.
CoreSettings core_settings(const state::State& state, const lmp::Keyring& keys) {
    CoreSettings settings{.keys = keys, .remembered = records_in(state)};
    const auto is_activation = [](const lmp::Record& record) {
        return record.subject.kind == lmp::Subject::Kind::active_plan;
    };
    if (state.has_previous() && std::ranges::any_of(settings.remembered, is_activation))
        settings.former_plan = Digest{state.previous().digest()};
    return settings;
}

void serve(const std::string& node_file, Recalled recalled, std::shared_ptr<const ProtectionTable> table,
           const lmp::Keyring& keys) {
    std::signal(SIGPIPE, SIG_IGN);
    Log log(STDERR_FILENO);
    const Loop loop;
    for (const std::string& warning : recalled.warnings) log.write(Severity::warning, warning);
    for (const std::string& mistake : recalled.mistakes)
        log.write(Severity::error, mistake + "; the copy from the last run stands in");
    std::shared_ptr<const ProtectionTable> staged_table =
        recalled.staged ? prepare(recalled.staged->plan, recalled.staged->node) : nullptr;

    // Every socket is taken before any file or hardware is, so that a second agent for the node gets no
    // further.
    Agent agent(loop.get(), std::move(recalled.running), std::exchange(table, nullptr),
                core_settings(recalled.state, keys), log);
    const model::NodeConfig& config = agent.config();
    const hal::LocalListener control_socket(config.control_socket, 0660);
    Worker worker(loop.get(), agent.spare_time());
    Memory memory(recalled, agent, worker, log);
    std::string().swap(recalled.plan_to_keep);
    Reload reload(loop.get(), node_file, agent, memory, worker, log);
    PlanTransfer transfer(agent, memory, worker);
    const ControlService control(loop.get(), control_socket, {agent, reload, transfer, memory, log});
    std::optional<MetricsService> metrics;
    if (config.metrics) metrics.emplace(loop.get(), *config.metrics, agent, log);

    // Reading a plan takes several times the memory that holding it does.
    malloc_trim(0);
    for (const std::string& warning : apply_scheduling(config.scheduling))
        log.write(Severity::warning, warning);

    PortCustody custody(memory.folder(), worker, log);
    agent.start(custody);
    const StopSignal terminated(loop.get(), SIGTERM);
    const StopSignal interrupted(loop.get(), SIGINT);
    log.write(Severity::notice, fmt::format("relightd {} runs as {}", RELIGHT_VERSION, identity(config)));
    const Supervision supervision(loop.get(), identity(config));
    if (keys.empty())
        log.write(Severity::warning, "authentication is off: a forged packet can move a mirror");
    try {
        const Staging how = memory.state().staged().by_restart() ? Staging::by_restart : Staging::by_order;
        if (recalled.staged) agent.stage(std::move(recalled.staged), std::move(staged_table), how);
    } catch (const std::system_error& error) {
        log.write(Severity::error, fmt::format("the plan that was staged is dropped: {}", error.what()));
        memory.note_staged(memory.state().running(), std::nullopt);
    }

    mask_hangups(SIG_UNBLOCK);
    ev_run(loop.get(), 0);

    agent.stop();
    worker.stop();
    memory.flush();
    custody.flush();
    log.write(Severity::notice, "stopped, with every mirror left as it was");
}

void run(const Arguments& arguments) {
    if (arguments.help) return fmt::print("{}", usage);
    if (arguments.version)
        return fmt::print("relightd {} (libgpiod {})\n", RELIGHT_VERSION, hal::gpio::library_version());

    Recalled recalled = recall(arguments.config);
    if (arguments.check && !recalled.mistakes.empty()) throw model::InputError(recalled.mistakes.front());
    // A check is about the files, and not about the plan that runs until they take over.
    const bool checks_staged = arguments.check && recalled.state.staged().by_restart();
    const model::NodeConfig& config = checks_staged ? *recalled.staged : *recalled.running;
    const lmp::Keyring keys = load_keys(config, arguments);
    std::shared_ptr<const ProtectionTable> table = prepare(config.plan, config.node);
    if (arguments.check) {
        for (const std::string& warning : recalled.warnings) fmt::print(stderr, "warning: {}\n", warning);
        for (const std::string& warning : warnings_about(config))
            fmt::print(stderr, "warning: {}\n", warning);
        return fmt::print("{}: good for {}\n", model::printable(arguments.config), identity(config));
    }

    serve(arguments.config, std::move(recalled), std::move(table), keys);
}

}  // namespace
}  // namespace relight::agent

int main(int argc, char** argv) {
    using namespace relight;
    agent::mask_hangups(SIG_BLOCK);
    try {
        agent::run(agent::parse_arguments(argc, argv));
        return agent::done;
    } catch (const model::InputError& error) {
        fmt::print(stderr, "{}\n", error.what());
        return agent::bad_input;
    } catch (const std::exception& error) {
        fmt::print(stderr, "relightd: {}\n", error.what());
        return agent::cannot_run;
    }
}
