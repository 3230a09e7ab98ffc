// What a node advertises, from the plan and the situation. No I/O.
//
// `Adverts` makes the LSAs, and `advertise` keeps them current in an ospfd. At any other router, `hear` turns
// them back into a network, over which `find_routes` searches. docs/ospf.md is the manual.
#pragma once

#include "tools/import/source.h"
#include "tools/ospf/identifiers.h"
#include "tools/ospf/link_tlv.h"
#include "tools/ospf/lsa.h"
#include "tools/ospf/occupancy.h"

namespace relight::ospf {

/// What every node and every reader must agree on.
struct Dialect {
    std::uint8_t opaque_type = default_opaque_type;
    OpenTypes types;
};

struct AdvertSettings {
    Dialect dialect;
    std::uint32_t area = 0;
    /// RFC 4203's list, in place of the typed and weighted one.
    bool plain_srlgs = false;
    /// In bytes a second: 100 Gbit/s.
    float channel_bandwidth = 12.5e9;
};

class Adverts {
public:
    /// `plan` must outlive it.
    Adverts(const model::Network& plan, const AdvertSettings& settings);
    Adverts(const Adverts&) = delete;
    Adverts& operator=(const Adverts&) = delete;

    /// One for each link of the node, numbered from 1. It warns of what has to be left out for lack of room.
    std::vector<Lsa> lsas_of(NodeId node, const Situation& situation, const import::Warn& warn) const;

    /// Those of every node, with no fault.
    std::vector<Lsa> lsas_at_rest(const import::Warn& warn) const;

private:
    LinkTlv describe_link(NodeId node, LinkId id, const LinkSituation& now,
                          const Availability& available) const;
    Details details_of(NodeId node, LinkId id, Condition condition) const;
    void add_groups(LinkId id, const LinkSituation& now, LinkTlv& advert) const;
    RestorationSummary summarise(const Availability& available) const;
    std::vector<SharableBandwidth> ranges_of(const Availability& available, std::size_t width) const;
    std::optional<Bytes> encode_if_it_fits(const LinkTlv& advert) const;
    std::optional<Bytes> fit_sharing(LinkTlv advert, const Availability& available) const;
    std::optional<Bytes> fit(LinkTlv advert, const Availability& available, const import::Warn& warn) const;
    float bandwidth(std::size_t channels) const;

    const model::Network& plan_;
    const AdvertSettings settings_;
    const model::Risks risks_;
    const Identifiers ids_;
    const Occupancy occupancy_;
};

}  // namespace relight::ospf
