#include <fmt/format.h>

#include <filesystem>

#include "hal/clock.h"
#include "tests/bench/plans.h"
#include "tests/bench/rig.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::bench {
namespace {

Figure stripped_binary() {
    const test::ScratchFolder folder;
    const std::filesystem::path stripped = folder.path() / "relightd";
    test::run({"strip", "-o", stripped, test::program("relightd")});
    return {"relightd, stripped", "MB", static_cast<double>(std::filesystem::file_size(stripped)) / 1e6};
}

void measure_grid(Results& results, int columns, int rows) {
    Rig rig(grid_plan(columns, rows));
    const NodeId middle(columns / 2 * rows + rows / 2);

    const Duration ready = rig.start(middle);
    const double worked = processor_seconds(rig.process_of(middle));
    rig.settle();

    results.add(fmt::format("An agent of {} nodes and {} lightpaths", rig.plan().nodes.size(),
                            rig.plan().lightpaths.size()),
                {{"ready after", "s", hal::to_seconds(ready)},
                 {"of which on a processor", "s", worked},
                 {"resident", "MB", resident_megabytes(rig.process_of(middle))}});
}

void measure_line_card(Results& results) {
    Rig rig(line_card_plan());
    for (const NodeId node : rig.plan().nodes.ids()) rig.start(node, {});
    rig.settle();
    results.add("An agent with 96 channels on 8 links",
                {{"resident", "MB", resident_megabytes(rig.process_of(transit))}});
}

}  // namespace

void measure_size(Results& results, Effort effort) {
    results.add("Binary", {stripped_binary()});
    measure_line_card(results);
    measure_grid(results, 10, 5);
    measure_grid(results, 25, 20);
    if (!effort.trial) measure_grid(results, 100, 50);
}

void measure_endurance(Results& results, Effort effort) {
    constexpr std::size_t lightpaths = 20;
    // One link that failed so often would be damped.
    constexpr std::size_t links = 100;
    Rig rig(triangle_plan(links, lightpaths, "auto"));
    for (const NodeId node : rig.plan().nodes.ids()) rig.start(node);
    rig.settle();

    const int all_cuts = effort.samples(5'000);
    std::vector<Figure> figures;
    for (int cuts = 1; cuts <= all_cuts; ++cuts) {
        for (const bool dark : {true, false}) {
            rig.set_dark(detector, LinkId(cuts % links), dark);
            rig.await_batch(detector, dark ? 2 * lightpaths : lightpaths);
        }
        if (cuts != 200 && cuts != all_cuts) continue;
        figures.push_back({fmt::format("after {} cuts and repairs", cuts), "MB",
                           resident_megabytes(rig.process_of(detector))});
    }
    results.add("Resident memory", figures);
}

}  // namespace relight::bench
