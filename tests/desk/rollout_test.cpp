// Rollouts that are refused, cut short, or leave a node behind.
#include <csignal>
#include <filesystem>

#include "model/text_file.h"
#include "tests/desk/office.h"

namespace relight::test {
namespace {

constexpr const char* one_more = R"(lightpath { name: "new" from: "B" to: "D" })";

void check_undisturbed(Office& office) {
    CHECK_FALSE(office.has_flickered("north"));
    CHECK_FALSE(office.has_flickered("south"));
    CHECK(office.misconnections() == 0);
}

}  // namespace

TEST_CASE("a rollout that is declined or refused leaves every node as it was") {
    Office office;
    const std::string next = office.plan_with("next.txtpb", one_more);
    const auto refusal = [&](const CommandLine& arguments, const std::string& input = "") {
        const Finished finished = office.type(arguments, input);
        CHECK(finished.status == 2);
        CHECK(office.staged() == 0);
        return finished.errors;
    };

    CHECK_THAT(refusal({"rollout", next}, "n\n"), contains("Nothing has changed"));
    CHECK_THAT(refusal({"rollout", next}), contains("--yes"));
    CHECK_THAT(refusal({"rollback", "--yes"}), contains("no agent has a plan from before"));
    CHECK_THAT(refusal({"rollout", next, "--yes", "--without", "c"}), contains("did you mean \"C\""));

    const std::string node_file = office.lab().paths().node_file(NodeId(2));
    const std::string good = model::read_file(node_file);
    model::replace_file(node_file, good + "metrics: \"127.0.0.1:1\"");
    CHECK_THAT(refusal({"rollout", next, "--yes"}), contains("C: the node file has other metrics"));
    model::replace_file(node_file, good);

    // This one passes the check, and fails when the others have staged it.
    const std::string state = office.lab().paths().state_folder(NodeId(2));
    std::filesystem::remove_all(state);
    model::replace_file(state, "not a folder");
    CHECK_THAT(refusal({"rollout", next, "--yes"}),
               contains("C: the plan cannot be kept") && contains("withdrawn"));

    office.kill("C");
    CHECK_THAT(refusal({"rollout", next, "--yes"}),
               contains("\"C\" does not answer") && contains("--without"));
    CHECK(office.running(office.first_plan()) == 3);
}

TEST_CASE("agents keep a plan that was rolled out, through a reload and a restart of all") {
    Office office;
    // Long enough to go in several parts.
    const std::string next = office.plan_with("next.txtpb", one_more);
    model::replace_file(next, model::read_file(next) + "#" + std::string(300'000, '-') + "\n");
    office.ask({"rollout", next, "--yes"});
    office.settle();
    office.watch_receivers();

    office.ask({"reload"});
    CHECK(office.staged() == 0);
    for (const char* node : {"A", "B", "C", "D"}) office.kill(node);
    for (const char* node : {"A", "B", "C", "D"}) office.revive(node);
    office.settle();
    CHECK(office.running(next) == 4);
    CHECK_FALSE(office.has_flickered("new"));

    const std::string saved = office.folder().path() / "saved.txtpb";
    office.ask({"show", "--save-plan", saved});
    CHECK(model::read_file(saved) == model::read_file(next));
    office.ask({"rollback", "--yes"});
    CHECK(office.running(office.first_plan()) == 4);
    check_undisturbed(office);
}

TEST_CASE("an agent that restarts with a plan staged runs the old one, and follows the activation") {
    Office office;
    const std::string next = office.plan_with("next.txtpb", one_more);
    office.watch_receivers();
    model::replace_file(office.lab().paths().plan(), model::read_file(next));
    office.ask({"reload"});

    office.kill("B");
    office.revive("B");
    office.settle();
    CHECK(office.running(office.first_plan()) == 4);
    CHECK(office.staged() == 4);

    // B misses the activation, and those that it could hear it from restart as well.
    office.kill("B");
    office.ask({"activate"});
    office.settle();
    for (const char* node : {"A", "C", "D"}) office.kill(node);
    for (const char* node : {"A", "C", "D", "B"}) office.revive(node);
    CHECK(office.comes_to([&] { return office.running(next) == 4; }));
    office.settle();
    CHECK(office.is_lit("new"));
    check_undisturbed(office);
}

TEST_CASE("agents that restart with a new plan file run the network's plan, until the last has restarted") {
    Office office;
    const std::string next = office.plan_with("next.txtpb", one_more);
    office.ask({"force", "north"});
    office.settle();
    office.watch_receivers();
    model::replace_file(office.lab().paths().plan(), model::read_file(next));

    for (const char* node : {"B", "A", "B", "C"}) {
        office.kill(node);
        office.revive(node);
        office.settle();
        CHECK(office.running(office.first_plan()) == 4);
    }
    CHECK(office.staged() == 3);
    office.ask({"reload", "--node", "A"});

    office.kill("D");
    office.revive("D");
    CHECK(office.comes_to([&] { return office.running(next) == 4; }));
    office.settle();
    CHECK(office.is_lit("new"));
    check_undisturbed(office);
}

TEST_CASE("a restart with the running plan back in the plan file withdraws the staged one") {
    Office office;
    for (const std::string& plan : {office.plan_with("next.txtpb", one_more), office.first_plan()}) {
        model::replace_file(office.lab().paths().plan(), model::read_file(plan));
        office.kill("B");
        office.revive("B");
        office.settle();
        CHECK(office.staged() == (plan == office.first_plan() ? 0 : 1));
    }
}

TEST_CASE(
    "a node that has lost its state, and has only a plan that never ran, is brought back by a rollout") {
    Office office;
    const std::string next = office.plan_with("next.txtpb", one_more);
    office.watch_receivers();
    office.kill("B");
    std::filesystem::remove_all(office.lab().paths().state_folder(NodeId(1)));
    model::replace_file(office.lab().paths().plan(), model::read_file(next));
    office.revive("B");
    office.settle();
    CHECK(office.running(next) == 1);

    CHECK(office.ask({"rollout", office.first_plan(), "--yes"})["changed"] == nlohmann::json{"B"});
    office.kill("B");
    office.revive("B");
    office.settle();
    CHECK(office.running(office.first_plan()) == 4);
    check_undisturbed(office);
}

TEST_CASE("a dead node is left behind, stands aside when it returns, and is brought up to date") {
    Office office;
    office.watch_receivers();
    office.kill("C");
    const std::string beside = R"(lightpath { name: "new" from: "A" to: "D" })";
    std::string next = office.plan_with("next.txtpb", beside);
    office.ask({"rollout", next, "--yes", "--without", "C"});
    if (GENERATE(false, true)) {
        next = office.plan_with("after.txtpb", beside + R"(lightpath { name: "more" from: "A" to: "B" })");
        office.ask({"rollout", next, "--yes", "--without", "C"});
    }

    office.revive("C");
    office.settle();
    CHECK(office.is_lit("new"));
    CHECK_THAT(office.type({"show"}).output, contains("on another plan: C"));

    CHECK(office.ask({"rollout", next, "--yes"})["changed"] == nlohmann::json{"C"});
    office.settle();
    CHECK(office.running(next) == 4);
    CHECK(office.ask({"show"})["all_protected"] == true);
    CHECK_FALSE(office.has_flickered("new"));
    check_undisturbed(office);
}

}  // namespace relight::test
