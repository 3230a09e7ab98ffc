#include <fmt/format.h>
#include <getopt.h>
#include <malloc.h>

#include <array>
#include <csignal>
#include <optional>

#include "agent/shell/agent.h"
#include "agent/shell/control_service.h"
#include "agent/shell/key_file.h"
#include "agent/shell/loop.h"
#include "agent/shell/metrics.h"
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

void serve(const std::string& node_file, std::shared_ptr<const model::NodeConfig> first_config,
           std::shared_ptr<const ProtectionTable> table, const lmp::Keyring& keys) {
    std::signal(SIGPIPE, SIG_IGN);
    Log log(STDERR_FILENO);
    const Loop loop;

    // Every socket is taken before any hardware is, so that a second agent for the node gets no further.
    Agent agent(loop.get(), std::move(first_config), std::exchange(table, nullptr), keys, log);
    const model::NodeConfig& config = agent.config();
    Reload reload(loop.get(), node_file, agent, log);
    const ControlService control(loop.get(), agent, reload, log);
    std::optional<MetricsService> metrics;
    if (config.metrics) metrics.emplace(loop.get(), *config.metrics, agent);

    // Reading a plan takes several times the memory that holding it does.
    malloc_trim(0);
    for (const std::string& warning : apply_scheduling(config.scheduling))
        log.write(Severity::warning, warning);

    agent.start();
    const StopSignal terminated(loop.get(), SIGTERM);
    const StopSignal interrupted(loop.get(), SIGINT);
    log.write(Severity::notice, fmt::format("relightd {} runs as {}", RELIGHT_VERSION, identity(config)));
    const Supervision supervision(loop.get(), identity(config));
    if (keys.empty())
        log.write(Severity::warning, "authentication is off: a forged packet can move a mirror");

    ev_run(loop.get(), 0);

    agent.stop();
    log.write(Severity::notice, "stopped, with every mirror left as it was");
}

void run(const Arguments& arguments) {
    if (arguments.help) return fmt::print("{}", usage);
    if (arguments.version)
        return fmt::print("relightd {} (libgpiod {})\n", RELIGHT_VERSION, hal::gpio::library_version());

    auto config = std::make_shared<const model::NodeConfig>(model::load_node_file(arguments.config));
    const lmp::Keyring keys = load_keys(*config, arguments);
    std::shared_ptr<const ProtectionTable> table = prepare(config->plan, config->node);
    if (arguments.check)
        return fmt::print("{}: good for {}\n", model::printable(arguments.config), identity(*config));

    serve(arguments.config, std::move(config), std::move(table), keys);
}

}  // namespace
}  // namespace relight::agent

int main(int argc, char** argv) {
    using namespace relight;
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
