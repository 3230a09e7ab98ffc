#include <fmt/format.h>

#include <random>

#include "agent/shell/control.pb.h"
#include "model/network_file.h"
#include "tests/ospf/fixtures.h"
#include "tests/support/catch.h"
#include "tests/support/networks.h"
#include "tools/ospf/report.h"

namespace relight::test {
namespace {

using ospf::Condition;

const std::string square = R"(
    node { name: 'A' } node { name: 'B' } node { name: 'C' } node { name: 'D' }
    link { a: 'A' b: 'B' km: 10 channels: 4 } link { a: 'B' b: 'C' km: 10 channels: 4 }
    link { a: 'C' b: 'D' km: 10 channels: 4 } link { a: 'D' b: 'A' km: 10 channels: 4 }
)";

/// On B-C, two spare channels serve A-B, and one of them serves C-D too.
const std::string shared_square = square + R"(
    lightpath { name: 'one' from: 'A' to: 'B' working { links: 'A-B' channels: 1 }
                protection { links: ['D-A', 'C-D', 'B-C'] channels: 2 } }
    lightpath { name: 'two' from: 'A' to: 'B' working { links: 'A-B' channels: 3 }
                protection { links: ['D-A', 'C-D', 'B-C'] channels: 3 } }
    lightpath { name: 'three' from: 'D' to: 'C' working { links: 'C-D' channels: 1 }
                protection { links: ['D-A', 'A-B', 'B-C'] channels: 2 } }
)";

/// One channel is a bandwidth of 1.
const ospf::AdvertSettings in_channels{.channel_bandwidth = 1};

TEST_CASE("the network that is heard is the one that was advertised") {
    const std::string body = R"(
        name: 'all of it'
        node { name: 'Zürich' router_id: '192.0.2.1' latitude: 47.37 longitude: 8.54 converts: true }
        node { name: 'a "b"\n#' router_id: '192.0.2.2' x: -1.5 y: 3 }
        node { name: 'splice' router_id: '192.0.2.9' junction: true }
        srlg { name: '7' type: REGION probability: 0.00005 }
        srlg { name: '8' type: TRUNK probability: 0.3 }
        link { name: 'up' a: 'splice' b: 'Zürich' km: 0.1234567 channels: 96 srlg: ['7', '8'] id: 4 }
        link { name: 'parallel' a: 'Zürich' b: 'splice' km: 5 km_estimated: true srlg: '8' melg: 'laser' id: 6 }
        link { name: 'held' a: 'splice' b: 'a "b"\n#' km: 0 melg: 'laser' virtual_link: COMMITTED id: 7 }
        link { name: 'bare' a: 'Zürich' b: 'a "b"\n#' km: 99999 virtual_link: UNCOMMITTED id: 4000000000 }
    )";
    Advertised network(body);
    CHECK(ospf::network_file_text(network.heard()) == model::to_text(network_of(body)));
    CHECK(network.warnings.empty());
    CHECK(network.lsas().size() == 8);
}

TEST_CASE("a link has one form of SRLG list, in which it stands for itself too") {
    const std::string body =
        "node { name: 'A' } node { name: 'B' } srlg { name: '4711' type: SEGMENT probability: 0.25 }"
        "link { a: 'A' b: 'B' km: 1 srlg: '4711' }";
    Advertised typed(body);
    const std::uint32_t own = typed.risk_of_link("A-B");
    CHECK((std::get<ospf::TypedSrlgs>(typed.advert("A-B").srlgs) ==
           ospf::TypedSrlgs{{0x40, 0xff'ffff, own}, {0x20, 0x40'0000, 4711}}));

    Advertised plain(body, {.plain_srlgs = true});
    CHECK(std::get<ospf::PlainSrlgs>(plain.advert("A-B").srlgs) == ospf::PlainSrlgs{own, 4711});
    CHECK(plain.heard().network.srlgs.front().probability == 1);
}

