// Fits lightpaths into the spectrum, one at a time.
#pragma once

#include "tools/planner/channels/channel_search.h"
#include "tools/planner/routes/diversity.h"

namespace relight::planner {

/// Which parts of a lightpath the planner may choose, because the file left them open.
struct Freedom {
    bool working_route = false;
    bool working_channels = false;
    bool protection_routes = false;
    bool protection_channels = false;

    bool any() const { return working_channels || protection_routes || protection_channels; }
};

Freedom freedom_of(const model::Lightpath& lightpath);

class Placer {
public:
    /// Holds the channels that `network` has already. It is the context's, and both must outlive this.
    Placer(const Context& context, model::Network& network);

    const Context& context() const { return context_; }
    Spectrum& spectrum() { return spectrum_; }
    model::Lightpath& lightpath(LightpathId id) { return network_.lightpaths[id]; }
    const Freedom& freedom(LightpathId id) const { return freedom_[id]; }

    /// Whether the protection that it chose is too slow.
    bool is_late(LightpathId id) const { return late_[id]; }

    /// The links that have room for a route of the lightpath.
    Terrain terrain(const model::Lightpath& lightpath) const;

    /// Chooses the routes, and gives channels to the working route and to the protection that is tied to it.
    /// `first_choice` may be empty.
    void place_working(LightpathId id, const model::Route& first_choice);

    /// Gives channels to a working route, or failing that takes any other that has them. False if there is
    /// none.
    bool fit_working(LightpathId id, Costs costs);

    /// Gives channels to the rest of the protection, on other routes if need be. False if some get none.
    bool fit_protection(LightpathId id);

    /// As `fit_protection`, but then tries other kinds of protection, and gives the reason if none fits.
    void place_protection(LightpathId id);

    /// Takes away all that the planner chose.
    void clear(LightpathId id);

    /// Takes away all its routes, pinned or not, and leaves them to be chosen.
    void forget_routes(LightpathId id);

    /// Leaves the lightpath with no route.
    void give_up(LightpathId id, std::string reason);
    std::string lack_of_route(const model::Lightpath& lightpath) const;

    /// Where protection route `index` may be moved without sharing more risk.
    Passage passage_for(LightpathId id, std::size_t index) const;

private:
    bool move_protection(LightpathId id, std::size_t index);
    void drop_protection_without_channels(LightpathId id);

    const Context& context_;
    model::Network& network_;
    Spectrum spectrum_;
    Table<LightpathId, Freedom> freedom_;
    Table<LightpathId, bool> late_;
    Table<LightpathId, model::Lightpath> as_given_;
};

/// The protection routes without channels that must take the working route's.
std::vector<std::size_t> tied_routes(const Graph& graph, const model::Lightpath& lightpath);

}  // namespace relight::planner
