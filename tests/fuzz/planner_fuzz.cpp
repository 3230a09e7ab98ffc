// Any network file that loads can be planned, and its plan loads and verifies.
#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/planner/planner.h"
#include "tools/verify/verify.h"

using namespace relight;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    model::Network network;
    try {
        network = model::parse_network({data, data + size}, "input");
    } catch (const model::InputError&) {
        return 0;
    }
    network.planning.sharing_rounds = std::min(network.planning.sharing_rounds.value_or(2), 2U);

    const model::Network plan = model::parse_network(model::to_text(planner::plan(network)), "plan");
    if (!plan.digest || !verify::findings_in(plan).empty()) std::abort();
    return 0;
}