TEST_CASE("a risk keeps its number from one plan to the next, and no two share one") {
    Advertised before(ring_of(4, 10));
    Advertised after("node { name: 'Z' } link { a: 'Z' b: 'A' km: 1 }" + ring_of(4, 10));
    const std::uint32_t number = before.risk_of_link("B-C");
    CHECK(after.risk_of_link("B-C") == number);

    Advertised clash(ring_of(4, 10) + fmt::format("link {{ a: 'A' b: 'C' km: 1 srlg: '{}' }}", number));
    CHECK(clash.risk_of_link("B-C") != number);
}

TEST_CASE("a link tells how much of its spare each failure leaves to share") {
    Advertised network(shared_square, in_channels);
    const ospf::LinkTlv advert = network.advert("B-C");

    CHECK(advert.max_bandwidth == 4.0F);
    CHECK(advert.unreserved->at(0) == 2);
    CHECK((advert.restoration == ospf::RestorationSummary{3, 2, 4, {2, 2, 2, 2, 2, 2, 2, 2}}));
    CHECK(advert.sharable_for(network.risk_of_link("A-B"), 7) == 0.0F);
    CHECK(advert.sharable_for(network.risk_of_link("C-D"), 7) == 1.0F);
    CHECK(advert.sharable_for(network.risk_of_link("D-A"), 7) == 2.0F);
    CHECK(advert.path_number == 0U);
    CHECK(network.advert("A-B").path_number == 2U);
}

TEST_CASE("faults take bandwidth away, and spare that is in use is not sharable") {
    Advertised network(shared_square, in_channels);
    network.link("C-D").condition = Condition::failed;
    network.link("B-C").connected = {2};
    network.link("B-C").shunned = {4};

    const ospf::LinkTlv cut = network.advert("C-D");
    CHECK(cut.metric == ospf::highest_metric);
    CHECK(cut.unreserved->at(0) == 0);
    CHECK(cut.capabilities.at(0).max_lsp_bandwidth.at(0) == 0);
    CHECK(cut.restoration->total.at(0) == 0);

    const ospf::LinkTlv detour = network.advert("B-C");
    CHECK(detour.unreserved->at(0) == 1);
    CHECK(detour.restoration->total.at(0) == 1);
    CHECK(detour.path_number == 1U);
    CHECK(ospf::troubles(network.heard()) == std::vector<std::string>{"link \"C-D\": failed"});

    // With the fault gone, the same connection can only be extra traffic.
    network.link("C-D").condition = Condition::up;
    CHECK(network.advert("B-C").restoration->total.at(0) == 2);
}

TEST_CASE("dedicated protection is reserved, and not sharable") {
    Advertised network(square + "lightpath { name: 'x' from: 'A' to: 'B' scheme: ONE_FOR_ONE }", in_channels);
    CHECK(network.advert("B-C").unreserved->at(0) == 3);
    CHECK(network.advert("B-C").restoration->total.at(0) == 0);
}

TEST_CASE("a virtual link is committed while it carries light") {
    Advertised network(
        ring_of(3, 10) +
        "link { name: 'x' a: 'A' b: 'B' km: 1 melg: '5' } link { name: 'y' a: 'A' b: 'C' km: 1 melg: '5' }");
    CHECK((network.advert("x").melgs == ospf::Melgs{true, {5}}));
    CHECK_FALSE(network.advert("A-B").melgs);

    network.link("x").connected = {1};
    CHECK((network.advert("x").melgs == ospf::Melgs{false, {5}}));

    network.link("y").connected = {1};
    CHECK(network.heard().network.links.back().virtual_link == model::Virtual::uncommitted);
    CHECK_THAT(network.warnings, contains("another link holds its MELG"));
}

TEST_CASE("an agent's faults and cross-connects become the situation") {
    const Advertised network(shared_square);
    control::Reply reply;
    const auto add_fault = [&](const char* kind, const char* subject,
                               const char* condition) -> control::Fault& {
        control::Fault& fault = *reply.add_faults();
        fault.set_kind(kind);
        fault.set_subject(subject);
        fault.set_condition(condition);
        return fault;
    };
    add_fault("link", "A-B", "failed");
    add_fault("link", "A-B", "recovering");
    add_fault("link", "C-D", "degraded");
    add_fault("channel", "B-C", "failed").set_channel(4);
    add_fault("neighbour", "A", "failed");
    reply.add_cross_connects()->set_in("client one");
    reply.mutable_cross_connects(0)->set_out("B-C/2");

    const ospf::Situation expected{{Condition::failed}, {Condition::up, {4}, {2}}, {Condition::degraded}, {}};
    CHECK((ospf::situation_from(reply, network.plan, NodeId(1)) == expected));
}

