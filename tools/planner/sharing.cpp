#include "tools/planner/sharing.h"

#include <algorithm>
#include <random>

#include "tools/planner/assignment.h"
#include "tools/planner/layout.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

/// Under `trec: auto` a longer route is a slower one.
constexpr double usual_detour = 0.1;

class Optimiser {
public:
    explicit Optimiser(Placer& placer)
        : placer_(placer), context_(placer.context()), spectrum_(placer.spectrum()) {
        const model::Network& network = context_.network;
        detour_ = network.planning.max_detour;
        if (!detour_ && !network.timing.trec) detour_ = usual_detour;

        for (const LightpathId id : network.lightpaths.ids()) {
            const Lightpath& lightpath = network.lightpaths[id];
            if (lightpath.scheme == model::Scheme::shared_mesh && placer.freedom(id).protection_routes &&
                !lightpath.protection.empty())
                subjects_.push_back(subject_of(id));
        }
        for (const Arc arc : context_.graph.by_km().ids())
            peak_load_ = std::max<std::int64_t>(peak_load_, spectrum_.load(arc));
    }

    void run(const Progress& progress) {
        const std::size_t rounds = context_.network.planning.sharing_rounds.value_or(usual_rounds());
        for (std::size_t round = 0; round < rounds; ++round) {
            shuffle();
            bool moved = false;
            for (std::size_t index = 0; index < subjects_.size(); ++index) {
                progress("sharing spare channels", round * subjects_.size() + index,
                         rounds * subjects_.size());
                moved = improve(subjects_[index]) || moved;
            }
            if (!moved) break;
        }
    }

private:
    struct Subject {
        LightpathId id;
        /// A late lightpath has the quickest routes there are, and stays on them.
        bool in_time;
        /// Of each protection route as it was laid out.
        std::vector<std::int64_t> metres;
    };

    Subject subject_of(LightpathId id) const {
        const Lightpath& lightpath = context_.network.lightpaths[id];
        Subject subject{id, context_.in_time(lightpath)};
        for (const Route& route : lightpath.protection)
            subject.metres.push_back(context_.graph.metres(route));
        return subject;
    }

    std::size_t usual_rounds() const { return 4; }

    /// std::shuffle differs between standard libraries, and a plan must not.
    void shuffle() {
        for (std::size_t count = subjects_.size(); count > 1; --count)
            std::swap(subjects_[count - 1], subjects_[random_() % count]);
    }

    bool improve(const Subject& subject) {
        bool moved = false;
        for (std::size_t index = 0; index < subject.metres.size(); ++index)
            moved = move_route(subject, index) || moved;
        return moved;
    }

    Passage passage_for(const Subject& subject, std::size_t index) const {
        const Lightpath& lightpath = context_.network.lightpaths[subject.id];
        Passage passage = placer_.passage_for(subject.id, index);
        if (!subject.in_time || detour_) {
            const double factor = 1 + (subject.in_time ? *detour_ : 0);
            passage.most_metres =
                static_cast<std::int64_t>(static_cast<double>(subject.metres[index]) * factor);
        }
        if (subject.in_time && lightpath.scheme == model::Scheme::shared_mesh)
            bar_ineligible(context_, lightpath.working,
                           section_of(lightpath.working, lightpath.protection[index]), passage.costs);

        // The busiest link costs as much as a channel more.
        for (const LinkId link : context_.network.links.ids()) {
            if (!context_.network.planning.balance_load) break;
            const std::int64_t load = spectrum_.load(Arc(2 * link.index));
            passage.costs.penalise(link, new_channel_penalty * load * load / (peak_load_ * peak_load_));
        }
        return passage;
    }

    bool move_route(const Subject& subject, std::size_t index) {
        Lightpath& lightpath = placer_.lightpath(subject.id);
        Route& route = lightpath.protection[index];
        spectrum_.release_protection(subject.id, index);

        const Offer offer = spectrum_.protection_offer(subject.id, section_of(lightpath.working, route));
        Passage passage = passage_for(subject, index);
        passage.most =
            std::min(barred, context_.graph.cost(route, passage.costs) + Cost{offer.price(route), 0});
        Route other = cheapest_route(context_.graph, offer, std::move(passage));

        bool moved = !other.empty() && other != route;
        if (moved) {
            std::swap(route, other);
            moved = route.links == other.links || is_acceptable(subject);
            if (!moved) std::swap(route, other);
        }
        spectrum_.hold_protection(subject.id, index);
        return moved;
    }

    bool is_acceptable(const Subject& subject) const {
        const Lightpath& lightpath = context_.network.lightpaths[subject.id];
        return subject.in_time && context_.in_time(lightpath) &&
               context_.hazards.within_thresholds(lightpath);
    }

    Placer& placer_;
    const Context& context_;
    Spectrum& spectrum_;
    std::optional<double> detour_;
    std::int64_t peak_load_ = 1;
    std::vector<Subject> subjects_;
    std::mt19937 random_;
};

}  // namespace

void optimise_sharing(Placer& placer, const Progress& progress) {
    Optimiser(placer).run(progress);
}

}  // namespace relight::planner
