// Each folder here holds a network, and scenarios for it.
#include <algorithm>
#include <filesystem>

#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/simulation.h"

namespace relight::test {

TEST_CASE("every scenario keeps its expectations, whatever the clocks and processing times are") {
    std::vector<std::filesystem::path> files;
    for (const auto& entry : std::filesystem::recursive_directory_iterator("tests/scenarios")) {
        if (entry.path().extension() == ".scenario") files.push_back(entry.path());
    }
    std::ranges::sort(files);
    REQUIRE(!files.empty());

    for (const std::filesystem::path& file : files) {
        const auto plan = planned_file(file.parent_path() / "network.txtpb");
        for (const std::uint64_t seed : {1, 2, 3}) {
            INFO(file << " with seed " << seed);
            const report::Run run =
                Simulation(plan, sim::Settings{.seed = seed})
                    .play(model::read_text_file(file), scenario::plans_in(file.parent_path()));
            CHECK(run.broken == std::vector<std::string>());
            CHECK(run.expectations > 0);
        }
    }
}

}  // namespace relight::test