TEST_CASE("the spare channel of a lightpath that is forced to protection is not for sharing") {
    Advertised network(shared_square, in_channels);
    const auto shared_under = [&](const char* verb) {
        control::Reply reply;
        control::Fault& command = *reply.add_faults();
        command.set_kind("lightpath");
        command.set_subject("two");
        command.set_command(verb);
        reply.add_cross_connects()->set_in("B-C/3");
        network.situation = ospf::situation_from(reply, network.plan, NodeId(1));
        return network.advert("B-C").restoration->total[0];
    };

    CHECK(shared_under("force") == 1);
    // Then the connection can only be extra traffic.
    CHECK(shared_under("lockout") == 2);
}

/// Parallel links, of which the nth carries n lightpaths, all protected over "spare".
std::string fan_of(int links, int most_lightpaths) {
    std::string body = "node { name: 'A' } node { name: 'B' } link { name: 'spare' a: 'A' b: 'B' km: 1 }";
    for (int link = 1; link <= links; ++link) {
        body += fmt::format("link {{ name: 'w{}' a: 'A' b: 'B' km: 1 }}", link);
        for (int channel = 1; channel <= std::min(link, most_lightpaths); ++channel) {
            body += fmt::format(
                "lightpath {{ name: '{0}.{1}' from: 'A' to: 'B' working {{ links: 'w{0}' channels: {1} }}"
                "protection {{ links: 'spare' channels: {1} }} }}",
                link, channel);
        }
    }
    return body;
}

TEST_CASE("where exact values do not fit an LSA, ranges hold them") {
    constexpr int links = 60;
    Advertised network(fan_of(links, links), in_channels);
    const ospf::Heard heard = network.heard();
    const ospf::LinkTlv& advert = heard.links.front().ends.front();
    CHECK(network.warnings.empty());
    CHECK(advert.sharable.size() < links);

    for (int link = 1; link <= links; ++link) {
        const std::uint32_t risk = heard.links[LinkId(link)].ends.front().details->link_risk;
        const auto range = std::ranges::find_if(advert.sharable, [risk](const ospf::SharableBandwidth& each) {
            return std::ranges::count(each.srlgs, risk) > 0;
        });
        REQUIRE(range != advert.sharable.end());
        const auto truth = static_cast<float>(links - link);
        CHECK((range->lower == range->upper ? truth == range->lower
                                            : range->lower <= truth && truth < range->upper));
        CHECK((range->lower > 0) == (truth > 0));
    }
}

TEST_CASE("a list that cannot fit an LSA is left out whole, with a warning") {
    Advertised crowded(fan_of(300, 1));
    CHECK(crowded.advert("spare").sharable.empty());
    CHECK(crowded.advert("spare").restoration->paths == 300);
    CHECK_THAT(crowded.warnings, contains("its sharable bandwidth goes as unknown"));

    const auto in_groups = [](int count) {
        std::string body = ring_of(3, 1) + "link { name: 'x' a: 'A' b: 'B' km: 1";
        for (int group = 0; group < count; ++group) body += fmt::format(" srlg: 'duct {}'", group);
        return body + "}";
    };
    Advertised nameless(in_groups(125));
    CHECK(nameless.heard().network.srlgs.size() == 125);
    CHECK_THAT(nameless.warnings, contains("its groups go without their names"));
    for (const ospf::Lsa& lsa : nameless.lsas()) CHECK(ospf::encode_lsa(lsa).size() <= ospf::longest_lsa);

    Advertised silent(in_groups(200));
    CHECK(silent.heard().links.size() == 3);
    CHECK_THAT(silent.warnings, contains("too many groups to be advertised"));
}

