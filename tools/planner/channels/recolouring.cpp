#include "tools/planner/channels/recolouring.h"

#include <algorithm>

#include "tools/planner/channels/corridor.h"

namespace relight::planner {
namespace {

using model::Lightpath;
using model::Route;

/// How many channels are priced on the routes as they are, and how many of those are then searched.
constexpr std::size_t channels_weighed = 24;
constexpr std::size_t best_searched = 2;

void tune(Lightpath& lightpath, Channel channel) {
    lightpath.working.channels.assign(lightpath.working.links.size(), channel);
    for (Route& route : lightpath.protection) route.channels.assign(route.links.size(), channel);
}

Channel channel_of(const Lightpath& lightpath) {
    return lightpath.working.channels.front();
}

/// The prices for the protection of one lightpath, as if what it holds were given back.
class Prices {
public:
    Prices(const Placer& placer, LightpathId id, const Lightpath& lightpath)
        : graph_(placer.context().graph) {
        offers_.reserve(lightpath.protection.size());
        for (const Route& route : lightpath.protection) {
            offers_.push_back(
                Offer::in_place_of(placer.spectrum(), id, lightpath, section_of(lightpath.working, route)));
        }
    }

    const Offer& offer(std::size_t index) const { return offers_[index]; }

    /// A link that several of the routes have is paid for once.
    Cost of(const std::vector<Route>& routes, Channel channel) const {
        Cost total;
        paid_.clear();
        for (std::size_t index = 0; index < routes.size(); ++index) {
            for (std::size_t hop = 0; hop < routes[index].links.size(); ++hop) {
                const Arc arc = graph_.arc_of(routes[index], hop);
                const std::int64_t price = offers_[index].price(arc, channel);
                if (price == Offer::refused) return barred;
                if (std::ranges::find(paid_, link_of(arc)) == paid_.end()) total.penalty += price;
                total = total + graph_.by_km()[arc];
            }
            if (index + 1 < routes.size())
                paid_.insert(paid_.end(), routes[index].links.begin(), routes[index].links.end());
        }
        return total;
    }

private:
    const Graph& graph_;
    std::vector<Offer> offers_;
    mutable std::vector<LinkId> paid_;
};

/// Whether the channel is idle along `working`, but for what the lightpath itself works on now.
bool can_work_on(const Placer& placer, const Lightpath& now, const Route& working, Channel channel) {
    for (std::size_t hop = 0; hop < working.links.size(); ++hop) {
        const Arc arc = placer.context().graph.arc_of(working, hop);
        if (placer.spectrum().is_idle(arc, channel, now.one_way)) continue;
        const std::size_t own =
            std::ranges::find(now.working.links, working.links[hop]) - now.working.links.begin();
        if (channel != channel_of(now) || own == now.working.links.size() ||
            now.working.nodes[own] != working.nodes[hop])
            return false;
    }
    return true;
}

class Recolouring {
public:
    Recolouring(const Placer& placer, const Leeway& leeway, const Movable& movable, std::size_t breadth,
                std::uint32_t seed)
        : placer_(placer),
          context_(placer.context()),
          leeway_(leeway),
          movable_(movable),
          now_(context_.network.lightpaths[movable.id]),
          prices_(placer, movable.id, now_),
          breadth_(breadth),
          seed_(seed) {}

    std::optional<Lightpath> run() const {
        std::vector<Channel> channels = cheapest_as_routed();
        Lightpath as_routed = now_;
        tune(as_routed, channels.front());

        Lightpath best = now_.protection.size() == 1 ? with_best_route(as_routed, std::move(channels))
                                                     : with_each_rerouted(as_routed);
        if (!has_same_links(best, now_) && !leeway_.accepts(movable_, best)) best = std::move(as_routed);
        if (std::optional<Lightpath> moved =
                with_other_working(prices_.of(best.protection, channel_of(best))))
            return moved;
        return best.protection == now_.protection ? std::nullopt : std::optional(std::move(best));
    }

private:
    static bool has_same_links(const Lightpath& one, const Lightpath& other) {
        return std::ranges::equal(one.protection, other.protection, {}, &Route::links, &Route::links);
    }

