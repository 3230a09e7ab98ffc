// Fits lightpaths into the spectrum, one at a time.
#pragma once

#include "tools/planner/channels/assignment.h"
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

/// The routes of a lightpath as they were laid out, before any channel is chosen.
struct Draft {
    /// What it was asked to work on. It may be empty.
    model::Route first_choice;
    model::Route working;
    std::vector<model::Route> protection;
    bool late = false;
};

/// When protection that must have the working route's channel gets it.
enum class TiedProtection { with_working, later };

class Placer {
public:
    /// Holds the channels that `network` has already. It is the context's, and both must outlive this.
    Placer(const Context& context, model::Network& network);

    const Context& context() const { return context_; }
    Spectrum& spectrum() { return spectrum_; }
    const Spectrum& spectrum() const { return spectrum_; }
    model::Lightpath& lightpath(LightpathId id) { return network_.lightpaths[id]; }
    const Freedom& freedom(LightpathId id) const { return freedom_[id]; }

    /// Whether the protection that it chose is too slow.
    bool is_late(LightpathId id) const { return late_[id]; }

    /// The links that have room for a route of the lightpath, and its reach.
    Terrain terrain(const model::Lightpath& lightpath) const;

    /// Chooses the routes, on the links that have room now. Several threads may do so at once.
    Draft draft(LightpathId id, const model::Route& first_choice) const;

    /// Takes the routes of the draft, or new ones if a link of them has filled up since. Gives channels to
    /// the working route, and to the protection that is tied to it.
    void place_working(LightpathId id, const Draft& draft,
                       TiedProtection tied = TiedProtection::with_working);

    /// Gives channels to a working route, or failing that takes any other that has them. False if there is
    /// none.
    bool fit_working(LightpathId id, Costs costs);

    /// Gives channels to the rest of the protection, on other routes if need be. False if some get none.
    bool fit_protection(LightpathId id);

    /// As `fit_protection`, but changes nothing unless all fits.
    bool try_protection(LightpathId id);

    /// As `fit_protection`, but then tries other kinds of protection, and gives the reason if none fits.
    void place_protection(LightpathId id);

    /// Takes away all that the planner chose.
    void clear(LightpathId id);

    /// Takes away all its routes, pinned or not, and leaves them to be chosen.
    void forget_routes(LightpathId id);

    /// Leaves the lightpath with no route.
    void give_up(LightpathId id, std::string reason);
    std::string lack_of_route(const model::Lightpath& lightpath) const;
    /// `met_working`: the protection that was tried shares a link with the working route.
    std::string lack_of_protection(const model::Lightpath& lightpath, bool met_working) const;

    /// Chooses all its channels anew, on the same routes. False, with nothing changed, if they do not fit.
    bool choose_channels(LightpathId id, EndChannels ends = {});
    /// Whether the channel of its laser is the planner's to choose, and binds its protection.
    bool may_tune(LightpathId id) const;

    /// Keeps the working route that it has now, as if the file had pinned it.
    void pin_working(LightpathId id);
    /// Gives a lightpath that holds nothing the routes that it had before.
    void put_back(LightpathId id, model::Lightpath lightpath, bool late);

private:
    bool has_room_for(const model::Lightpath& lightpath, const Draft& draft) const;
    bool fit_routes(LightpathId id);
    bool fit_on_another_channel(LightpathId id);
    void lay_out_by_path(LightpathId id);
    bool move_protection(LightpathId id, std::size_t index);
    void drop_protection_without_channels(LightpathId id);

    const Context& context_;
    model::Network& network_;
    Spectrum spectrum_;
    Table<LightpathId, Freedom> freedom_;
    Table<LightpathId, bool> late_;
    Table<LightpathId, model::Lightpath> as_given_;
};

/// Where a protection route may be moved without sharing more risk, or leaving the reach.
Passage passage_for(const Context& context, const model::Lightpath& lightpath, const model::Route& route);

/// The protection routes without channels that must take the working route's.
std::vector<std::size_t> tied_routes(const Graph& graph, const model::Lightpath& lightpath);

}  // namespace relight::planner
