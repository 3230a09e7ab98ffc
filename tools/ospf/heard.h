// The network that a set of LSAs describes.
#pragma once

#include "tools/ospf/adverts.h"

namespace relight::ospf {

/// What the ends of a link say of it. Where they differ, the more cautious counts.
struct HeardLink {
    /// One or two.
    std::vector<LinkTlv> ends;

    /// No better than `unknown` unless both ends advertise it.
    Condition condition() const;
    std::uint32_t metric() const;
    std::uint32_t paths() const;
    /// With the one that stands for the link itself.
    std::set<std::uint32_t> srlgs() const;

    /// Whether the plan gives it as many channels as are needed.
    bool grows() const;
    /// By the standard sub-TLVs; 0 if they do not tell the size of a channel.
    std::size_t channels() const;
    std::size_t free_channels(std::size_t priority) const;
    std::size_t shared_channels(std::size_t priority) const;
    /// Those of them that no failure of these SRLGs calls on; none if that is unknown.
    std::size_t sharable_channels(const std::set<std::uint32_t>& failures, std::size_t priority) const;
};

struct Heard {
    /// It has no lightpaths.
    model::Network network;
    Table<LinkId, HeardLink> links;
    /// The SRLG that stands for each node, where it has told.
    Table<NodeId, std::optional<std::uint32_t>> node_risks;
};

struct Hearing {
    Dialect dialect;
    /// For a link that tells neither its length nor its delay.
    std::optional<double> default_km;
    /// Where the LSAs are from, for messages.
    std::string source;
    import::Warn warn;
};

/// A bad LSA is left out, with a warning. Throws model::InputError if no link is left.
Heard hear(const std::vector<Lsa>& lsas, const Hearing& hearing);

}  // namespace relight::ospf
