#include "tools/planner/channels/sharing.h"

#include <algorithm>
#include <random>

#include "tools/planner/channels/recolouring.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

/// A round takes time in proportion to lightpaths times links. Counting that, and not the time itself, keeps
/// the plan the same on every machine.
constexpr std::size_t usual_work = 900'000;
constexpr std::size_t most_usual_rounds = 12;
/// Where routes are short of choices, or each search goes through every channel, further rounds gain little.
constexpr std::size_t most_confined_rounds = 3;
constexpr std::size_t most_recolouring_rounds = 8;

/// The same for the channels that are searched in recolouring one lightpath.
constexpr std::size_t usual_recolouring_work = 8'000'000;
constexpr std::size_t least_breadth = 3;
constexpr std::size_t most_breadth = 128;

/// Lightpaths that are recoloured at once do not see each other's moves, so they are a small share of all.
constexpr std::size_t batches_in_round = 48;
constexpr std::size_t largest_batch = 256;
constexpr std::size_t least_for_a_thread = 4;

class Optimiser {
public:
    Optimiser(Placer& placer, std::vector<Movable> movables, const format::Progress& progress)
        : placer_(placer),
          context_(placer.context()),
          network_(context_.network),
          spectrum_(placer.spectrum()),
          progress_(progress),
          leeway_(placer),
          movables_(std::move(movables)),
          work_(std::max<std::size_t>(1, movables_.size() * network_.links.size())) {}

    void run() {
        rounds_ = network_.planning.sharing_rounds.value_or(usual_rounds());
        for (round_ = 0; round_ < rounds_; ++round_) {
            shuffle();
            bool moved = false;
            const std::size_t batch =
                std::clamp<std::size_t>(movables_.size() / batches_in_round, 1, largest_batch);
            for (std::size_t first = 0; first < movables_.size(); first += batch)
                moved = improve(first, std::min(batch, movables_.size() - first)) || moved;
            if (!moved && network_.planning.metric == model::Metric::km) break;
        }
    }

private:
    /// Otherwise a route may have a channel of its own, and is moved by itself.
    bool moves_only_as_a_whole(const Movable& movable) const {
        const Lightpath& lightpath = network_.lightpaths[movable.id];
        const auto is_transparent = [this](const Route& route) {
            return std::ranges::none_of(route.nodes,
                                        [this](NodeId node) { return context_.graph.converts(node); });
        };
        return lightpath.tuning == model::Tuning::fixed && is_transparent(lightpath.working) &&
               std::ranges::all_of(lightpath.protection, is_transparent);
    }

    std::size_t usual_rounds() const {
        std::size_t most = most_confined_rounds;
        if (!leeway_.limits_detours() && context_.graph.all_convert()) most = most_usual_rounds;
        if (!leeway_.limits_detours() &&
            std::ranges::all_of(movables_, [this](const Movable& one) { return moves_only_as_a_whole(one); }))
            most = most_recolouring_rounds;
        return std::clamp<std::size_t>(usual_work / work_, 1, most);
    }

    /// std::shuffle differs between standard libraries, and a plan must not.
    void shuffle() {
        for (std::size_t count = movables_.size(); count > 1; --count)
            std::swap(movables_[count - 1], movables_[random_() % count]);
    }

    bool improve(std::size_t first, std::size_t count) {
        const std::span batch = std::span(movables_).subspan(first, count);
        bool moved = recolour(batch);
        for (std::size_t index = 0; index < count; ++index) {
            progress_("sharing spare channels", round_ * movables_.size() + first + index,
                      rounds_ * movables_.size());
            if (!moves_only_as_a_whole(batch[index])) moved = move_routes(batch[index]) || moved;
        }
        return moved;
    }

    bool recolour(std::span<const Movable> batch) {
        std::vector<const Movable*> chosen;
        std::vector<std::uint32_t> seeds;
        for (const Movable& movable : batch) {
            if (!keeps_one_channel(context_.graph, network_.lightpaths[movable.id])) continue;
            chosen.push_back(&movable);
            seeds.push_back(static_cast<std::uint32_t>(random_()));
        }

        const std::size_t breadth = std::clamp(usual_recolouring_work / work_, least_breadth, most_breadth);
        std::vector<std::optional<Lightpath>> changes(chosen.size());
        context_.workers.for_each(chosen.size(), least_for_a_thread, [&](std::size_t index) {
            changes[index] = recoloured(placer_, leeway_, *chosen[index], breadth, seeds[index]);
        });

        bool moved = false;
        for (std::size_t index = 0; index < chosen.size(); ++index) {
            if (changes[index])
                moved = take_up(placer_, chosen[index]->id, *std::move(changes[index])) || moved;
        }
        return moved;
    }

    bool move_routes(const Movable& movable) {
        if (move_working(movable)) return true;

        bool moved = false;
        for (std::size_t index = 0; index < movable.metres.size(); ++index)
            moved = move_protection(movable, index) || moved;
        return moved;
    }

    bool move_protection(const Movable& movable, std::size_t index) {
        Lightpath& lightpath = placer_.lightpath(movable.id);
        Route& route = lightpath.protection[index];
        spectrum_.release_protection(movable.id, index);

        const Offer offer =
            Offer::for_protection(spectrum_, movable.id, section_of(lightpath.working, route));
        Passage passage = leeway_.passage(movable, lightpath, index);
        passage.most =
            std::min(barred, context_.graph.cost(route, passage.costs) + Cost{offer.price(route), 0});
        Route other = cheapest_route(context_.graph, offer, std::move(passage));

        bool moved = !other.empty() && other != route;
        if (moved) {
            std::swap(route, other);
            moved = route.links == other.links || leeway_.accepts(movable, lightpath);
            if (!moved) std::swap(route, other);
        }
        spectrum_.hold_protection(movable.id, index);
        return moved;
    }

    bool move_working(const Movable& movable) {
        const LightpathId id = movable.id;
        Lightpath& lightpath = placer_.lightpath(id);
        if (!leeway_.may_move_working(id) ||
            ties_of(context_.graph, lightpath, whole(lightpath.working)).any())
            return false;
        Route working = leeway_.other_working_route(id, random_);
        if (working.empty()) return false;

        const Lightpath before = lightpath;
        spectrum_.release(id);
        const std::int64_t price =
            Offer::for_protection(spectrum_, id, whole(before.working)).price(before.protection.front());
        lightpath.working = std::move(working);
        lightpath.protection.clear();

        if (assign_channels(context_, spectrum_, id, lightpath, {})) {
            Passage passage = leeway_.disjoint_passage(movable, lightpath);
            passage.most = {price + 1, 0};
            lightpath.protection = {
                cheapest_route(context_.graph, Offer::for_protection(spectrum_, id, whole(lightpath.working)),
                               std::move(passage))};
            if (!lightpath.protection.front().empty() && leeway_.accepts(movable, lightpath)) {
                spectrum_.hold_protection(id, 0);
                return true;
            }
            spectrum_.release(id);
        }
        lightpath = before;
        spectrum_.hold(id);
        return false;
    }

    Placer& placer_;
    const Context& context_;
    const model::Network& network_;
    Spectrum& spectrum_;
    const format::Progress& progress_;
    const Leeway leeway_;
    std::vector<Movable> movables_;
    std::size_t work_;
    std::size_t rounds_ = 0;
    std::size_t round_ = 0;
    std::mt19937 random_;
};

}  // namespace

void optimise_sharing(Placer& placer, std::vector<Movable> movables, const format::Progress& progress) {
    Optimiser(placer, std::move(movables), progress).run();
}

}  // namespace relight::planner
