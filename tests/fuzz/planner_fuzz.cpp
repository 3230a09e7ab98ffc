// Any small network that can be read gets a plan that loads again, and in which `verify` finds nothing.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <iostream>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/planner/planner.h"
#include "tools/verify/verify.h"

using namespace relight;

namespace {

/// A larger one would take up the run.
bool is_small(const model::Network& network) {
    return network.links.size() <= 20 && network.lightpaths.size() <= 20 &&
           std::ranges::all_of(network.links, [](const model::Link& link) { return link.channels <= 100; });
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    model::Network network;
    try {
        network = model::parse_network({data, data + size}, "input");
    } catch (const model::InputError&) {
        return 0;
    }
    if (!is_small(network)) return 0;

    const model::Network plan = planner::plan(std::move(network));
    const model::Network loaded = model::parse_network(model::to_text(plan), "plan");
    if (loaded.digest != plan.digest) std::abort();

    for (const verify::Finding& finding : verify::findings_in(loaded)) {
        std::cerr << loaded.lightpaths[finding.lightpath].name << ' ' << finding.message << '\n';
        std::abort();
    }
    return 0;
}
