#include "tools/planner/channels/sharing.h"

#include <algorithm>
#include <random>

#include "tools/planner/channels/assignment.h"
#include "tools/planner/routes/layout.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

/// Under `trec: auto` a longer route is a slower one.
constexpr double usual_detour = 0.1;

/// A round takes time in proportion to lightpaths times links. Counting that, and not the time itself, keeps
/// the plan the same on every machine.
constexpr std::size_t usual_work = 900'000;
constexpr std::size_t most_usual_rounds = 12;
/// Where routes are short of choices, or each search goes through every channel, further rounds gain little.
constexpr std::size_t most_confined_rounds = 3;

class Optimiser {
public:
    explicit Optimiser(Placer& placer)
        : placer_(placer),
          context_(placer.context()),
          network_(context_.network),
          spectrum_(placer.spectrum()),
          detour_(network_.planning.max_detour) {
        if (!detour_ && !network_.timing.trec) detour_ = usual_detour;
        for (const Arc arc : context_.graph.by_km().ids())
            peak_load_ = std::max<std::int64_t>(peak_load_, spectrum_.load(arc));

        for (const LightpathId id : network_.lightpaths.ids()) {
            const Lightpath& lightpath = network_.lightpaths[id];
            if (lightpath.scheme != model::Scheme::shared_mesh || !placer.freedom(id).protection_routes ||
                lightpath.protection.empty())
                continue;
            Subject& subject = subjects_.emplace_back(Subject{id});
            for (const Route& route : lightpath.protection)
                subject.metres.push_back(context_.graph.metres(route));
        }
    }

    void run(const format::Progress& progress) {
        const std::size_t rounds = network_.planning.sharing_rounds.value_or(usual_rounds());
        for (std::size_t round = 0; round < rounds; ++round) {
            shuffle();
            bool moved = false;
            for (std::size_t index = 0; index < subjects_.size(); ++index) {
                progress("sharing spare channels", round * subjects_.size() + index,
                         rounds * subjects_.size());
                moved = improve(subjects_[index]) || moved;
            }
            if (!moved && network_.planning.metric == model::Metric::km) break;
        }
    }

private:
    struct Subject {
        LightpathId id;
        /// Of each protection route as it was laid out.
        std::vector<std::int64_t> metres;
    };

    std::size_t usual_rounds() const {
        const std::size_t work = std::max<std::size_t>(1, subjects_.size() * network_.links.size());
        const bool confined = detour_ || !context_.graph.all_convert();
        return std::clamp<std::size_t>(usual_work / work, 1,
                                       confined ? most_confined_rounds : most_usual_rounds);
    }

    /// std::shuffle differs between standard libraries, and a plan must not.
    void shuffle() {
        for (std::size_t count = subjects_.size(); count > 1; --count)
            std::swap(subjects_[count - 1], subjects_[random_() % count]);
    }

    bool improve(const Subject& subject) {
        if (may_move_working(subject.id) && move_working(subject)) return true;

        bool moved = false;
        for (std::size_t index = 0; index < subject.metres.size(); ++index)
            moved = move_protection(subject, index) || moved;
        return moved;
    }

    bool move_protection(const Subject& subject, std::size_t index) {
        Lightpath& lightpath = placer_.lightpath(subject.id);
        Route& route = lightpath.protection[index];
        const Section section = section_of(lightpath.working, route);
        spectrum_.release_protection(subject.id, index);

        const Offer offer = spectrum_.protection_offer(subject.id, section);
        Passage passage = placer_.passage_for(subject.id, index);
        if (placer_.is_late(subject.id)) {
            // It has the quickest route there is, and may only change channels.
            passage.costs = context_.graph.only(route);
        } else {
            confine(passage, lightpath.working, section, subject.metres[index]);
        }
        passage.most =
            std::min(barred, context_.graph.cost(route, passage.costs) + Cost{offer.price(route), 0});
        Route other = cheapest_route(context_.graph, offer, std::move(passage));

        bool moved = !other.empty() && other != route;
        if (moved) {
            std::swap(route, other);
            moved = route.links == other.links || is_acceptable(lightpath);
            if (!moved) std::swap(route, other);
        }
        spectrum_.hold_protection(subject.id, index);
        return moved;
    }

