#include <fmt/format.h>
#include <sys/stat.h>

#include <csignal>

#include "agent/shell/key_file.h"
#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/wire/lone_agent.h"

using namespace relight;
using test::contains;
using test::LoneAgent;
using test::run_relight;

namespace {

std::string digits_of(const lmp::Key& key) {
    return fmt::format("{:02x}", fmt::join(key.secret, ""));
}

test::Finished check(const LoneAgent& agent) {
    return test::run({test::program("relightd"), "--config", agent.path("node.txtpb"), "--check"});
}

}  // namespace

TEST_CASE("relight keys takes a file through a change of key, and shows no secret") {
    const test::ScratchFolder folder;
    const std::string path = folder.path() / "keys.txtpb";
    std::string said;
    const auto keys = [&](test::CommandLine arguments) {
        arguments.insert(arguments.begin() + 1, path);
        arguments.insert(arguments.begin(), "keys");
        const test::Finished finished = run_relight(arguments);
        said += finished.output + finished.errors;
        return finished.status == 0 ? finished.output : "refused: " + finished.errors;
    };

    CHECK(keys({"new"}) == path + " signs with key 1, and accepts key 1\n");
    CHECK_THAT(keys({"new"}), contains("refused") && contains("it exists"));
    CHECK(keys({"add"}) == path + " signs with key 1, and accepts keys 1, 2\n");
    const lmp::Keyring both = agent::load_key_file(path);
    CHECK(both[0].secret != both[1].secret);

    CHECK_THAT(keys({"remove", "1"}), contains("refused") && contains("key 1 signs"));
    CHECK_THAT(keys({"use", "3"}), contains("refused") && contains("there is no key 3"));
    CHECK(keys({"use", "2"}) == path + " signs with key 2, and accepts keys 1, 2\n");
    CHECK(keys({"remove", "1"}) == path + " signs with key 2, and accepts key 2\n");
    CHECK_THAT(keys({"list", "--json"}), contains("\"sign_with\": 2") && contains("\"keys\": [2]"));

    CHECK(agent::load_key_file(path).at(0).secret == both[1].secret);
    using enum std::filesystem::perms;
    CHECK(std::filesystem::status(path).permissions() == (owner_read | owner_write));
    for (const lmp::Key& key : both) CHECK_THAT(said, !contains(digits_of(key).substr(0, 8)));
}

TEST_CASE("a bad key file is refused by its line, and none of it is quoted") {
    const std::string secret(64, 'c');
    const auto [content, cause] = GENERATE_REF(table<std::string, std::string>({
        {"key { id: 1 secret: " + secret + " }", ":2:21: this is not as `relight keys` writes it"},
        {secret + ": 1", "this is not as `relight keys` writes it"},
        {"key { id: 1 secret: '" + secret.substr(2) + "' }", ":2:13: a secret is 64 hexadecimal digits"},
        {"key { id: 1 secret: '" + secret.substr(2) + "zz' }", "a secret is 64 hexadecimal digits"},
        {"key { secret: '" + secret + "' }", "a key needs an id"},
        {"key { id: 2 secret: '" + secret + "' }", "sign_with must be the id of one of the keys"},
        {fmt::format("key {{ id: 1 secret: '{0}' }} key {{ id: 1 secret: '{0}' }}", secret),
         "two keys have id 1"},
    }));
    const test::ScratchFolder folder;
    const std::string path = folder.path() / "keys.txtpb";
    model::replace_file(path, "format_version: 1 sign_with: 1\n" + content, 0600);

    CHECK_THROWS_WITH(agent::load_key_file(path), contains(cause) && !contains("cccccccc"));
}

TEST_CASE("an agent does not start without keys that are its own alone") {
    const LoneAgent agent({.authentication = ""});
    const std::string path = agent.path("keys.txtpb");
    REQUIRE(check(agent).status == 0);

    chmod(path.c_str(), GENERATE(0640, 0604, 0620));
    CHECK_THAT(check(agent).errors, contains("chmod 600"));

    std::filesystem::remove(path);
    CHECK(check(agent).status == 2);
    CHECK_THAT(check(agent).errors, contains("relight keys new"));
}

TEST_CASE("the node file cannot turn authentication off by halves, or for a stranger") {
    CHECK_THAT(check(LoneAgent({.authentication = R"(off: true off_for: "B")"})).errors,
               contains("would do nothing"));
    CHECK_THAT(check(LoneAgent({.authentication = R"(off_for: "Z")"})).errors,
               contains(R"(has no neighbour "Z")"));
}

TEST_CASE("a key file that has gone bad leaves a running agent its keys") {
    LoneAgent agent({.authentication = ""});
    agent.start();
    std::filesystem::remove(agent.path("keys.txtpb"));

    agent.process().signal(SIGHUP);
    CHECK(agent.process().says("the keys stay as they were"));
    agent.peer.send({test::rfc4204::Hello});
    CHECK(agent.counter("dropped_unauthenticated") == 1);
}
