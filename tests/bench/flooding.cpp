#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <thread>

#include "tests/bench/contenders.h"
#include "tests/bench/parts.h"
#include "tests/bench/plans.h"

namespace relight::bench {
namespace {

constexpr int separate_runs = 3;
constexpr int floods_in_run = 300;
constexpr Duration rest = 10ms;
/// Nearly every flood has passed by then, and looking for it sooner would take a processor from it.
constexpr Duration passage = 6ms;
constexpr int most_attempts = 200;
/// From a packet's arrival at the second host to its arrival at the last.
constexpr double hops = Chain::length - 2;

class Track {
public:
    explicit Track(std::unique_ptr<Contender> contender) : contender_(std::move(contender)) {
        contender_->chain.hosts[1].visit([this] { first_link_.emplace("left"); });
        contender_->chain.hosts.back().visit([this] { last_link_.emplace("left"); });
    }

    /// Until its neighbours have found each other, a contender floods nothing.
    void warm_up() {
        for (int attempt = 0, in_a_row = 0; in_a_row < 5; ++attempt) {
            if (attempt == most_attempts) throw std::runtime_error(contender_->name() + " floods nothing");
            in_a_row = time_of_hop(200ms) ? in_a_row + 1 : 0;
        }
    }

    void measure() {
        // OSPF repeats a lost update after 5 s.
        const std::optional<double> time = time_of_hop(12s);
        if (!time) throw std::runtime_error("a flood of " + contender_->name() + " did not arrive");
        samples_.add(*time);
    }

    Figure figure(const Track& floor) const {
        return {contender_->name(), "us", samples_, floor.samples_.median()};
    }

private:
    std::optional<double> time_of_hop(Duration patience) {
        // Every contender starts from rest, as at a real fault.
        std::this_thread::sleep_for(rest);
        first_link_->take();
        last_link_->take();

        const Filter is_news = contender_->flood();
        std::optional<double> entered;
        std::optional<double> left;
        for (Duration waited{}; !left && waited < patience; waited += passage) {
            std::this_thread::sleep_for(passage);
            left = first(last_link_->take(), is_news);
            if (!entered) entered = first(first_link_->take(), is_news);
        }

        contender_->reset();
        if (!entered || !left) return std::nullopt;
        return (*left - *entered) / hops;
    }

    std::unique_ptr<Contender> contender_;
    std::optional<Tap> first_link_;
    std::optional<Tap> last_link_;
    Samples samples_;
};

/// Each run has processes of its own. The first figure is the floor.
std::vector<Figure> run_once(int floods) {
    std::vector<Track> tracks;
    tracks.emplace_back(make_bare_relays());
    for (const std::size_t lightpaths : {std::size_t{0}, std::size_t{1}, line_card_channels})
        tracks.emplace_back(make_agents(lightpaths));
    for (const auto make : {make_bird, make_frr}) {
        if (std::unique_ptr<Contender> contender = make()) tracks.emplace_back(std::move(contender));
    }

    std::vector<Track*> order;
    for (Track& track : tracks) {
        track.warm_up();
        order.push_back(&track);
    }

    std::mt19937 random(1);
    for (int round = 0; round < floods; ++round) {
        std::ranges::shuffle(order, random);
        for (Track* track : order) track->measure();
    }

    std::vector<Figure> figures;
    figures.reserve(tracks.size());
    for (const Track& track : tracks) figures.push_back(track.figure(tracks.front()));
    return figures;
}

}  // namespace

void measure_flooding(Results& results, Effort effort) {
    std::vector<Figure> pooled;
    std::vector<Figure> ratios;
    for (int run = 0; run < (effort.trial ? 1 : separate_runs); ++run) {
        const std::vector<Figure> figures = run_once(effort.samples(floods_in_run));
        results.add(fmt::format("Flooding, for each hop, run {}", run + 1), figures);
        for (std::size_t index = 0; index < figures.size(); ++index) {
            const Figure& figure = figures[index];
            if (run == 0) pooled.push_back({figure.name, figure.unit});
            if (run == 0) ratios.push_back({figure.name, "times"});
            pooled[index].samples.add(figure.samples);
            ratios[index].samples.add(figure.samples.median() / figures.front().samples.median());
        }
    }
    results.add("Flooding, for each hop, all runs", pooled);
    results.add("Flooding, the runs' ratios to the relay", ratios);
}

}  // namespace relight::bench
