#include "tools/simulation/random/network.h"

#include <fmt/format.h>

#include <cmath>

#include "model/network_file.h"
#include "sim-hal/chance.h"
#include "timing/conditions.h"
#include "tools/planner/planner.h"

namespace relight::random {
namespace {

/// Writes a network file, as a user might.
class Surveyor {
public:
    Surveyor(plant::Chance& chance, bool interlock)
        : chance_(chance), interlock_(interlock), nodes_(2 + chance.below(6)) {}

    std::string write() {
        add("format_version: 1\n");
        add_timing();
        add("planning {{ protect: {} }}\n", pick({"NODE", "LINK"}));
        for (std::size_t node = 0; node < nodes_; ++node) add_node(node);
        chance_.happens(0.2) ? add_twin_tree() : add_mesh();
        for (std::size_t count = 1 + chance_.below(7); count > 0; --count) add_lightpath(count);
        return text_;
    }

private:
    template <typename... Values>
    void add(fmt::format_string<Values...> format, Values&&... values) {
        text_ += fmt::format(format, std::forward<Values>(values)...);
    }

    std::string_view pick(std::initializer_list<std::string_view> words) {
        return words.begin()[chance_.below(words.size())];
    }
    std::size_t other_than(std::size_t node) { return (node + 1 + chance_.below(nodes_ - 1)) % nodes_; }

    /// As likely in one decade as in the next.
    double km() { return std::max(0.01, longest_km_ * std::pow(spread_, -chance_.share())); }

    void add_mirror_times() {
        add(" settle: \"{}\"", pick({"1ms", "5ms", "10ms", "10ms", "25ms"}));
        add(" release: \"{}\"", pick({"100us", "1ms", "10ms", "25ms"}));
    }

    void add_timing() {
        add("timing {{ interlock: {}", interlock_);
        add_mirror_times();
        if (chance_.happens(0.25)) add(" hold_off: \"{}\"", pick({"1ms", "10ms", "30ms"}));
        if (chance_.happens(0.3)) add(" control_mbit_s: {}", pick({"0.5", "2", "10"}));
        if (chance_.happens(0.15)) add(" trec: \"{}\"", pick({"15ms", "50ms"}));
        if (chance_.happens(0.3)) add(" bound: \"200ms\"");
        add(" }}\n");
    }

    void add_node(std::size_t node) {
        add("node {{ name: \"N{}\" converts: {}", node, chance_.happens(0.4));
        if (chance_.happens(0.3)) add_mirror_times();
        if (chance_.happens(0.1)) add(" processing_max: \"2ms\"");
        add(" }}\n");
    }

    void add_link(std::size_t a, std::size_t b, bool in_melg) {
        const std::size_t number = ++links_;
        const bool out_of_band = chance_.happens(0.2);
        add("link {{ name: \"L{}\" a: \"N{}\" b: \"N{}\" km: {:.3f}", number, a, b, km());
        if (in_melg) add(" melg: \"{}\"", pick({"M1", "M1", "M2"}));
        if (!in_melg && chance_.happens(0.25)) add(" srlg: \"{}\"", pick({"duct1", "duct2"}));
        if (out_of_band && chance_.happens(0.4)) add(" in_fibre_control: false");
        add(" }}\n");
        if (!out_of_band) return;
        add("control_channel {{ name: \"C{}\" a: \"N{}\" b: \"N{}\" km: {:.3f}", number, a, b, km());
        add(" mbit_s: {} }}\n", pick({"2", "100"}));
    }

    void add_mesh() {
        for (std::size_t node = 0; node < nodes_; ++node) add_link(node, (node + 1) % nodes_, false);
        for (std::size_t chords = chance_.below(nodes_ + 1); chords > 0; --chords) {
            const std::size_t node = chance_.below(nodes_);
            const std::size_t other = other_than(node);
            add_link(node, other, chance_.happens(0.1));
        }
    }

    /// The only way round a link is its twin, so the planner has to use the virtual links.
    void add_twin_tree() {
        for (std::size_t node = 1; node < nodes_; ++node) {
            const std::size_t parent = chance_.below(node);
            add_link(node, parent, false);
            add_link(node, parent, chance_.happens(0.7));
        }
        twins_ = true;
    }

    void add_lightpath(std::size_t number) {
        const std::size_t from = chance_.below(nodes_);
        const std::size_t to = other_than(from);
        const std::string_view scheme = pick({"SHARED_MESH", "SHARED_MESH", "SHARED_MESH", "SHARED_MESH",
                                              "ONE_PLUS_ONE", "ONE_FOR_ONE", "M_FOR_N", "NONE"});
        add("lightpath {{ name: \"P{}\" from: \"N{}\" to: \"N{}\" scheme: {}", number, from, to, scheme);
        add(" one_way: {}", chance_.happens(0.25));
        if (scheme == "SHARED_MESH")
            add(" repair: {}", twins_ ? "BY_LINK" : pick({"HYBRID", "BY_PATH", "BY_LINK", "BY_NODE"}));
        add(" }}\n");
    }

    plant::Chance& chance_;
    bool interlock_;
    std::size_t nodes_;
    double longest_km_ = chance_.happens(0.4) ? 2000 : 300;
    double spread_ = chance_.happens(0.4) ? 200'000 : 10;
    std::size_t links_ = 0;
    bool twins_ = false;
    std::string text_;
};

}  // namespace

model::Network random_plan(std::uint64_t seed, bool interlock) {
    plant::Chance chance(seed);
    for (;;) {
        model::Network plan =
            planner::plan(model::parse_network(Surveyor(chance, interlock).write(), "random network"));
        if (timing::beyond_time_alone(plan).empty()) return plan;
    }
}

}  // namespace relight::random
