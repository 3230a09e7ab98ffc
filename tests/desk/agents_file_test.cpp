#include "tools/client/agents_file.h"

#include "tests/support/catch.h"

namespace relight::client {

TEST_CASE("an agents file has sockets, hosts, comments, and names with spaces") {
    const std::vector<Target> targets = parse_agents_file(
        "# The ring\r\n\r\n"
        "A a.sock  # beside this file\r\n"
        "New York\tssh://ops@ny.example:2222/run/x.sock\n"
        "\"#\\\"C\\\"\" \"/run/two words\"\n"
        "D ssh://[::1]",
        "desk/agents");

    REQUIRE(targets.size() == 4);
    CHECK((targets[0].socket == "desk/a.sock" && !targets[0].ssh));
    CHECK((targets[1].node == "New York" && targets[1].socket == "/run/x.sock"));
    CHECK(targets[1].ssh == SshHost{"ops", "ny.example", "2222"});
    CHECK((targets[2].node == "#\"C\"" && targets[2].socket == "/run/two words"));
    CHECK((targets[3].ssh == SshHost{.host = "::1"} && targets[3].socket == "/run/relight/relightd.sock"));
}

TEST_CASE("a line that ssh or a shell could misread is refused, with its number") {
    const auto [line, cause] = GENERATE(table<std::string, std::string>({
        {"B", "stands alone"},
        {"A b.sock", "is on line 1 already"},
        {"B ssh://-oOption=x", "no host name"},
        {"B ssh://-l@site", "no user name"},
        {"B ssh://site;x", "no host name"},
        {"B ssh://$(x)@site", "no user name"},
        {"B ssh://", "no host name"},
        {"B ssh://site:70000", "no port"},
        {"B ssh://::1", "no host name"},
        {"B ssh://site/run/${HOME}", "may have only"},
        {"B ssh://site/run/a:1", "may have only"},
        {"B tcp://site", "neither"},
        {"B ops@site", "neither"},
        {"B /run/two words", "double quotes"},
        {"\"B b.sock", "not closed"},
        {"B /" + std::string(200, 'x'), "107 bytes"},
    }));
    CHECK_THROWS_WITH(parse_agents_file("A a.sock\n" + line, "agents"),
                      test::contains("agents:2: ") && test::contains(cause));
}

}  // namespace relight::client