    void confine(Passage& passage, const Route& working, Section section, std::int64_t metres) const {
        if (detour_)
            passage.most_metres = static_cast<std::int64_t>(static_cast<double>(metres) * (1 + *detour_));
        bar_ineligible(context_, working, section, passage.costs);
        if (!network_.planning.balance_load) return;

        // The busiest link costs as much as a channel more.
        for (const LinkId link : network_.links.ids()) {
            const std::int64_t load = spectrum_.load(Arc(2 * link.index));
            passage.costs.penalise(link, new_channel_penalty * load * load / (peak_load_ * peak_load_));
        }
    }

    bool is_acceptable(const Lightpath& lightpath) const {
        return context_.in_time(lightpath) && context_.hazards.within_thresholds(lightpath);
    }

    /// Counting hops leaves ties between working routes, and which one is taken decides who can share with
    /// whom.
    bool may_move_working(LightpathId id) const {
        const Lightpath& lightpath = network_.lightpaths[id];
        const bool by_path =
            lightpath.repair == model::Repair::hybrid || lightpath.repair == model::Repair::by_path;
        return network_.planning.metric == model::Metric::hops && !network_.planning.balance_load &&
               placer_.freedom(id).working_route && !placer_.is_late(id) && by_path &&
               lightpath.protection.size() == 1 &&
               section_of(lightpath.working, lightpath.protection.front()) == whole(lightpath.working);
    }

    Route any_of_fewest_hops(const Lightpath& lightpath) {
        constexpr unsigned tie_breaks = 1024;
        Costs costs = context_.graph.by_metric();
        for (const Arc arc : costs.ids()) {
            if (costs.allows(arc))
                costs[arc].length +=
                    static_cast<std::int64_t>(random_() % tie_breaks) - context_.graph.metres(arc);
        }
        return context_.graph.shortest(lightpath.from, lightpath.to, costs);
    }

    bool move_working(const Subject& subject) {
        const LightpathId id = subject.id;
        Lightpath& lightpath = placer_.lightpath(id);
        Route working = any_of_fewest_hops(lightpath);
        if (working.empty() || working.links == lightpath.working.links) return false;

        const Lightpath before = lightpath;
        spectrum_.release(id);
        const std::int64_t price =
            spectrum_.protection_offer(id, whole(before.working)).price(before.protection.front());
        lightpath.working = std::move(working);
        lightpath.protection.clear();

        if (assign_channels(context_, spectrum_, id, lightpath, {})) {
            lightpath.protection = {disjoint_protection(subject, price)};
            if (!lightpath.protection.front().empty() && is_acceptable(lightpath)) {
                spectrum_.hold_protection(id, 0);
                return true;
            }
            spectrum_.release(id);
        }
        lightpath = before;
        spectrum_.hold(id);
        return false;
    }

    Route disjoint_protection(const Subject& subject, std::int64_t most_price) const {
        const Lightpath& lightpath = network_.lightpaths[subject.id];
        const Section section = whole(lightpath.working);
        Passage passage{.from = lightpath.from,
                        .to = lightpath.to,
                        .costs = context_.graph.by_km(),
                        .most = {most_price + 1, 0}};
        for (const RiskId risk : context_.hazards.threats(lightpath, lightpath.working, section))
            passage.costs.bar(context_.hazards[risk].links);
        confine(passage, lightpath.working, section, subject.metres.front());
        return cheapest_route(context_.graph, spectrum_.protection_offer(subject.id, section),
                              std::move(passage));
    }

    Placer& placer_;
    const Context& context_;
    const model::Network& network_;
    Spectrum& spectrum_;
    std::optional<double> detour_;
    std::int64_t peak_load_ = 1;
    std::vector<Subject> subjects_;
    std::mt19937 random_;
};

}  // namespace

void optimise_sharing(Placer& placer, const format::Progress& progress) {
    Optimiser(placer).run(progress);
}

}  // namespace relight::planner
