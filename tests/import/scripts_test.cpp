#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/process.h"

namespace relight::test {
namespace {

/// A tree of source files, to try the project's scripts on.
class ScratchTree {
public:
    void add(const std::filesystem::path& file, std::string_view content) const {
        std::filesystem::create_directories(folder_.path() / file.parent_path());
        folder_.write(file, content);
    }

    Finished run_inside(CommandLine command) const {
        command.insert(command.begin(), {"env", "-C", folder_.path(), "-u", "MAKEFLAGS"});
        return run(command);
    }

    Finished run_script(const std::string& name, CommandLine arguments = {}) const {
        arguments.insert(arguments.begin(), std::filesystem::absolute("scripts/" + name));
        return run_inside(arguments);
    }

private:
    ScratchFolder folder_;
};

}  // namespace

TEST_CASE_METHOD(ScratchTree, "an include that breaks a folder's rule fails the check") {
    add("lmp/fine.cpp", "#include <vector>\n#include \"lmp/codec.h\"\n#include \"model/time.h\"\n");
    add("agent/shell/fine.cpp", "#include <ev.h>\n#include \"sim-hal/driver.h\"\n");
    REQUIRE(run_script("check-includes").status == 0);

    const auto [file, header] = GENERATE(table<std::string, std::string>({
        {"model/broken.h", "\"timing/delays.h\""},
        {"timing/broken.cpp", "<lmp/codec.h>"},
        {"lmp/broken.cpp", "\"model/network.h\""},
        {"lmp/broken.cpp", "<sys/socket.h>"},
        {"hal/gpio/broken.cpp", "\"sim-hal/plant.h\""},
        {"hal/broken.cpp", "\"hal/../agent/core/core.h\""},
        {"sim-hal/broken.cpp", "\"agent/core/core.h\""},
        {"agent/shell/broken.cpp", "\"tools/planner/planner.h\""},
        {"agent/shell/broken.cpp", "<nlohmann/json.hpp>"},
        {"agent/core/broken.cpp", "\"agent/shell/udp.h\""},
        {"agent/shell/broken.cpp", "\"sim-hal/plant.h\""},
        {"tools/lab/broken.cpp", "\"tests/support/files.h\""},
        {"tools/client/broken.cpp", "\"tools/lab/lab.h\""},
        {"tools/planner/routes/broken.cpp", "\"tools/planner/planner.h\""},
        {"tools/planner/broken.h", "\"tools/commands/options.h\""},
    }));
    add(file, "\n#include " + header + "\n");
    const Finished checked = run_script("check-includes");
    CHECK(checked.status == 1);
    CHECK_THAT(checked.errors, contains(file + ":2:"));
}

TEST_CASE_METHOD(ScratchTree, "a folder of tools that has no place among the layers fails the check") {
    add("tools/stray/stray.cpp", "");
    CHECK_THAT(run_script("check-includes").errors,
               contains("tools/stray/stray.cpp: give its folder a place"));
}

TEST_CASE_METHOD(ScratchTree, "files that define the same private name are compiled apart") {
    add("lmp/a.cpp", "namespace {\nstd::vector<int> twin(int x) {\n}\n}  // namespace\nvoid shared();\n");
    add("lmp/b.cpp", "namespace {\nconstexpr int other = 1;\n}  // namespace\nvoid shared();\n");
    add("lmp/c.cpp", "namespace {\n[[noreturn]] void twin();\n}  // namespace\n");

    const std::string units = run_script("units", {"lmp/a.cpp", "lmp/b.cpp", "lmp/c.cpp"}).output;
    CHECK_THAT(units, contains(":lmp/a.cpp,lmp/b.cpp\n") && contains(":lmp/c.cpp\n"));
}

TEST_CASE_METHOD(ScratchTree, "CI goes on after a failure, adds up its steps, and fails") {
    add(".ci/run", model::read_file(".ci/run"));
    add("Makefile",
        "cases:\n\t@echo 7 passed, 0 failed, 0 skipped\n"
        "skips:\n\t@echo 7 passed, 0 failed, 2 skipped\n"
        "crash:\n\t@echo 3 passed, 0 failed, 0 skipped; false\n"
        "quiet:\n\t@true\n");

    const Finished good = run_inside({"bash", ".ci/run", "cases", "quiet"});
    CHECK(good.status == 0);
    CHECK(good.output.ends_with("\n8 passed, 0 failed, 0 skipped\n"));

    const Finished partial = run_inside({"bash", ".ci/run", "skips", "cases"});
    CHECK(partial.status == 1);
    CHECK_THAT(partial.output, contains(" s  FAILED: 2 skipped\ncases ") && contains(" s  ok\ntotal "));

    const Finished bad = run_inside({"bash", ".ci/run", "crash", "absent", "quiet"});
    CHECK(bad.status == 1);
    CHECK(bad.output.ends_with("\n4 passed, 2 failed, 0 skipped\n"));
}

TEST_CASE_METHOD(ScratchTree, "a run of the suites ends with why cases were skipped, and how to run them") {
    add("lacking", "echo 'skipped: data/x.json is absent'; echo 'totals: 4 0 1'");
    add("whole", "echo 'totals: 2 0 0'");
    add("run-suites", model::read_file("scripts/run-suites"));

    const Finished lone = run_inside({"env", "EMULATOR=sh", "sh", "run-suites", "lacking", "whole"});
    CHECK(lone.status == 0);
    CHECK_THAT(lone.output.substr(lone.output.find("== whole")),
               contains("data/x.json is absent") && contains("RELIGHT_TEST_DATA") && !contains(".ci/run"));
    CHECK(lone.output.ends_with("\n6 passed, 0 failed, 1 skipped\n"));
    CHECK_THAT(run_inside({"env", "EMULATOR=sh", "sh", "run-suites", "whole"}).output, !contains("Skipped"));
}

}  // namespace relight::test
