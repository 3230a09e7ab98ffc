// From the records to the fabric, under one plan: the View takes a finding in; a bundle, or `decide`, gives
// the orders; Switching releases at once, and connects when the Gates allow.
#pragma once

#include "agent/core/channel_watch.h"

namespace relight::agent {

class Recovery {
public:
    /// The station must outlive it. It must be given this one's table and view before anything is asked.
    Recovery(std::shared_ptr<const Timetable> timetable, const Station& station);

    const std::shared_ptr<const Timetable>& timetable() const { return timetable_; }
    const View& view() const { return view_; }
    Mirrors& mirrors() { return mirrors_; }
    const Mirrors& mirrors() const { return mirrors_; }
    ChannelWatch& channels() { return channels_; }
    const ChannelWatch& channels() const { return channels_; }

    void take_in(const Finding& finding, Instant notified, Instant now);
    void on_connections(std::span<const hal::Connection> connections, Instant now);

    /// Does all that is due. The fabric is left alone until this is first called with the fabric known.
    void drive(Instant now, Agenda& agenda);
    Instant next_deadline() const { return switching_.next_deadline(); }

    /// Before another plan takes over: removes the connections on ports that it does not have, and would not
    /// know of, and clears the alarms about lightpaths.
    void hand_over(const Timetable& next, Instant now);

    bool settled(Instant now) const;
    void describe(Status& status) const;

private:
    /// What has changed in the view since the orders were last given, least urgent first.
    enum class News { none, reversion, other };

    void give_orders(Instant now);
    std::span<const Order> orders();

    std::shared_ptr<const Timetable> timetable_;
    const Timetable& table_ = *timetable_;
    Alarms& alarms_;
    View view_{table_.plan()};
    Gates gates_{table_, view_};
    Mirrors mirrors_;
    Switching switching_;
    ChannelWatch channels_;

    std::vector<Decision> decisions_;
    std::vector<Order> orders_;
    News news_ = News::none;
    bool begun_ = false;
    bool must_reconcile_ = false;
};

}  // namespace relight::agent