TEST_CASE("a bad LSA is left out, and a link that one end advertises is not trusted") {
    Advertised network(ring_of(3, 10));
    std::vector<ospf::Lsa> lsas = network.lsas();
    lsas.front().body.resize(30);

    const ospf::Heard heard = network.hear(lsas);
    CHECK_THAT(network.warnings, contains("test: LSA 250.0.0.1 of router 0.0.0.1 is left out"));
    CHECK(ospf::troubles(heard) ==
          std::vector<std::string>{"link \"A-B\": unknown, and only one end advertises it"});
    CHECK(model::to_text(heard.network) == model::to_text(network_of(ring_of(3, 10))));
}

TEST_CASE("no damage to one LSA keeps the others from being heard and routed over") {
    Advertised network(shared_square + "link { a: 'A' b: 'C' km: 9 srlg: 'duct' melg: 'laser' }");
    const std::vector<ospf::Lsa> sound = network.lsas();
    std::mt19937 random;

    for (int trial = 0; trial < 3000; ++trial) {
        std::vector<ospf::Lsa> lsas = sound;
        ospf::Bytes& body = lsas[random() % lsas.size()].body;
        for (int count = 0; count <= trial % 3; ++count)
            body[random() % body.size()] = trial % 2 == 0 ? random() : random() % 8;

        const ospf::Heard heard = network.hear(lsas);
        const model::Network read_back = model::parse_network(ospf::network_file_text(heard), "heard");
        if (read_back.links.size() < 5) FAIL("a link was lost in trial " << trial);
        ospf::find_routes(heard, {NodeId(0), NodeId(1)});
    }
    CHECK_THAT(network.warnings, contains("is left out"));
}

TEST_CASE("nodes that hold different plans are heard with a warning") {
    Advertised old_plan(ring_of(3, 10));
    std::vector<ospf::Lsa> lsas = old_plan.lsas();
    lsas.back() = Advertised(ring_of(3, 11)).lsas().back();

    CHECK(old_plan.hear(lsas).links.size() == 3);
    CHECK_THAT(old_plan.warnings, contains("2 different plans"));
}

TEST_CASE("the standard sub-TLVs alone make a network") {
    const auto end = [](std::uint32_t from, std::uint32_t to, ospf::Ends addresses,
                        std::optional<ospf::LinkDelay> delay) {
        const ospf::LinkTlv link{.neighbour = RouterId{to},
                                 .local_addresses = {addresses.local},
                                 .remote_addresses = {addresses.remote},
                                 .max_bandwidth = 80,
                                 .capabilities = {{.max_lsp_bandwidth = {2}}},
                                 .delay = delay,
                                 .srlgs = ospf::PlainSrlgs{9}};
        return ospf::Lsa{{0, RouterId{from}, 1, addresses.local}, ospf::encode_link(link, {})};
    };
    const std::vector<ospf::Lsa> lsas{end(1, 2, {10, 11}, {{500us}}), end(1, 2, {20, 21}, {}),
                                      end(2, 1, {21, 20}, {}), end(2, 1, {11, 10}, {})};

    ospf::Hearing hearing{
        {.opaque_type = 1}, std::nullopt, "test", [](const std::string& text) { FAIL(text); }};
    CHECK_THROWS_WITH(ospf::hear(lsas, hearing), contains("give --default-km"));
    hearing.default_km = 7;
    CHECK(ospf::network_file_text(ospf::hear(lsas, hearing)) == model::to_text(network_of(R"(
        node { name: '0.0.0.1' } node { name: '0.0.0.2' }
        link { a: '0.0.0.1' b: '0.0.0.2' km: 100 km_estimated: true channels: 40 srlg: '9' }
        link { name: '0.0.0.1-0.0.0.2#2' a: '0.0.0.1' b: '0.0.0.2' km: 7 km_estimated: true channels: 40 srlg: '9' })")));

    hearing.dialect = {};
    CHECK_THROWS_WITH(ospf::hear(lsas, hearing), contains("there are LSAs of type 1"));
}

}  // namespace
}  // namespace relight::test
