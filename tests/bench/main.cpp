// `make bench` runs this. Each argument names a part, or is the JSON file to write; by default all parts run.
// With "trial" they take only a few samples.
#include <sched.h>

#include <algorithm>
#include <array>
#include <iostream>
#include <sstream>

#include "hal/clock.h"
#include "model/text_file.h"
#include "tests/bench/contenders.h"
#include "tests/bench/parts.h"

namespace relight::bench {
namespace {

struct Part {
    std::string_view name;
    void (*measure)(Results&, Effort);
    /// Whether the benchmark itself takes part, and so must be scheduled as the contenders are.
    bool real_time;
};

constexpr std::array parts{Part{"flooding", measure_flooding, true},
                           Part{"firing", measure_firing, true},
                           Part{"reaction", measure_reaction, true},
                           Part{"size", measure_size, false},
                           Part{"endurance", measure_endurance, false},
                           Part{"sim", measure_simulator, false},
                           Part{"lab", measure_lab, false}};

void schedule(bool real_time) {
    const sched_param parameters{.sched_priority = real_time ? priority : 0};
    if (sched_setscheduler(0, (real_time ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK, &parameters) !=
        0) {
        throw std::runtime_error("cannot run under SCHED_FIFO, which takes root");
    }
}

/// A part that fails does not stop the others.
bool measure(const Part& part, Results& results, Effort effort) {
    const Instant began = hal::monotonic_now();
    try {
        schedule(part.real_time);
        part.measure(results, effort);
    } catch (const std::exception& error) {
        std::cerr << "bench: " << part.name << " failed: " << error.what() << '\n';
        return false;
    }
    std::cout << part.name << " took " << (hal::monotonic_now() - began) / 1s << " s\n\n" << std::flush;
    return true;
}

bool run(const std::vector<std::string>& arguments) {
    if (arguments.size() == 2 && arguments[0] == "bare-relay") be_bare_relay(std::stoul(arguments[1]));
    if (arguments.size() > 1 && arguments[0] == "poll")
        poll_for_ever({arguments.begin() + 1, arguments.end()});

    std::vector<Part> chosen;
    std::string json_file;
    Effort effort;
    for (const std::string& argument : arguments) {
        const auto* const part = std::ranges::find(parts, argument, &Part::name);
        if (part != parts.end()) {
            chosen.push_back(*part);
        } else if (argument == "trial") {
            effort.trial = true;
        } else if (argument.ends_with(".json")) {
            json_file = argument;
        } else {
            throw std::runtime_error("there is no part " + argument + ": docs/performance.md lists them");
        }
    }
    if (chosen.empty()) chosen.assign(parts.begin(), parts.end());

    leave_the_network();
    Results results;
    bool all_worked = true;
    for (const Part& part : chosen) {
        all_worked = measure(part, results, effort) && all_worked;

        std::ostringstream json;
        results.write_json(json);
        if (!json_file.empty()) model::replace_file(json_file, json.str());
    }
    return all_worked;
}

}  // namespace
}  // namespace relight::bench

int main(int argc, char** argv) {
    try {
        return relight::bench::run({argv + 1, argv + argc}) ? 0 : 1;
    } catch (const std::exception& error) {
        std::cerr << "bench: " << error.what() << '\n';
        return 1;
    }
}
