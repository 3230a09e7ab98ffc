// The advertiser's side that faces a real agent. tests/frr has the side that faces ospfd.
#include <netinet/in.h>
#include <sys/socket.h>

#include "model/address.h"
#include "model/text_file.h"
#include "tests/lab/desk.h"

namespace relight::test {
namespace {

/// A port on loopback that is ours, and on which nothing listens.
class AbsentOspfd {
public:
    AbsentOspfd() {
        sockaddr_in local{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
        socklen_t size = model::Address::capacity;
        REQUIRE(bind(socket_.get(), reinterpret_cast<sockaddr*>(&local), sizeof local) == 0);
        REQUIRE(getsockname(socket_.get(), address.data(), &size) == 0);
    }

    /// From now on it takes connections, and says nothing.
    void fall_silent() const { REQUIRE(listen(socket_.get(), 1) == 0); }

    model::Address address;

private:
    Descriptor socket_{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
};

TEST_CASE("the advertiser keeps track of its agent through a command, a drain and an activation") {
    const lab::Desk desk;
    const lab::StandingLab lab(desk);
    const AbsentOspfd ospfd;
    const auto advertiser = desk.start({"te", "advertise", "--config", lab.about["agents"][0]["node_file"],
                                        "--ospfd", model::to_string(ospfd.address)});
    REQUIRE(advertiser->says("link \"A-B\": up"));

    desk.ask({"lockout", "south", "--lab", lab.id});
    desk.ask({"drain", "A-B", "--lab", lab.id});
    REQUIRE(advertiser->says("link \"A-B\": failed"));

    const ScratchFolder scratch;
    const std::string grown = scratch.write(
        "grown.txtpb", model::read_file("examples/ring.txtpb") + "lightpath { from: 'B' to: 'D' }");
    const std::string staged = desk.ask({"reload", grown, "--lab", lab.id})["plans"][0]["staged"];
    REQUIRE(eventually([&] { return desk.type({"activate", "--lab", lab.id}).status == 0; }));
    REQUIRE(advertiser->says("of plan " + staged));
    CHECK_THAT(advertiser->errors(), !contains("unknown"));
}

TEST_CASE("an ospfd that takes the connection and stays silent is told apart from one that is absent") {
    const AbsentOspfd ospfd;
    const CommandLine import{"te", "import", "--ospfd", model::to_string(ospfd.address)};
    CHECK_THAT(run_relight(import).errors, contains("it must be running"));

    ospfd.fall_silent();
    CHECK_THAT(run_relight(import).errors, contains("until `router ospf` is configured"));
}

}  // namespace
}  // namespace relight::test
