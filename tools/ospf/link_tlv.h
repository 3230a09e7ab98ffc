// The Link TLV of a traffic engineering LSA: what one end says of one link. Bandwidths are bytes a second.
#pragma once

#include <array>
#include <optional>
#include <variant>

#include "tools/ospf/details.h"
#include "tools/ospf/melg.h"

namespace relight::ospf {

/// The types of the sub-TLVs that have none assigned, from RFC 3630's experimental range.
struct OpenTypes {
    std::uint16_t typed_srlgs = 32768;
    std::uint16_t melg = 32769;
    std::uint16_t restoration_summary = 32770;
    std::uint16_t sharable_bandwidth = 32771;
    /// Nam et al. use 10, which RFC 6827 has since given to the TE router ids. Set to 10, it ousts them.
    std::uint16_t path_number = 32772;
    std::uint16_t details = 32773;
};

/// The defaults, changed by settings such as "melg=32775". Throws model::InputError.
OpenTypes parse_open_types(const std::vector<std::string>& settings);

inline constexpr std::size_t priorities = 8;
using ByPriority = std::array<float, priorities>;

inline constexpr std::uint8_t point_to_point = 1;
/// RFC 4203 section 2 gives it to a link that is to be kept clear of.
inline constexpr std::uint32_t highest_metric = UINT32_MAX;

struct Ends {
    std::uint32_t local = 0;
    std::uint32_t remote = 0;

    auto operator<=>(const Ends&) const = default;
};

/// RFC 4203 section 1.4.
struct SwitchingCapability {
    static constexpr std::uint8_t lambda_switching = 150;
    static constexpr std::uint8_t lambda_encoding = 8;

    std::uint8_t switching = lambda_switching;
    std::uint8_t encoding = lambda_encoding;
    ByPriority max_lsp_bandwidth{};
    Bytes specific;

    bool operator==(const SwitchingCapability&) const = default;
};

/// RFC 7471 section 4.1.
struct LinkDelay {
    /// It is sent as 16.777215 s if it is longer.
    Duration delay{};
    bool anomalous = false;

    bool operator==(const LinkDelay&) const = default;
};

/// draft-papadimitriou-ccamp-srlg-processing-01 sections 3.6 and 4.2.
struct TypedSrlg {
    static constexpr std::uint32_t certain = 0xff'ffff;

    std::uint8_t type = 0;
    std::uint32_t weight = certain;
    std::uint32_t id = 0;

    bool operator==(const TypedSrlg&) const = default;
};

std::uint8_t code_of(model::SrlgType type);
model::SrlgType srlg_type_of(std::uint8_t code);
std::uint32_t weight_of(double probability);
/// Of the probabilities that have this weight, the one with the fewest decimals.
double probability_of(std::uint32_t weight);

using PlainSrlgs = std::vector<std::uint32_t>;
using TypedSrlgs = std::vector<TypedSrlg>;

/// Liu et al., figure 1.
struct RestorationSummary {
    std::uint16_t paths = 0;
    std::uint16_t srlgs = 0;
    std::uint16_t nodes = 0;
    ByPriority total{};

    bool operator==(const RestorationSummary&) const = default;
};

/// Liu et al., figure 2: each SRLG can share from `lower` up to, and without, `upper`, or both if they are
/// equal.
struct SharableBandwidth {
    static constexpr std::uint8_t every_priority = 0xff;

    std::uint8_t priority = every_priority;
    float lower = 0;
    float upper = 0;
    std::vector<std::uint32_t> srlgs;

    bool operator==(const SharableBandwidth&) const = default;
};

struct LinkTlv {
    // RFC 3630.
    std::uint8_t link_type = point_to_point;
    RouterId neighbour{};
    std::vector<std::uint32_t> local_addresses;
    std::vector<std::uint32_t> remote_addresses;
    std::optional<std::uint32_t> metric;
    std::optional<float> max_bandwidth;
    std::optional<float> max_reservable;
    std::optional<ByPriority> unreserved;
    std::optional<std::uint32_t> administrative_group;

    /// RFC 6827. They overrule the advertising router and `neighbour`.
    std::optional<Ends> te_routers;

    // RFC 4203 and RFC 7471.
    std::optional<Ends> identifiers;
    std::optional<std::uint8_t> protection;
    std::vector<SwitchingCapability> capabilities;
    std::optional<LinkDelay> delay;

    /// The two forms never appear together.
    std::variant<std::monostate, PlainSrlgs, TypedSrlgs> srlgs;
    std::optional<Melgs> melgs;
    std::optional<RestorationSummary> restoration;
    std::vector<SharableBandwidth> sharable;
    std::optional<std::uint32_t> path_number;
    std::optional<Details> details;

    /// A plain one counts as untyped and certain.
    TypedSrlgs typed_srlgs() const;

    /// The least that a route may share to recover from the failure of `srlg`. Empty if that is unknown.
    std::optional<float> sharable_for(std::uint32_t srlg, std::size_t priority) const;

    bool operator==(const LinkTlv&) const = default;
};

/// The whole TLV, which is the body of an LSA. Throws std::length_error if it is over 65,535 bytes.
Bytes encode_link(const LinkTlv& link, const OpenTypes& types);

/// The Link TLV in the body of an LSA, if there is one. Throws Malformed.
std::optional<LinkTlv> decode_link(Packet body, const OpenTypes& types);

}  // namespace relight::ospf
