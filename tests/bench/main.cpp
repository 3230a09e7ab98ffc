// `make bench` runs this. Each argument names a part, or is the JSON file to write; by default all parts run.
#include <sched.h>

#include <algorithm>
#include <array>
#include <iostream>
#include <sstream>

#include "model/text_file.h"
#include "tests/bench/contenders.h"
#include "tests/bench/parts.h"

namespace relight::bench {
namespace {

struct Part {
    std::string_view name;
    void (*measure)(Results&);
    /// Whether the benchmark itself takes part, and so must be scheduled as the contenders are.
    bool real_time;
};

constexpr std::array parts{
    Part{"flooding", measure_flooding, true}, Part{"firing", measure_firing, true},
    Part{"reaction", measure_reaction, true}, Part{"lab", measure_lab, false},
    Part{"size", measure_size, false},        Part{"endurance", measure_endurance, false},
    Part{"sim", measure_simulator, false}};

void schedule(bool real_time) {
    const sched_param parameters{.sched_priority = real_time ? priority : 0};
    if (sched_setscheduler(0, (real_time ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK, &parameters) !=
        0) {
        throw std::runtime_error("cannot run under SCHED_FIFO, which takes root");
    }
}

void run(const std::vector<std::string>& arguments) {
    if (arguments.size() == 2 && arguments[0] == "bare-relay") be_bare_relay(std::stoul(arguments[1]));
    if (arguments.size() > 1 && arguments[0] == "poll")
        poll_for_ever({arguments.begin() + 1, arguments.end()});

    std::vector<Part> chosen;
    std::string json_file;
    for (const std::string& argument : arguments) {
        const auto* const part = std::ranges::find(parts, argument, &Part::name);
        if (part != parts.end()) {
            chosen.push_back(*part);
        } else if (argument.ends_with(".json")) {
            json_file = argument;
        } else {
            throw std::runtime_error("there is no part " + argument + ": docs/performance.md lists them");
        }
    }
    if (chosen.empty()) chosen.assign(parts.begin(), parts.end());

    leave_the_network();
    Results results;
    for (const Part& part : chosen) {
        schedule(part.real_time);
        part.measure(results);
    }

    std::ostringstream json;
    results.write_json(json);
    if (!json_file.empty()) model::replace_file(json_file, json.str());
}

}  // namespace
}  // namespace relight::bench

int main(int argc, char** argv) {
    try {
        relight::bench::run({argv + 1, argv + argc});
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "bench: " << error.what() << '\n';
        return 1;
    }
}
