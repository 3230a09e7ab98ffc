// What the interlock makes of single messages. Whole networks are in tests/sim.
#include "lmp/objects.h"
#include "tests/core/triangle.h"
#include "tests/support/catch.h"

namespace relight::agent {
namespace {

using lmp::GrantEntry;

/// The extra traffic rides from C to B on the spare channel.
struct SharedSpare : Triangle {
    SharedSpare()
        : Triangle(R"(lightpath { name: "x" from: "C" to: "B" one_way: true scheme: EXTRA_TRAFFIC
                                  working { links: "B-C" channels: 1 } })") {}

    static bool says(const Letter& letter, GrantEntry::Word word) {
        const std::optional<lmp::Object> entries = lmp::Message(letter.bytes).find(lmp::object::grants);
        for (lmp::Reader in(entries ? entries->body : lmp::Packet()); in.remaining() > 0;) {
            if (GrantEntry::read(in).word == word) return true;
        }
        return false;
    }

    Letter last_from(NodeId sender, GrantEntry::Word word) const {
        const auto found = std::ranges::find_if(
            delivered.rbegin(), delivered.rend(),
            [&](const Letter& letter) { return letter.sender == sender && says(letter, word); });
        REQUIRE(found != delivered.rend());
        return *found;
    }

    /// Of the spare channel from C to B, as either sees it.
    std::string holder_at(NodeId node) const {
        const Port line = model::NodePorts(*plan, node).line(plan->link_named("B-C"), 1);
        for (const GrantStatus& grant : agents[node]->core.status(now).grants) {
            if (grant.line == line && grant.leaves == (node == c))
                return std::string(grant.state) + " " +
                       plan->lightpaths[grant.holder.value_or(LightpathId())].name;
        }
        return "idle";
    }

    void cut() { signal(a, hal::Monitor::Kind::loss_of_light, hal::Level::raised); }
};

}  // namespace

TEST_CASE_METHOD(SharedSpare,
                 "a channel changes hands only when its grant is back, and the status tells the wait") {
    REQUIRE(holder_at(b) == "granted x");
    loses = [](const Letter& letter) { return says(letter, GrantEntry::Word::returned); };
    cut();
    run(1s);

    CHECK(holder_at(c) == "recalled x");
    CHECK(holder_at(b) == "idle");
    CHECK(agents[c]->fabric.empty());
    CHECK(agents[c]->core.status(now).waits.at(0).wait == Wait::return_of_grant);
    CHECK(agents[b]->core.status(now).waits.at(0).wait == Wait::grant);
    CHECK(agents[b]->has(Alarm::Kind::grant_overdue));

    loses = nullptr;
    run(1s);
    CHECK(holder_at(b) == "granted p");
    CHECK(agents[b]->switches.size() == 1);
    CHECK_FALSE(agents[b]->has(Alarm::Kind::grant_overdue));
    CHECK_FALSE(agents[b]->has(Alarm::Kind::start_time_missed));
}

TEST_CASE_METHOD(SharedSpare, "the status names the agent that is lost") {
    loses = [this](const Letter& letter) { return plan->control_channels[letter.channel].ends_at(c); };
    run(2s);
    cut();
    run(1s);
    const WaitStatus wait = agents[a]->core.status(now).waits.at(0);
    CHECK(wait.wait == Wait::agent);
    CHECK(wait.unreachable == c);
}

TEST_CASE_METHOD(SharedSpare, "an old grant that arrives again counts for nothing") {
    const Letter old_grant = last_from(c, GrantEntry::Word::grant);
    cut();
    run(1s);
    post.push_back(old_grant);
    deliver();
    CHECK(holder_at(b) == "granted p");
}

TEST_CASE_METHOD(SharedSpare, "an old return does not answer a new recall") {
    const Letter old_return = last_from(b, GrantEntry::Word::returned);
    loses = [](const Letter& letter) { return says(letter, GrantEntry::Word::recall); };
    cut();
    run(1s);
    post.push_back(old_return);
    deliver();
    CHECK(holder_at(c) == "recalled x");
}

TEST_CASE_METHOD(SharedSpare,
                 "a node that restarts learns its grants from the neighbour, and moves nothing") {
    const Letter old_return = last_from(b, GrantEntry::Word::returned);
    loses = [](const Letter& letter) { return says(letter, GrantEntry::Word::query); };
    restart(c);
    run(2s);
    post.push_back(old_return);
    deliver();
    CHECK(holder_at(c).starts_with("unknown"));

    loses = nullptr;
    run(1s);
    CHECK(holder_at(c) == "granted x");
    CHECK(agents[c]->steps.find('F') == std::string::npos);
}

}  // namespace relight::agent
