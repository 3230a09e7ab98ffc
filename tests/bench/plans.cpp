#include "tests/bench/plans.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <random>
#include <set>

#include "model/network_file.h"

namespace relight::bench {
namespace {

/// A repair takes effect at once, so that one cut can follow another quickly.
constexpr std::string_view quick_repair =
    "settle: '200 us' release: '200 us' clear_after: '1 ms' wait_to_restore: '0'";

model::Network sealed(const std::string& body) {
    model::Network network = model::parse_network("format_version: 1\n" + body, "the benchmark's plan");
    model::seal(network);
    return network;
}

struct Point {
    int x;
    int y;

    std::string name() const { return fmt::format("{}.{}", x, y); }
    auto operator<=>(const Point&) const = default;
};

std::string link_between(Point one, Point other) {
    return std::min(one, other).name() + "-" + std::max(one, other).name();
}

class GridRoutes {
public:
    /// The text of the route by way of `corner`, on the lowest channel that is free.
    std::string route(Point from, Point corner, Point to) {
        std::vector<std::string> links;
        for (const Point goal : {corner, to}) {
            while (from != goal) {
                const Point next{from.x + std::clamp(goal.x - from.x, -1, 1),
                                 from.y + std::clamp(goal.y - from.y, -1, 1)};
                links.push_back(link_between(std::exchange(from, next), next));
            }
        }

        Channel channel = 1;
        while (std::ranges::any_of(links,
                                   [&](const std::string& link) { return taken_[link].contains(channel); }))
            ++channel;
        for (const std::string& link : links) taken_[link].insert(channel);
        return fmt::format("{{ links: ['{}'] channels: {} }}", fmt::join(links, "', '"), channel);
    }

private:
    std::map<std::string, std::set<Channel>> taken_;
};

}  // namespace

model::Network chain_plan(std::size_t nodes, std::size_t lightpaths) {
    std::string text = fmt::format("timing {{ {} }}\nnode {{ name: '0' }}\n", quick_repair);
    std::vector<std::string> working;
    std::vector<std::string> spare;
    for (std::size_t node = 1; node < nodes; ++node) {
        working.push_back(fmt::format("working {}", node));
        spare.push_back(fmt::format("spare {}", node));
        text += fmt::format(
            "node {{ name: '{1}' }} link {{ name: '{2}' a: '{0}' b: '{1}' km: 1 in_fibre_control: false }}\n"
            "link {{ name: '{3}' a: '{0}' b: '{1}' km: 1 in_fibre_control: false }}\n"
            "control_channel {{ name: 'to {1}' a: '{0}' b: '{1}' km: 1 }}\n",
            node - 1, node, working.back(), spare.back());
    }

    for (std::size_t channel = 1; channel <= lightpaths; ++channel) {
        text += fmt::format(
            "lightpath {{ name: 'p{0}' from: '0' to: '{1}' verdict: PROTECTED "
            "working {{ links: ['{2}'] channels: {0} }} protection {{ links: ['{3}'] channels: {0} }} }}\n",
            channel, nodes - 1, fmt::join(working, "', '"), fmt::join(spare, "', '"));
    }
    return sealed(text);
}

model::Network triangle_plan(std::size_t links, std::size_t lightpaths_each, const std::string& trec) {
    std::string text = fmt::format("timing {{ trec: '{}' {} }}\n", trec, quick_repair);
    text += "node { name: 'A' } node { name: 'B' } node { name: 'C' }\n";

    for (std::size_t link = 0; link < links; ++link) {
        text += fmt::format("link {{ name: 'w{}' a: 'A' b: 'B' km: 1 in_fibre_control: false }}\n", link);
        for (std::size_t channel = 1; channel <= lightpaths_each; ++channel) {
            text += fmt::format(
                "lightpath {{ name: '{0}.{1}' from: 'A' to: 'B' verdict: PROTECTED working {{ links: 'w{0}' "
                "channels: {1} }} "
                "protection {{ links: ['A-C', 'C-B'] channels: {2} }} }}\n",
                link, channel, link % 2 * lightpaths_each + channel);
        }
    }
    return sealed(text +
                  "link { a: 'A' b: 'C' km: 1 } link { a: 'C' b: 'B' km: 1 }\n"
                  "control_channel { name: 'direct' a: 'A' b: 'B' km: 1 }\n");
}

model::Network line_card_plan() {
    constexpr int other_neighbours = 6;
    std::string text = fmt::format("timing {{ {} }}\n", quick_repair);
    text +=
        "node { name: 'A' } node { name: 'B' } node { name: 'C' }\n"
        "link { a: 'A' b: 'B' km: 1 in_fibre_control: false } control_channel { name: 'direct' a: 'A' b: 'B' "
        "km: 1 }\n"
        "link { a: 'A' b: 'C' km: 1 } link { a: 'C' b: 'B' km: 1 }\n";
    for (int other = 0; other < other_neighbours; ++other) {
        text += fmt::format("node {{ name: 'n{}' }}\n", other);
        for (const char card : {'A', 'B', 'C'})
            text += fmt::format("link {{ a: '{}' b: 'n{}' km: 1 }}\n", card, other);
    }

    for (std::size_t channel = 1; channel <= line_card_channels; ++channel) {
        text += fmt::format(
            "lightpath {{ name: 'p{0}' from: 'A' to: 'B' verdict: PROTECTED working {{ links: 'A-B' "
            "channels: {0} }} "
            "protection {{ links: ['A-C', 'C-B'] channels: {0} }} }}\n",
            channel);
        for (const char card : {'A', 'B', 'C'}) {
            for (int other = 0; other < other_neighbours; other += 2) {
                text += fmt::format(
                    "lightpath {{ name: '{0}{1}.{3}' from: 'n{1}' to: 'n{2}' verdict: UNPROTECTED "
                    "working {{ links: ['{0}-n{1}', '{0}-n{2}'] channels: {3} }} }}\n",
                    card, other, other + 1, channel);
            }
        }
    }
    return sealed(text);
}

model::Network grid_plan(int columns, int rows) {
    std::string text;
    for (int x = 0; x < columns; ++x) {
        for (int y = 0; y < rows; ++y) {
            const std::string name = Point{x, y}.name();
            text += fmt::format("node {{ name: '{}' }}\n", name);
            if (x > 0)
                text += fmt::format("link {{ a: '{}' b: '{}' km: 20 }}\n", Point{x - 1, y}.name(), name);
            if (y > 0)
                text += fmt::format("link {{ a: '{}' b: '{}' km: 20 }}\n", Point{x, y - 1}.name(), name);
        }
    }

    constexpr int reach = 6;
    std::mt19937 random(1);
    const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
    GridRoutes routes;
    for (int made = 0; made < 10 * columns * rows;) {
        const Point from{below(columns), below(rows)};
        const Point to{from.x + below(2 * reach + 1) - reach, from.y + below(2 * reach + 1) - reach};
        if (to.x == from.x || to.y == from.y || to.x < 0 || to.y < 0 || to.x >= columns || to.y >= rows)
            continue;

        const std::string working = routes.route(from, {to.x, from.y}, to);
        text += fmt::format(
            "lightpath {{ name: 'p{}' from: '{}' to: '{}' verdict: PROTECTED working {} protection {} }}\n",
            ++made, from.name(), to.name(), working, routes.route(from, {from.x, to.y}, to));
    }
    return sealed(text);
}

}  // namespace relight::bench
