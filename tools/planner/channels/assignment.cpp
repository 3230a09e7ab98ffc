#include "tools/planner/channels/assignment.h"

#include <algorithm>
#include <map>

#include "model/network_file.h"

namespace relight::planner {
namespace {

/// Up to so many channels in use, every one is priced. Beyond that only the most likely are, so that the time
/// for a lightpath does not grow with their number.
constexpr Channel short_spectrum = 384;
constexpr std::size_t channels_priced = 24;

/// The hops of one lightpath that light joins with no converter between them form a stretch, and each stretch
/// takes one channel.
class Assignment {
public:
    Assignment(const Context& context, const Spectrum& spectrum, LightpathId id, model::Lightpath& lightpath,
               const std::vector<std::size_t>& indices, EndChannels ends)
        : context_(context), spectrum_(spectrum), lightpath_(lightpath), ends_(ends) {
        add_route(lightpath.working, std::nullopt, Offer(spectrum, working_hold(lightpath), lightpath));
        for (std::size_t index = 0; index < lightpath.protection.size(); ++index) {
            model::Route& route = lightpath.protection[index];
            const Section section = section_of(lightpath.working, route);
            if (std::ranges::count(indices, index) > 0) {
                add_route(route, section, Offer::for_protection(spectrum, id, section));
            } else if (!route.channels.empty()) {
                add_route(route, section, std::nullopt);
            }
        }
        find_rivals();
    }

    bool run() {
        std::map<std::size_t, std::vector<std::size_t>> stretches;
        for (std::size_t hop = 0; hop < hops_.size(); ++hop) stretches[stretch_of(hop)].push_back(hop);
        for (const auto& [first, stretch] : stretches) {
            if (!choose_channel(stretch)) return false;
        }

        for (const Hop& hop : hops_) {
            if (!hop.given) parts_[hop.part].route->channels.push_back(hop.channel);
        }
        return true;
    }

private:
    struct Part {
        model::Route* route;
        /// Empty for the working route.
        std::optional<Section> section;
        std::optional<Offer> offer;
    };

    struct Hop {
        std::size_t part;
        Arc arc;
        bool given;
        Channel channel;
        /// A hop of the same stretch, leading in the end to its first.
        std::size_t joined;
        /// The lightpath's hops that must not have the same channel.
        std::vector<std::size_t> rivals;
    };

    void add_route(model::Route& route, std::optional<Section> section, std::optional<Offer> offer) {
        const std::size_t first = hops_.size();
        const bool given = !route.channels.empty();
        for (std::size_t hop = 0; hop < route.links.size(); ++hop) {
            hops_.push_back({parts_.size(), context_.graph.arc_of(route, hop), given,
                             given ? route.channels[hop] : 0, hops_.size()});
            if (hop > 0 && !context_.graph.converts(route.nodes[hop])) join(first + hop - 1, first + hop);
        }
        if (offer) last_channel_ = offer->last_channel();
        parts_.push_back({&route, section, std::move(offer)});
        if (!section) return;

        const Ties ties = ties_of(context_.graph, lightpath_, *section);
        if (ties.hop_before) join(*ties.hop_before, first);
        if (ties.hop_after) join(*ties.hop_after, hops_.size() - 1);
    }

    std::size_t stretch_of(std::size_t hop) const {
        while (hops_[hop].joined != hop) hop = hops_[hop].joined;
        return hop;
    }

    void join(std::size_t one, std::size_t other) {
        const std::size_t first = stretch_of(one);
        const std::size_t second = stretch_of(other);
        hops_[std::max(first, second)].joined = std::min(first, second);
    }

    /// The offers know of the routes that are held already, but not of each other's.
    void find_rivals() {
        const bool has_melgs = !context_.network.melgs.empty();
        for (std::size_t one = 0; one < hops_.size(); ++one) {
            for (std::size_t other = 0; other < one && !hops_[one].given; ++other) {
                if (hops_[other].given) continue;
                if (has_melgs && share_a_melg(hops_[one].arc, hops_[other].arc)) impossible_ = true;
                if (link_of(hops_[one].arc) != link_of(hops_[other].arc)) continue;

                const Rivalry rivalry = rivalry_of(parts_[hops_[one].part], parts_[hops_[other].part]);
                if (rivalry == Rivalry::never) continue;
                if (rivalry == Rivalry::opposed && hops_[one].arc == hops_[other].arc) continue;
                hops_[one].rivals.push_back(other);
                hops_[other].rivals.push_back(one);
                if (stretch_of(one) == stretch_of(other)) impossible_ = true;
            }
        }
    }

