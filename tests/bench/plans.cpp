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
constexpr std::string_view quick_repair = "settle: '200 us' clear_after: '1 ms' wait_to_restore: '0'";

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

model::Network chain_plan(std::size_t nodes) {
    std::string text = fmt::format("timing {{ {} }}\n", quick_repair);
    text += "link { name: 'failing' a: '0' b: '1' km: 1 channels: 1 in_fibre_control: false }\n";
    for (std::size_t node = 0; node < nodes; ++node) {
        text += fmt::format("node {{ name: '{}' }}\n", node);
        if (node > 0)
            text +=
                fmt::format("control_channel {{ name: 'to {1}' a: '{0}' b: '{1}' km: 1 }}\n", node - 1, node);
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
