#include "tools/planner/planner.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "model/clashes.h"
#include "model/text.h"
#include "tools/planner/analysis/summary.h"
#include "tools/planner/analysis/verdicts.h"
#include "tools/planner/channels/balance.h"
#include "tools/planner/channels/extra_traffic.h"
#include "tools/planner/channels/groups.h"
#include "tools/planner/channels/last_room.h"
#include "tools/planner/channels/sharing.h"

namespace relight::planner {
namespace {

using model::Scheme;

constexpr std::size_t least_drafts_for_a_thread = 16;
constexpr int most_times_making_room = 4;

class Planning {
public:
    Planning(Context& context, model::Network& network, const format::Progress& progress)
        : context_(context),
          network_(network),
          progress_(progress),
          placer_(context, network),
          first_choice_(network.lightpaths.size()),
          movables_(network.lightpaths.size()) {
        if (network.planning.balance_load) first_choice_ = balanced_routes(context, progress);

        for (const LightpathId id : network.lightpaths.ids()) {
            const model::Lightpath& lightpath = network.lightpaths[id];
            if (!placer_.freedom(id).any() || lightpath.scheme == Scheme::m_for_n) continue;
            Rank& rank = ranks_[lightpath.priority];
            (lightpath.scheme == Scheme::extra_traffic ? rank.extra_traffic : rank.lightpaths).push_back(id);
            if (lightpath.scheme != Scheme::extra_traffic) ++steps_;
        }
        for (const std::vector<LightpathId>& members : protection_groups(network)) {
            const auto priority_of = [&](LightpathId id) { return network.lightpaths[id].priority; };
            if (std::ranges::any_of(members, [this](LightpathId id) { return placer_.freedom(id).any(); }))
                ranks_[priority_of(std::ranges::min(members, {}, priority_of))].groups.push_back(members);
        }
    }

    void run() {
        for (const auto& [priority, rank] : ranks_) place(rank);
        std::vector<LightpathId> all;
        for (const LightpathId id : network_.lightpaths.ids()) all.push_back(id);
        share_more(all);
        for (const auto& [priority, rank] : ranks_) try_again(rank);
        for (const auto& [priority, rank] : ranks_) {
            for (const LightpathId id : rank.extra_traffic) place_extra_traffic(placer_, id);
        }
    }

private:
    /// The lightpaths of one priority. Where channels run short they come before those of the next.
    struct Rank {
        std::vector<LightpathId> lightpaths;
        std::vector<std::vector<LightpathId>> groups;
        std::vector<LightpathId> extra_traffic;
    };

    struct Drafted {
        LightpathId id;
        Draft draft;
    };

    void place(const Rank& rank) {
        const std::vector<Drafted> drafts = draft(rank.lightpaths);
        place_working(drafts, TiedProtection::with_working);
        if (placer_.spectrum().is_scarce()) let_working_come_first(rank, drafts);
        for (const std::vector<LightpathId>& members : rank.groups) place_group(placer_, members);

        // Protection of a part of the way comes last, as it takes channels that could protect another wholly.
        std::vector<LightpathId> waiting;
        for (const Drafted& drafted : drafts) {
            progress_("placing protection", steps_done_++, steps_);
            if (placer_.spectrum().is_scarce() && !try_protection(drafted.id)) {
                waiting.push_back(drafted.id);
            } else {
                placer_.place_protection(drafted.id);
            }
        }
        make_room_for(waiting, rank);
        for (const LightpathId id : waiting) placer_.place_protection(id);
    }

    /// In the order in which they are to get their channels.
    std::vector<Drafted> draft(const std::vector<LightpathId>& ids) const {
        std::vector<Drafted> drafts(ids.size());
        placer_.context().workers.for_each(
            ids.size(), least_drafts_for_a_thread,
            [&](std::size_t index) {
                drafts[index] = {ids[index], placer_.draft(ids[index], first_choice_[ids[index]])};
            },
            [&](std::size_t index) { progress_("routing", steps_done_ + index, steps_); });

        // A pinned route has nowhere else to go, and nor has the protection of a pinned channel. The more
        // links a laser's channel must be free on, the harder it is to find one later.
        std::ranges::stable_sort(drafts, {}, [this](const Drafted& drafted) {
            const bool may_tune = placer_.may_tune(drafted.id);
            const std::ptrdiff_t hops = may_tune ? std::ssize(drafted.draft.working.links) : 0;
            return std::tuple(placer_.freedom(drafted.id).working_route, may_tune, -hops);
        });
        return drafts;
    }

    void place_working(const std::vector<Drafted>& drafts, TiedProtection tied) {
        for (std::size_t index = 0; index < drafts.size(); ++index) {
            progress_("choosing channels", steps_done_ + index, steps_);
            placer_.place_working(drafts[index].id, drafts[index].draft, tied);
        }
    }

