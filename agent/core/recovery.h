// From the records to the fabric, under one plan: the FaultDatabase takes a record in; a bundle, or `decide`,
// gives the orders; Switching releases at once, and connects when the SwitchPolicy allows.
#pragma once

#include "agent/core/channel_watch.h"

namespace relight::agent {

class Recovery {
public:
    /// The context must outlive it. It must be given this one's table and fault database before anything is
    /// asked.
    Recovery(std::shared_ptr<const ProtectionTable> table, const NodeContext& context);

    const std::shared_ptr<const ProtectionTable>& shared_table() const { return shared_table_; }
    const FaultDatabase& database() const { return database_; }
    CrossConnectTable& fabric() { return fabric_; }
    const CrossConnectTable& fabric() const { return fabric_; }
    ChannelWatch& channels() { return channels_; }
    const ChannelWatch& channels() const { return channels_; }

    void take_in(const FaultRecord& record, Instant notified, Instant now);
    void on_connections(std::span<const hal::Connection> connections, Instant now);
    void on_grant(std::uint32_t te_link, Channel channel);

    /// Does all that is due. The fabric is left alone until this is first called with the fabric known.
    void drive(Instant now, NextDeadline& deadline);
    Instant next_deadline() const { return switching_.next_deadline(); }

    /// Under a plan that lacks a channel of a MELG, this node could not see its light, and would consent to
    /// another's. So it goes dark first. True once the fabric has confirmed that.
    bool leave_melgs(const ProtectionTable& next, Instant now);

    /// Before another plan takes over: removes the connections on ports that it does not have, and would not
    /// know of, and clears the alarms about lightpaths.
    void hand_over(const ProtectionTable& next, Instant now);

    bool settled(Instant now) const;
    void describe(Status& status, Instant now) const;

private:
    /// What has changed in the fault database since the orders were last given, least urgent first.
    enum class News { none, reversion, other };

    void give_orders(Instant now);
    std::span<const Order> orders();

    std::shared_ptr<const ProtectionTable> shared_table_;
    const ProtectionTable& table_ = *shared_table_;
    Alarms& alarms_;
    FaultDatabase database_{table_.plan()};
    SwitchTiming timing_{table_, database_};
    CrossConnectTable fabric_;
    std::unique_ptr<SwitchPolicy> policy_;
    Switching switching_;
    ChannelWatch channels_;

    std::vector<Decision> decisions_;
    std::vector<Order> orders_;
    News news_ = News::none;
    bool begun_ = false;
    bool must_reconcile_ = false;
};

}  // namespace relight::agent
