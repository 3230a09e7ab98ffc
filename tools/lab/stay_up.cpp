#include "tools/lab/stay_up.h"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>
#include <set>
#include <sstream>

#include "agent/shell/control.pb.h"
#include "model/text.h"
#include "tools/client/lab.pb.h"
#include "tools/format/json_writer.h"
#include "tools/simulation/report/report.h"

namespace relight::lab {
namespace {

constexpr Duration start_patience = 5min;
constexpr Duration turn = 20ms;
constexpr Duration client_patience = 2s;
constexpr std::size_t longest_message = std::size_t{64} << 20;

/// One word for a POSIX shell.
std::string for_shell(const std::string& name) {
    const auto is_plain = [](unsigned char letter) {
        return std::isalnum(letter) != 0 || std::string_view("-_.").find(letter) != std::string_view::npos;
    };
    if (std::ranges::all_of(name, is_plain)) return name;

    std::string word = "'";
    for (const char letter : model::printable(name))
        word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    return word + "'";
}

void announce(Lab& lab) {
    const model::Network& plan = lab.plan();
    std::cout << fmt::format("Lab {} is up: {}, {} lit. Its node files and logs are in {}\n\n",
                             lab.paths().id(), model::counted(plan.nodes.size(), "agent"),
                             model::counted(lab.plant().referee().receivers().size(), "receiver"),
                             model::printable(lab.paths().folder().string()));

    std::cout << "In another terminal, try\n  relight watch\n";
    if (!plan.links.empty()) {
        std::cout << fmt::format("  relight inject cut {}\n  relight show lightpaths --node {}\n",
                                 for_shell(plan.links.front().name),
                                 for_shell(plan.nodes[plan.links.front().a].name));
    }
    std::cout << "Ctrl-C takes the lab down.\n";
}

void announce_as_json(const Lab& lab) {
    format::JsonWriter json(std::cout);
    json.begin_object().field("lab", lab.paths().id()).field("folder", lab.paths().folder().string());
    json.field("real_time", lab.is_real_time()).begin_array("agents");
    for (const NodeId node : lab.plan().nodes.ids()) {
        json.begin_object().field("node", lab.plan().nodes[node].name).field("pid", lab.process_of(node));
        json.field("address", model::to_string(lab.address_of(node)))
            .field("socket", lab.paths().control_socket(node));
        json.field("node_file", lab.paths().node_file(node)).field("log", lab.paths().log(node)).end();
    }
    json.end().end();
}

bool is_command(const control::Fault& fault) {
    return fault.has_command() || fault.kind() == agent::to_string(lmp::Subject::Kind::drain);
}

scenario::AgentStatus ask_agents(Lab& lab) {
    scenario::AgentStatus agent_status;
    std::set<std::pair<std::string, std::string>> plans;
    for (const NodeId node : lab.plan().nodes.ids()) {
        if (!lab.process_of(node)) agent_status.dead.insert(node);

        const control::Reply faults = lab.ask_about(node, "faults");
        if (std::ranges::any_of(faults.faults(), is_command)) agent_status.commanded = true;

        const control::Reply held = lab.ask_about(node, "plans");
        for (const control::Plan& plan : held.plans()) plans.emplace(plan.running(), plan.staged());
    }
    agent_status.plans_differ = plans.size() > 1;
    return agent_status;
}

class Desk {
public:
    Desk(Lab& lab, const Settings& settings)
        : lab_(lab), settings_(settings), listener_(lab.paths().lab_socket(), 0600) {}

    bool serve() {
        try {
            for (;;) {
                lab_.run_until(lab_.now() + turn);
                review();
                while (Descriptor client = hal::accept_from(listener_.descriptor()))
                    answer(std::move(client));
            }
        } catch (const Interrupted&) {
            review();
        }
        return !misconnected_;
    }

private:
    /// Tells of every misconnection, whether or not anybody was waiting for it, and keeps the referee's
    /// memory short.
    void review() {
        for (const plant::Observation& seen : lab_.plant().referee().observations()) {
            if (seen.sight != plant::Sight::foreign_light) continue;
            misconnected_ = true;
            settings_.warn(fmt::format("misconnection: {} saw the light of {}",
                                       scenario::describe(lab_.plan(), seen.receiver),
                                       scenario::describe(lab_.plan(), seen.transmitter)));
        }
        lab_.plant().referee().forget();
        if (settings_.capture != nullptr) settings_.capture->flush();
    }

    void answer(Descriptor socket) {
        hal::Stream client(std::move(socket), longest_message);
        client::wire::Injection injection;
        if (!client::await_message(lab_.loop(), client, client_patience) || !client.take(injection)) return;

        client::wire::Outcome outcome;
        try {
            inject(injection, outcome);
        } catch (const model::InputError& error) {
            outcome.set_error(error.what());
        }
        review();

        client.send(outcome);
        for (const Instant limit = lab_.now() + client_patience; client.has_output() && lab_.now() < limit;
             client.flush()) {
            lab_.run_until(lab_.now() + 1ms);
        }
    }

    void inject(const client::wire::Injection& injection, client::wire::Outcome& outcome) {
        const std::vector<std::string> words(injection.words().begin(), injection.words().end());
        const std::vector<scenario::TimedAction> actions =
            scenario::parse_event(lab_.plan(), scenario::Words(words));

        if (injection.no_wait()) {
            for (const scenario::TimedAction& timed : actions) {
                if (timed.after > 0us) lab_.run_until(lab_.now() + timed.after);
                history_.push_back({lab_.act(timed.action), timed.action});
            }
            return;
        }

        std::vector<std::string> quoted;
        std::ranges::transform(words, std::back_inserter(quoted), scenario::as_word);
        const std::string text = fmt::format("{}", fmt::join(quoted, " "));
        lab_.take_events();
        review();

        const scenario::Scenario scenario{.name = words.size() > 1 ? words[1] : text,
                                          .steps = {{"inject", text, actions}}};
        scenario::Recording recording = scenario::play_on(scenario, lab_);
        recording.earlier_injections = history_;
        recording.agent_status = ask_agents(lab_);
        history_.insert(history_.end(), recording.injections.begin(), recording.injections.end());
        write_report(report::analyse(lab_.plan(), recording), injection, outcome);
    }

    void write_report(const report::Run& run, const client::wire::Injection& injection,
                      client::wire::Outcome& outcome) const {
        outcome.set_promise_broken(!run.broken.empty());
        if (injection.json()) {
            std::ostringstream json;
            report::write_json(json, lab_.plan(), {&run, 1});
            outcome.set_report(json.str());
        } else {
            outcome.set_report(report::story(
                lab_.plan(), run, injection.full() ? report::Detail::full : report::Detail::one_screen));
        }
    }

    Lab& lab_;
    const Settings& settings_;
    hal::LocalListener listener_;
    std::vector<scenario::InjectedEvent> history_;
    bool misconnected_ = false;
};

}  // namespace

bool stay_up(const std::shared_ptr<const model::Network>& plan, const Settings& settings, bool json) {
    Lab lab(plan, settings);
    if (!lab.settle(start_patience) || !lab.plant().referee().all_lit()) {
        throw std::runtime_error("the lab did not come up: some receivers stayed dark");
    }

    Desk desk(lab, settings);
    json ? announce_as_json(lab) : announce(lab);
    std::cout.flush();
    return desk.serve();
}

}  // namespace relight::lab