    std::vector<Channel> open_to(const Route& working, const std::vector<Route>& protection,
                                 std::size_t most) const {
        if (!placer_.may_tune(movable_.id)) return {};
        const Spectrum& spectrum = placer_.spectrum();
        std::vector<Want> wants;
        spectrum.add_wants(working, Hold::dedicated, wants);
        for (const Route& route : protection) spectrum.add_wants(route, Hold::shared, wants);
        return spectrum.likely_channels(wants, now_.one_way, spectrum.highest(), most);
    }

    /// The best few channels for the routes as they are, the best first, and its own.
    std::vector<Channel> cheapest_as_routed() const {
        std::vector<Channel> channels =
            open_to(now_.working, now_.protection, std::max(channels_weighed, breadth_));
        channels.push_back(channel_of(now_));
        std::vector<std::pair<Cost, Channel>> priced;
        priced.reserve(channels.size());
        for (const Channel channel : channels)
            priced.emplace_back(prices_.of(now_.protection, channel), channel);
        std::ranges::sort(priced);

        channels.clear();
        for (const auto& [cost, channel] : priced) {
            if (channel == channel_of(now_) || (cost < barred && channels.size() < best_searched))
                channels.push_back(channel);
        }
        return channels;
    }

    /// Fills up `channels` with those that are idle along `working`, from a place that changes each round.
    void add_idle_channels(const Route& working, std::vector<Channel>& channels) const {
        if (channels.size() >= breadth_) return;
        const std::vector<Channel> idle = open_to(working, {}, Spectrum::all_channels);
        const std::size_t start = idle.size() + channels.size() > breadth_ ? seed_ % idle.size() : 0;
        for (std::size_t step = 0; step < idle.size() && channels.size() < breadth_; ++step) {
            const Channel channel = idle[(start + step) % idle.size()];
            if (std::ranges::count(channels, channel) == 0) channels.push_back(channel);
        }
    }

    /// The working route will hold the channel, and a route takes no MELG that it does not have.
    void keep_clear(const Lightpath& lightpath, const Route& route, Costs& costs) const {
        costs.bar(lightpath.working.links);
        for (const model::LinkGroup& melg : context_.network.melgs) {
            for (const LinkId link : melg.links) {
                if (std::ranges::count(route.links, link) == 0) costs.bar(link);
            }
        }
    }

    /// For protection by one route.
    Lightpath with_best_route(Lightpath lightpath, std::vector<Channel> channels) const {
        Route& route = lightpath.protection.front();
        Passage passage = leeway_.passage(movable_, lightpath, 0);
        keep_clear(lightpath, route, passage.costs);
        const Cost cost = context_.graph.cost(route, passage.costs) + Cost{prices_.offer(0).price(route), 0};

        add_idle_channels(lightpath.working, channels);
        Corridor corridor(context_.graph, prices_.offer(0), std::move(passage));
        if (Route found = cheapest_on_any(corridor, channels, std::min(cost, barred)); !found.empty())
            route = std::move(found);
        tune(lightpath, route.channels.front());
        return lightpath;
    }

    static Route cheapest_on_any(Corridor& corridor, const std::vector<Channel>& channels, Cost limit) {
        Corridor::Found best{.cost = limit};
        for (const Channel channel : channels) {
            Corridor::Found found = corridor.cheapest(channel, best.cost);
            if (!found.route.empty()) best = std::move(found);
        }
        return best.route;
    }

    /// For local repair, on the channel that it has been given.
    Lightpath with_each_rerouted(Lightpath lightpath) const {
        for (std::size_t index = 0; index < lightpath.protection.size(); ++index) {
            Passage passage = leeway_.passage(movable_, lightpath, index);
            keep_clear(lightpath, lightpath.protection[index], passage.costs);
            const std::vector<Arc> held = keep_from_own_rivals(lightpath, index, passage.costs);

            Corridor corridor(context_.graph, prices_.offer(index), std::move(passage));
            for (const Arc arc : held) corridor.count_as_held(arc);
            Corridor::Found found = corridor.cheapest(channel_of(lightpath), barred);
            if (!found.route.empty()) lightpath.protection[index] = std::move(found.route);
        }
        return lightpath;
    }

