#include "tests/support/catch.h"
#include "tests/support/simulation.h"
#include "tools/simulation/scenario/scenario.h"

namespace relight::test {

using scenario::parse_scenario;

TEST_CASE("a mistake in a scenario is named with its line") {
    const auto [line, complaint] = GENERATE(table<std::string, std::string>({
        {"cutt A-B", R"(did you mean "cut")"},
        {"cut", R"(a link must follow "cut")"},
        {"cut A-X", "A-X"},
        {"cut B-A", R"(did you mean "A-B")"},
        {"cut a-d", R"(did you mean "D-A")"},
        {"cut A-B from C", "no fibre of it leaves"},
        {"cut A-B channel 99", "is not a channel of this link"},
        {"cut A-B channel 1.5", "whole number"},
        {"cut A-B at nan", "give a number from 0 to 1"},
        {"cut A-B now", R"("now" is not understood)"},
        {"degrade A-B channel 1", R"("channel" is not understood)"},
        {R"(cut "A-B)", "not closed"},
        {"flap A-B times 10001", "from 1 to 10000"},
        {"wait 5", "is not a time"},
        {"packets loss 0.2", "is not a percentage"},
        {"packets", "say what happens"},
        {"mirrors A", "say how its mirrors behave"},
        {"transmitter north C off", "has no transmitter at"},
        {"expect lit north at C", "has no receiver at"},
        {"expect alarm A on_fire", "is not an alarm"},
        {"expect path north C D", "must begin at one end"},
        {"expect light", R"(is not an expectation)"},
        {"format 2", "use a newer one"},
    }));
    CHECK_THROWS_WITH(
        parse_scenario(*planned_file("examples/ring.txtpb"), "# first\n\n" + line, "my.scenario"),
        contains("my.scenario:3: ") && contains(complaint));
}

TEST_CASE("a scenario that is empty, or endless, is refused") {
    const Plan plan = planned_file("examples/ring.txtpb");
    CHECK_THROWS_WITH(parse_scenario(*plan, "format 1 # and no more\n", "s"),
                      contains("no event or expectation"));

    std::string flaps;
    for (int line = 0; line < 60; ++line) flaps += "flap A-B times 10000\n";
    CHECK_THROWS_WITH(parse_scenario(*plan, flaps, "s"), contains("s:51: a scenario has at most"));
}

TEST_CASE("keywords may be in any case, and times and percentages may have a blank") {
    const report::Run run =
        Simulation(planned_file("examples/ring.txtpb"))
            .play("Packets LOSS 0 %\r\n\tCUT A-B # here\r\nWait 20 ms\r\nrepair A-B\r\nExpect Lit All");
    REQUIRE(run.acts.size() == 3);
    CHECK(run.acts.back().at == 20ms);
    CHECK(run.expectations == 1);
}

TEST_CASE("a comment is no part of a step's text, but a # within a name is") {
    CHECK(scenario::without_comment(R"( cut "a # b" A-B#2  # don't "quote)") == R"(cut "a # b" A-B#2)");
    CHECK(Simulation(planned_file("examples/ring.txtpb")).play("cut A-B # a digger").acts[0].text ==
          "cut A-B");
}

TEST_CASE("any name can be written as a word and read back") {
    const std::string name =
        GENERATE("plain", "two words", "#1", R"(say "hi")", "back\\slash", "line\nbreak", "");
    scenario::Words words = scenario::Words::of_line(scenario::as_word(name));
    CHECK(words.name("a name") == name);
    CHECK(words.empty());
}

}  // namespace relight::test
