#include "tests/hal/scpi_ring.h"

#include <fmt/format.h>
#include <sys/socket.h>

#include <algorithm>
#include <regex>
#include <sstream>

#include "model/text_file.h"
#include "tests/support/networks.h"

namespace relight::test {
namespace {

std::string free_udp_address() {
    const Descriptor probe(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    model::Address address = *model::Address::parse("127.0.0.1", 0);
    socklen_t size = address.size();
    if (bind(probe.get(), address.data(), size) != 0 || getsockname(probe.get(), address.data(), &size) != 0)
        throw std::runtime_error("no UDP port is free");
    return to_string(address);
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
    if (text.find(from) == std::string::npos) throw std::logic_error("the node file has no " + from);
    return text.replace(text.find(from), from.size(), to);
}

}  // namespace

ScpiRing::ScpiRing(const std::string& more) : more_(more) {
    for (const std::string node : {"A", "B", "C", "D"}) {
        sites_[node].fabric = std::make_unique<MockSwitch>(loop.get());
        fabric(node).identity = "Polatis,N-VST-8x8," + node + "1,6";
        fabric(node).power = [this, node](int port) { return light_at(node, port) ? -12.5 : -47.5; };
    }
    run_beside({program("relight"), "keys", "new", path("keys.txtpb")});
    write_files(north + south);
}

void ScpiRing::write_files(const std::string& lightpaths) {
    // So slow that a loaded machine is neither a lost neighbour nor a silent one.
    const std::string timing = R"(timing { hello_dead_interval: "20 s" retransmit: "100 ms" bound: "1 s" })";
    folder_.write("network.txtpb", "format_version: 1 " + timing + ring_of(4, 1) + more_ + lightpaths);
    const Finished planned = run_beside({program("relight"), "plan", path("network.txtpb"), "--detection",
                                         "100ms", "--settle", "25ms", "-o", path("plan.txtpb")});
    if (planned.status != 0) throw std::runtime_error(planned.errors);

    for (const auto& [node, site] : sites_) {
        const Finished written =
            run_beside({program("relight"), "node-file", path("plan.txtpb"), node, "--monitors", "switch"});
        folder_.write(node + ".txtpb", wired(node, written.output));
    }
}

/// What the manual leaves to the integrator: addresses, the switch's size, and port numbers.
std::string ScpiRing::wired(const std::string& node, std::string text) {
    text = replaced(text, "scheduling { priority: 40 lock_memory: true }",
                    fmt::format("control_socket: \"{}.sock\"", node));
    text = std::regex_replace(text, std::regex(R"("192.0.2.9" inputs: \d+ outputs: \d+)"),
                              fmt::format("\"{}\" inputs: 8 outputs: 8", fabric(node).address()));

    for (std::smatch match; std::regex_search(text, match, std::regex("2001:db8[0-9a-f:]*"));) {
        const std::string example = match.str();
        text = replaced(text, example, addresses_.try_emplace(example, free_udp_address()).first->second);
    }

    std::vector<std::string>& cables = sites_[node].cables;
    std::istringstream lines(std::exchange(text, ""));
    for (std::string line; std::getline(lines, line); text += line + '\n') {
        std::smatch match;
        if (!std::regex_search(line, match,
                               std::regex(R"re((port \{ \w+: "([^"]+)"(?: channel: (\d))?) in)re")))
            continue;
        const std::string cable = match.str(2) + (match[3].matched ? "/" + match.str(3) : "");
        if (std::ranges::count(cables, cable) == 0) cables.push_back(cable);
        line = fmt::format("{0} in: {1} out: {1} }}", match.str(1), input(node, cable));
    }
    return text;
}

void ScpiRing::edit_node_file(const std::string& node, const std::string& from, const std::string& to) const {
    folder_.write(node + ".txtpb", replaced(model::read_file(path(node + ".txtpb")), from, to));
}

int ScpiRing::input(const std::string& node, const std::string& port) const {
    const std::vector<std::string>& cables = sites_.at(node).cables;
    return static_cast<int>(std::ranges::find(cables, port) - cables.begin()) + 1;
}

// ---- Agents

Finished ScpiRing::run_beside(const CommandLine& command) const {
    Process process(command);
    loop.run_until([&] { return !process.running(); });
    return {process.wait(), process.output(), process.errors()};
}

void ScpiRing::start(const std::string& node) {
    std::unique_ptr<Process>& process = sites_.at(node).agent;
    process.reset();
    process = std::make_unique<Process>(CommandLine{program("relightd"), "--config", path(node + ".txtpb")});
    loop.run_until(
        [&] { return !process->running() || process->errors().find("runs as") != std::string::npos; });
    if (!process->running()) throw std::runtime_error(process->errors());
}

void ScpiRing::start_all() {
    for (const auto& [node, site] : sites_) start(node);
    await([this] { return runs_over("north", "AB") && runs_over("south", "DC"); });
    for (const auto& entry : sites_)
        await([&] {
            return show(entry.first, "status", {"state", "channels_up", "faults", "alarms"}) ==
                   "settled 2 0 0";
        });
}

void ScpiRing::reload_all() {
    for (const auto& [node, site] : sites_) {
        const Finished reloaded = at(node, {"reload"});
        if (reloaded.status != 0) throw std::runtime_error(reloaded.errors);
    }
    await([this] { return show("A", "plans", {"state"}) == "ready"; });
}

Finished ScpiRing::at(const std::string& node, CommandLine arguments) {
    arguments.insert(arguments.begin(), program("relight"));
    arguments.insert(arguments.end(), {"--socket", path(node + ".sock")});
    return run_beside(arguments);
}

nlohmann::json ScpiRing::overview() {
    const std::string agents = folder_.write("agents", "A A.sock\nB B.sock\nC C.sock\nD D.sock\n");
    return nlohmann::json::parse(
        run_beside({program("relight"), "show", "--agents", agents, "--json"}).output);
}

nlohmann::json ScpiRing::show(const std::string& node, const std::string& topic) {
    std::string list = topic;
    std::ranges::replace(list, '-', '_');
    CommandLine arguments{"show", topic, "--json"};
    if (topic == "events") arguments.insert(arguments.end(), {"--last", "2000"});
    return nlohmann::json::parse(at(node, arguments).output).at(list);
}

std::string ScpiRing::show(const std::string& node, const std::string& topic,
                           const std::vector<std::string>& fields) {
    std::string text;
    for (const nlohmann::json& row : show(node, topic)) {
        const char* separator = text.empty() ? "" : "; ";
        for (const std::string& field : fields) {
            const nlohmann::json value = row.value(field, nlohmann::json());
            text +=
                std::exchange(separator, " ") + (value.is_string() ? value.get<std::string>() : value.dump());
        }
    }
    return text;
}

void ScpiRing::await_alarm(const std::string& node, const std::string& alarm) {
    await([&] { return show(node, "alarms", {"alarm", "subject"}).find(alarm) != std::string::npos; });
}

void ScpiRing::await(const std::function<bool()>& condition) {
    for (const Instant limit = hal::monotonic_now() + 45s; !condition();) {
        const Instant next = hal::monotonic_now() + 20ms;
        loop.run_until([next] { return hal::monotonic_now() >= next; });
        if (next < limit) continue;

        std::string logs;
        for (const auto& [node, site] : sites_)
            logs += "\n" + node + ":\n" + (site.agent ? site.agent->errors() : "");
        throw std::runtime_error("what was awaited did not happen" + logs);
    }
}

// ---- Light

std::optional<ScpiRing::Light> ScpiRing::light_at(const std::string& node, int port, int hops) const {
    const Site& site = sites_.at(node);
    if (hops > 16 || site.fabric->failed_ports.contains(port) || site.fabric->disabled_ports.contains(port))
        return std::nullopt;

    if (port > 8) {
        for (const auto& [in, out] : site.fabric->joined) {
            if (out == port) return light_at(node, in, hops + 1);
        }
        return std::nullopt;
    }

    if (port > std::ssize(site.cables)) return std::nullopt;
    const std::string& cable = site.cables[port - 1];
    if (cut_links.contains(cable.substr(0, 3)) || dark_transmitters.contains(cable + " at " + node))
        return std::nullopt;
    if (cable[1] != '-') return Light{cable, node};

    const std::string far_end(1, cable[0] == node[0] ? cable[2] : cable[0]);
    std::optional<Light> light = light_at(far_end, output(far_end, cable), hops + 1);
    if (light) light->route += node;
    return light;
}

std::string ScpiRing::route_to(const std::string& node, const std::string& lightpath) const {
    const std::optional<Light> light = light_at(node, output(node, lightpath));
    if (light && light->lightpath != lightpath)
        throw std::runtime_error(
            fmt::format("the receiver of {} at {} has the light of {}", lightpath, node, light->lightpath));
    return light ? light->route : "";
}

bool ScpiRing::runs_over(const std::string& lightpath, std::string route) const {
    const bool forth = route_to({route.back()}, lightpath) == route;
    std::ranges::reverse(route);
    return route_to({route.back()}, lightpath) == route && forth;
}

}  // namespace relight::test
