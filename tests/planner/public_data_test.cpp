// The planner on real networks.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <map>
#include <sstream>

#include "tests/planner/plans.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tools/import/import.h"
#include "tools/import/tables.h"
#include "tools/planner/analysis/light.h"
#include "tools/planner/analysis/summary.h"
#include "tools/planner/planner.h"

namespace relight::test {
namespace {

model::Network imported(const std::filesystem::path& path) {
    return import::read_network(import::read_source(path, [](const std::string&) {}), {.default_km = 50});
}

model::Route route_through(const model::Network& network, const std::string& names) {
    model::Route route;
    std::istringstream list(names);
    for (std::string name; std::getline(list, name, ';');) {
        const NodeId node = network.node_named(name);
        for (const LinkId link : network.nodes[node].links) {
            if (!route.nodes.empty() && network.links[link].ends_at(route.nodes.back()))
                route.links.push_back(link);
        }
        route.nodes.push_back(node);
    }
    REQUIRE(route.links.size() + 1 == route.nodes.size());
    return route;
}

}  // namespace

TEST_CASE("every public network plans, and passes verify") {
    const auto data = public_data("topohub");
    if (!data) return;

    int networks = 0;
    for (const char* const folder : {"topohub", "sndlib", "zoo", "gnpy", "net2plan"}) {
        for (const auto& file : std::filesystem::directory_iterator(data->parent_path() / folder)) {
            if (file.path().filename() == "LICENSE" || file.path().extension() == ".csv") continue;
            INFO(file.path());
            model::Network network = imported(file.path());
            network.lightpaths =
                network.nodes.size() == 2 ? import::all_pairs(network) : import::some_pairs(network, 60);

            const model::Network plan = planner::plan(std::move(network));
            require_sound(plan);
            CHECK(std::ranges::any_of(plan.lightpaths, [](const model::Lightpath& lightpath) {
                return !lightpath.protection.empty();
            }));
            ++networks;
        }
    }
    CHECK(networks == 27);
}

TEST_CASE("keeping the channel costs at most 15 % more capacity than retuning") {
    const std::map<std::string, double> with_any_channel{
        {"polska", 247}, {"nobel-germany", 750}, {"nobel-eu", 2657}, {"germany50", 8430}};
    double ratios = 0;
    for (const auto& [name, retuning_total] : with_any_channel) {
        const auto path = public_data(fmt::format("topohub/{}.json", name));
        if (!path) return;
        INFO(name);
        const model::Network plan =
            planner::plan_for({.net = *path, .demands = "all-pairs", .trec = "1s", .protect = "link"});
        require_sound(plan);
        for (const model::Lightpath& lightpath : plan.lightpaths) {
            REQUIRE(lightpath.verdict == model::Verdict::fully_protected);
            REQUIRE(lightpath.protection.front().channels.front() == lightpath.working.channels.front());
        }
        const planner::Summary summary = planner::summarise(plan);
        const std::size_t total =
            summary.total(&planner::LinkUse::working) + summary.total(&planner::LinkUse::spare);
        ratios += static_cast<double>(total) / retuning_total;
    }
    CHECK(ratios / 4 <= 1.15);
}

TEST_CASE("the routes of CORONET have the GSNR that GNPy gives them") {
    const auto links = public_data("gnpy/coronet-links.csv");
    if (!links) return;
    const model::Network measured = imported(*links);
    model::Network estimated = measured;
    for (model::Link& link : estimated.links) link.gsnr_db.reset();

    // Its columns are route, km and gsnr_db, and a route is its nodes with a semicolon between them.
    std::ifstream table(links->parent_path() / "coronet-routes.csv");
    std::string row;
    std::getline(table, row);
    int routes = 0;
    for (; std::getline(table, row); ++routes) {
        INFO(row);
        const model::Route route = route_through(measured, row.substr(0, row.find(',')));
        const double by_gnpy = std::stod(row.substr(row.rfind(',') + 1));
        CHECK(std::abs(planner::quality_of(measured, route).gsnr_db - by_gnpy) <= 0.2);
        CHECK(std::abs(planner::quality_of(estimated, route).gsnr_db - by_gnpy) <= 1);
    }
    CHECK(routes == 20);
}

TEST_CASE("the plan is the same on any number of threads") {
    const auto path = public_data("topohub/germany50.json");
    if (!path) return;
    model::Network network = imported(*path);
    SECTION("with room for all") {}
    SECTION("with few channels, a reach, and a regenerator") {
        for (model::Link& link : network.links) link.channels = 96;
        network.planning.required_gsnr_db = 18;
        network.nodes[network.node_named("Kassel")].converts = true;
    }
    const model::Network plan = planner::plan(network, {}, planner::Workers(1));
    require_sound(plan);
    CHECK(planner::plan(network, {}, planner::Workers(7)).digest == plan.digest);
}

TEST_CASE("capacity is within 3 % of the least that fixed working routes allow") {
    struct Yardstick {
        std::string name;
        std::size_t working;
        std::size_t least_total;
    };
    for (const Yardstick& yardstick :
         {Yardstick{"polska", 141, 215}, Yardstick{"nobel-germany", 367, 650},
          Yardstick{"nobel-eu", 1346, 2294}, Yardstick{"germany50", 4959, 6846}}) {
        const auto path = public_data(fmt::format("topohub/{}.json", yardstick.name));
        if (!path) return;
        INFO(yardstick.name);
        model::Network network = imported(*path);
        network.lightpaths = import::all_pairs(network);
        network.planning = {.protect = model::Protect::link, .metric = model::Metric::hops};
        network.timing.trec = 1s;
        for (model::Node& node : network.nodes) node.converts = true;

        const model::Network plan = planner::plan(std::move(network));
        require_sound(plan);
        const planner::Summary summary = planner::summarise(plan);
        CHECK(std::ranges::count(plan.lightpaths, model::Verdict::fully_protected,
                                 &model::Lightpath::verdict) == std::ssize(plan.lightpaths));
        CHECK(summary.total(&planner::LinkUse::working) == yardstick.working);
        CHECK(100 * (yardstick.working + summary.total(&planner::LinkUse::spare)) <=
              103 * yardstick.least_total);
    }
}

}  // namespace relight::test
