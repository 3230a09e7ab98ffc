#include "tools/cli/net_options.h"
#include "tools/planner/planner.h"
#include "tools/planner/progress.h"

namespace relight::planner {

model::Network plan_for(const cli::NetOptions& options) {
    model::Network network = cli::load_network(options);
    return network.digest ? network : plan(std::move(network), progress_on_stderr());
}

}  // namespace relight::planner
