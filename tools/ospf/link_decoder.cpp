#include <fmt/format.h>

#include <set>

#include "tools/ospf/link_tlv.h"
#include "tools/ospf/sub_tlv.h"

namespace relight::ospf {
namespace {

std::vector<std::uint32_t> read_words(Reader in) {
    std::vector<std::uint32_t> list;
    while (in.remaining() > 0) list.push_back(in.u32());
    return list;
}

ByPriority read_by_priority(Reader& in) {
    ByPriority list{};
    for (float& bandwidth : list) bandwidth = read_bandwidth(in);
    return list;
}

float read_one_bandwidth(Reader in) {
    return read_bandwidth(in);
}

ByPriority read_unreserved(Reader in) {
    return read_by_priority(in);
}

Ends read_ends(Reader in) {
    return {in.u32(), in.u32()};
}

SwitchingCapability read_capability(Reader in) {
    SwitchingCapability capability{in.u8(), in.u8()};
    in.u16();
    capability.max_lsp_bandwidth = read_by_priority(in);
    const Packet specific = in.bytes(in.remaining());
    capability.specific.assign(specific.begin(), specific.end());
    return capability;
}

LinkDelay read_delay(Reader in) {
    const std::uint32_t word = in.u32();
    return {Duration(word & longest_delay_us), (word & anomalous_bit) != 0};
}

TypedSrlgs read_typed_srlgs(Reader in) {
    TypedSrlgs srlgs;
    while (in.remaining() > 0) {
        const std::uint32_t word = in.u32();
        srlgs.push_back({static_cast<std::uint8_t>(word >> 24), word & TypedSrlg::certain, in.u32()});
    }
    return srlgs;
}

RestorationSummary read_summary(Reader in) {
    RestorationSummary summary{in.u16(), in.u16(), in.u16()};
    in.u16();
    summary.total = read_by_priority(in);
    return summary;
}

SharableBandwidth read_range(Reader in) {
    SharableBandwidth range{static_cast<std::uint8_t>(in.u32() >> 24), read_bandwidth(in),
                            read_bandwidth(in)};
    if (range.priority >= priorities && range.priority != SharableBandwidth::every_priority)
        throw Malformed(fmt::format("there is no priority {}", range.priority));
    if (range.lower > range.upper) throw Malformed("a range of sharable bandwidth ends below its start");

    range.srlgs = read_words(in);
    return range;
}

class LinkDecoder {
public:
    explicit LinkDecoder(const OpenTypes& types) : types_(types) {}

    LinkTlv decode(Packet value) {
        for (const Tlv& tlv : split_tlvs(value)) {
            const bool is_known = take_open(tlv) || take_standard(tlv);
            const bool may_repeat = tlv.type == sub_tlv::capability ||
                                    tlv.type == types_.sharable_bandwidth || tlv.type == sub_tlv::te_routers;
            if (is_known && !seen_.insert(tlv.type).second && !may_repeat)
                throw Malformed(fmt::format("sub-TLV {} appears twice", tlv.type));
        }

        if (!seen_.contains(sub_tlv::link_type)) throw Malformed("it has no Link Type");
        if (!seen_.contains(sub_tlv::link_id) && !link_.te_routers) throw Malformed("it has no Link ID");
        if (seen_.contains(sub_tlv::srlgs) && seen_.contains(types_.typed_srlgs))
            throw Malformed("it has both a plain and a typed list of SRLGs");
        return std::move(link_);
    }

private:
    bool take_standard(const Tlv& tlv) {
        switch (tlv.type) {
            case sub_tlv::link_type: link_.link_type = tlv.sized(1).u8(); break;
            case sub_tlv::link_id: link_.neighbour = RouterId{tlv.sized(4).u32()}; break;
            case sub_tlv::local_addresses: link_.local_addresses = read_words(tlv.sized(0, 4)); break;
            case sub_tlv::remote_addresses: link_.remote_addresses = read_words(tlv.sized(0, 4)); break;
            case sub_tlv::metric: link_.metric = tlv.sized(4).u32(); break;
            case sub_tlv::max_bandwidth: link_.max_bandwidth = read_one_bandwidth(tlv.sized(4)); break;
            case sub_tlv::max_reservable: link_.max_reservable = read_one_bandwidth(tlv.sized(4)); break;
            case sub_tlv::unreserved: link_.unreserved = read_unreserved(tlv.sized(32)); break;
            case sub_tlv::administrative_group: link_.administrative_group = tlv.sized(4).u32(); break;
            case sub_tlv::te_routers: take_te_routers(tlv); break;
            case sub_tlv::identifiers: link_.identifiers = read_ends(tlv.sized(8)); break;
            case sub_tlv::protection: link_.protection = tlv.sized(4).u8(); break;
            case sub_tlv::capability: link_.capabilities.push_back(read_capability(tlv.sized(36, 1))); break;
            case sub_tlv::srlgs: link_.srlgs = read_words(tlv.sized(0, 4)); break;
            case sub_tlv::delay: link_.delay = read_delay(tlv.sized(4)); break;
            default: return false;
        }
        return true;
    }

    void take_te_routers(const Tlv& tlv) {
        if (tlv.value.size() == 4)
            throw Malformed("its sub-TLV 10 looks like a Path Number: give --sub-tlv path-number=10");
        // RFC 6827 section 6.1: the first one counts.
        if (!link_.te_routers) link_.te_routers = read_ends(tlv.sized(8));
    }

    bool take_open(const Tlv& tlv) {
        if (tlv.type == types_.typed_srlgs) {
            link_.srlgs = read_typed_srlgs(tlv.sized(0, 8));
        } else if (tlv.type == types_.melg) {
            link_.melgs = decode_melgs(tlv.value);
        } else if (tlv.type == types_.restoration_summary) {
            link_.restoration = read_summary(tlv.sized(40));
        } else if (tlv.type == types_.sharable_bandwidth) {
            link_.sharable.push_back(read_range(tlv.sized(12, 4)));
        } else if (tlv.type == types_.path_number) {
            link_.path_number = tlv.sized(4).u32();
        } else if (tlv.type == types_.details) {
            link_.details = decode_details(tlv);
        } else {
            return false;
        }
        return true;
    }

    const OpenTypes& types_;
    LinkTlv link_;
    std::set<std::uint16_t> seen_;
};

}  // namespace

std::optional<LinkTlv> decode_link(Packet body, const OpenTypes& types) {
    // RFC 3630 allows one TLV in an LSA, but FRR puts a Router Address in front of each Link.
    std::optional<LinkTlv> link;
    for (const Tlv& tlv : split_tlvs(body)) {
        if (tlv.type != link_tlv_type) continue;
        if (link) throw Malformed("it has two Link TLVs");
        link = LinkDecoder(types).decode(tlv.value);
    }
    return link;
}

}  // namespace relight::ospf