    /// False, with nothing changed, if no one channel has room for the lightpath and all its protection.
    bool try_protection(LightpathId id) { return !placer_.may_tune(id) || placer_.try_protection(id); }

    /// Better sharing among the others frees channels. Leaves in `waiting` those that still do not fit.
    void make_room_for(std::vector<LightpathId>& waiting, const Rank& rank) {
        for (int count = 0; count < most_times_making_room && !waiting.empty(); ++count) {
            share_more(rank.lightpaths);
            const auto fits = [this](LightpathId id) {
                progress_("making room", steps_done_, steps_);
                if (!try_protection(id) && !take_last_room(placer_, id)) return false;
                placer_.place_protection(id);
                return true;
            };
            if (std::erase_if(waiting, fits) == 0) return;
        }
    }

    void share_more(const std::vector<LightpathId>& ids) {
        // Under the interlock a link's grants queue, and how many there are is known only now.
        context_.count_spare_channels();

        std::vector<Movable> movables;
        for (const LightpathId id : ids) {
            // A detour counts from the route as it was first placed.
            if (!movables_[id]) movables_[id] = movable_of(placer_, id);
            if (const std::optional<Movable>& movable = movables_[id]) movables.push_back(*movable);
        }
        optimise_sharing(placer_, std::move(movables), progress_);
    }

    std::size_t count_routed(const Rank& rank) const {
        return std::ranges::count_if(
            rank.lightpaths, [this](LightpathId id) { return !network_.lightpaths[id].working.empty(); });
    }

    void clear(const Rank& rank) {
        for (const LightpathId id : rank.lightpaths) placer_.clear(id);
    }

    /// Protection that is placed with its working route may take the last channel of a later working route.
    void let_working_come_first(const Rank& rank, const std::vector<Drafted>& drafts) {
        const std::size_t routed = count_routed(rank);
        const auto has_route = [](const Drafted& drafted) { return !drafted.draft.working.empty(); };
        if (std::cmp_equal(routed, std::ranges::count_if(drafts, has_route))) return;

        clear(rank);
        place_working(drafts, TiedProtection::later);
        if (count_routed(rank) > routed) return;
        clear(rank);
        place_working(drafts, TiedProtection::with_working);
    }

    /// Better sharing may have freed channels.
    void try_again(const Rank& rank) {
        if (std::ranges::none_of(network_.links, &model::Link::has_channel_limit)) return;
        for (const LightpathId id : rank.lightpaths) {
            const model::Lightpath& lightpath = network_.lightpaths[id];
            if (!lightpath.working.empty() &&
                (!lightpath.protection.empty() || lightpath.scheme == Scheme::none))
                continue;
            const model::Route had = network_.route_from(lightpath.from, lightpath.working.links);
            placer_.clear(id);
            placer_.place_working(id, placer_.draft(id, had));
            placer_.place_protection(id);
        }
    }

    Context& context_;
    model::Network& network_;
    const format::Progress& progress_;
    Placer placer_;
    Table<LightpathId, model::Route> first_choice_;
    Table<LightpathId, std::optional<Movable>> movables_;
    std::map<std::uint8_t, Rank> ranks_;
    std::size_t steps_ = 0;
    std::size_t steps_done_ = 0;
};

}  // namespace

model::Network plan(model::Network network, const format::Progress& progress, Workers workers) {
    return plan_with_recoveries(std::move(network), progress, workers).plan;
}

Planned plan_with_recoveries(model::Network network, const format::Progress& progress, Workers workers) {
    if (const std::optional<model::Clash> clash = model::first_clash(network))
        throw model::InputError(clash->cause);

    Context context(network, {}, workers);
    const format::Progress report = progress ? progress : [](std::string_view, std::size_t, std::size_t) {};
    Planning(context, network, report).run();
    Recoveries recoveries = judge_and_seal(context, network);
    return {std::move(network), std::move(recoveries)};
}

model::Network plan_for(const import::NetOptions& options) {
    model::Network network = import::load_network(options);
    return network.digest ? network : plan(std::move(network), format::progress_on_stderr());
}

void forget_routes(model::Network& network) {
    for (model::Lightpath& lightpath : network.lightpaths) {
        lightpath.working = {};
        lightpath.protection.clear();
        lightpath.verdict = model::Verdict::unplanned;
        if (lightpath.tuning == model::Tuning::implied) lightpath.tuning = model::Tuning::fixed;
    }
    for (model::Link& link : network.links) {
        if (link.channels_grow) link.channels = 0;
    }
}

std::size_t loss_without_balancing(model::Network network, const format::Progress& progress) {
    network.planning.balance_load = false;
    network.planning.sharing_rounds = 0;
    const Planned unbalanced = plan_with_recoveries(std::move(network), progress);
    return worst_loss(model::Risks(unbalanced.plan),
                      summarise(unbalanced.plan, unbalanced.recoveries, Needs::left_out));
}

}  // namespace relight::planner