    /// Bars what the lightpath's other routes may need at the same time, and returns what they can share.
    std::vector<Arc> keep_from_own_rivals(const Lightpath& lightpath, std::size_t index, Costs& costs) const {
        const Section section = section_of(lightpath.working, lightpath.protection[index]);
        std::vector<Arc> held;
        for (const Route& other : lightpath.protection) {
            if (&other == &lightpath.protection[index]) continue;
            const Rivalry rivalry =
                context_.hazards.rivalry(lightpath, section, section_of(lightpath.working, other));
            for (std::size_t hop = 0; hop < other.links.size(); ++hop) {
                const Arc arc = context_.graph.arc_of(other, hop);
                rivalry == Rivalry::together ? costs.bar(arc) : held.push_back(arc);
                rivalry == Rivalry::never ? held.push_back(opposite(arc)) : costs.bar(opposite(arc));
            }
        }
        return held;
    }

    std::optional<Lightpath> with_other_working(Cost to_match) const {
        if (!leeway_.may_move_working(movable_.id) || !context_.network.melgs.empty()) return std::nullopt;
        std::mt19937 random(seed_);
        Lightpath lightpath = now_;
        lightpath.working = leeway_.other_working_route(movable_.id, random);
        if (lightpath.working.empty()) return std::nullopt;

        std::vector<Channel> channels;
        if (can_work_on(placer_, now_, lightpath.working, channel_of(now_)))
            channels.push_back(channel_of(now_));
        add_idle_channels(lightpath.working, channels);

        const Offer offer =
            Offer::in_place_of(placer_.spectrum(), movable_.id, lightpath, whole(lightpath.working));
        Corridor corridor(context_.graph, offer, leeway_.disjoint_passage(movable_, lightpath));
        lightpath.protection = {cheapest_on_any(corridor, channels, {to_match.penalty + 1, 0})};
        if (lightpath.protection.front().empty()) return std::nullopt;
        tune(lightpath, lightpath.protection.front().channels.front());
        return leeway_.accepts(movable_, lightpath) ? std::optional(std::move(lightpath)) : std::nullopt;
    }

    const Placer& placer_;
    const Context& context_;
    const Leeway& leeway_;
    const Movable& movable_;
    const Lightpath& now_;
    Prices prices_;
    std::size_t breadth_;
    std::uint32_t seed_;
};

}  // namespace

bool keeps_one_channel(const Graph& graph, const Lightpath& lightpath) {
    const auto has_only_it = [&](const Route& route) {
        return std::ranges::count(route.channels, channel_of(lightpath)) == std::ssize(route.channels);
    };
    return lightpath.tuning == model::Tuning::fixed && !graph.all_convert() &&
           has_only_it(lightpath.working) && std::ranges::all_of(lightpath.protection, has_only_it);
}

std::optional<Lightpath> recoloured(const Placer& placer, const Leeway& leeway, const Movable& movable,
                                    std::size_t breadth, std::uint32_t seed) {
    return Recolouring(placer, leeway, movable, breadth, seed).run();
}

bool take_up(Placer& placer, LightpathId id, Lightpath changed) {
    const Lightpath& now = placer.lightpath(id);
    if (!can_work_on(placer, now, changed.working, channel_of(changed))) return false;

    const Prices prices(placer, id, now);
    const Cost before = prices.of(now.protection, channel_of(now));
    const Cost after = changed.working.links == now.working.links
                           ? prices.of(changed.protection, channel_of(changed))
                           : Prices(placer, id, changed).of(changed.protection, channel_of(changed));
    // Where the load is balanced, a route may pay more for its channels to keep off a busy link.
    const bool by_price_alone = !placer.context().network.planning.balance_load;
    if (after == barred || (by_price_alone && after.penalty > before.penalty)) return false;

    placer.spectrum().release(id);
    placer.put_back(id, std::move(changed), placer.is_late(id));
    return true;
}

}  // namespace relight::planner