    /// The agents let a MELG's holder use it twice, so none may need to, whatever fails.
    bool share_a_melg(Arc one, Arc other) const {
        const std::vector<MelgId>& melgs = context_.network.links[link_of(one)].melgs;
        return std::ranges::find_first_of(melgs, context_.network.links[link_of(other)].melgs) != melgs.end();
    }

    Rivalry rivalry_of(const Part& one, const Part& other) const {
        if (&one == &other || !one.section || !other.section) return Rivalry::together;
        return context_.hazards.rivalry(lightpath_, *one.section, *other.section);
    }

    std::vector<Channel> candidates_for(const std::vector<std::size_t>& stretch) const {
        std::vector<Channel> bound;
        std::vector<Want> wants;
        for (const std::size_t index : stretch) {
            const Hop& hop = hops_[index];
            if (hop.given) bound.push_back(hop.channel);
            if (index == 0 && ends_.first) bound.push_back(*ends_.first);
            if (index + 1 == lightpath_.working.links.size() && ends_.last) bound.push_back(*ends_.last);
            wants.push_back(
                {hop.arc, hop.part == 0 ? working_hold(lightpath_) : protection_hold(lightpath_)});
        }
        if (!bound.empty()) {
            const bool agree = std::ranges::count(bound, bound.front()) == std::ssize(bound);
            bound.resize(agree ? 1 : 0);
            return bound;
        }

        const Channel last = std::min<Channel>(last_channel_ + parts_.size(), model::most_channels);
        const bool in_full = last_channel_ <= short_spectrum || stretch.size() == 1;
        return spectrum_.likely_channels(wants, lightpath_.one_way, last,
                                         in_full ? Spectrum::all_channels : channels_priced);
    }

    bool choose_channel(const std::vector<std::size_t>& stretch) {
        if (impossible_) return false;
        Offer::Best best;
        for (const Channel channel : candidates_for(stretch)) {
            const std::int64_t price = price_of(stretch, channel, best.price);
            if (price < best.price) best = {channel, price};
        }
        for (const std::size_t hop : stretch) hops_[hop].channel = best.channel;
        return best.price != Offer::refused;
    }

    /// Stops adding at `enough`.
    std::int64_t price_of(const std::vector<std::size_t>& stretch, Channel channel,
                          std::int64_t enough) const {
        std::int64_t total = 0;
        for (const std::size_t index : stretch) {
            const Hop& hop = hops_[index];
            if (hop.given) continue;
            if (std::ranges::any_of(hop.rivals,
                                    [&](std::size_t rival) { return hops_[rival].channel == channel; }))
                return Offer::refused;
            total += parts_[hop.part].offer->price(hop.arc, channel);
            if (total >= enough) return Offer::refused;
        }
        return total;
    }

    const Context& context_;
    const Spectrum& spectrum_;
    model::Lightpath& lightpath_;
    EndChannels ends_;
    std::vector<Part> parts_;
    std::vector<Hop> hops_;
    Channel last_channel_ = 0;
    bool impossible_ = false;
};

}  // namespace

Ties ties_of(const Graph& graph, const model::Lightpath& lightpath, Section section) {
    const model::Route& working = lightpath.working;
    const bool fixed = lightpath.tuning == model::Tuning::fixed;
    const std::size_t hops = working.links.size();

    Ties ties;
    if ((section.first > 0 || fixed) && !graph.converts(working.nodes[section.first]))
        ties.hop_before = section.first > 0 ? section.first - 1 : 0;
    if ((section.last < hops || fixed) && !graph.converts(working.nodes[section.last]))
        ties.hop_after = std::min(section.last, hops - 1);
    return ties;
}

EndChannels tuned_channels(const Graph& graph, const model::Lightpath& lightpath) {
    EndChannels ends;
    if (lightpath.working.empty()) return ends;
    const Ties ties = ties_of(graph, lightpath, whole(lightpath.working));
    if (ties.hop_before) ends.first = lightpath.working.channels[*ties.hop_before];
    if (ties.hop_after) ends.last = lightpath.working.channels[*ties.hop_after];
    return ends;
}

bool assign_channels(const Context& context, Spectrum& spectrum, LightpathId id, model::Lightpath& lightpath,
                     const std::vector<std::size_t>& indices, EndChannels ends) {
    const bool with_working = lightpath.working.channels.empty();
    if (!Assignment(context, spectrum, id, lightpath, indices, ends).run()) return false;

    if (with_working) spectrum.hold_working(id);
    for (const std::size_t index : indices) spectrum.hold_protection(id, index);
    return true;
}

}  // namespace relight::planner
