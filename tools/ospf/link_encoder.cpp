#include <algorithm>

#include "tools/ospf/link_tlv.h"
#include "tools/ospf/sub_tlv.h"

namespace relight::ospf {
namespace {

Writer words(const std::vector<std::uint32_t>& list, Writer out = {}) {
    for (const std::uint32_t word : list) out.u32(word);
    return out;
}

Writer bandwidths(const ByPriority& list, Writer out = {}) {
    for (const float bandwidth : list) out.f32(bandwidth);
    return out;
}

Writer both(Ends ends) {
    return words({ends.local, ends.remote});
}

void write_rfc_3630(const LinkTlv& link, Writer& out) {
    out.tlv(sub_tlv::link_type, Writer().u8(link.link_type));
    out.tlv(sub_tlv::link_id, Writer().u32(static_cast<std::uint32_t>(link.neighbour)));
    if (!link.local_addresses.empty()) out.tlv(sub_tlv::local_addresses, words(link.local_addresses));
    if (!link.remote_addresses.empty()) out.tlv(sub_tlv::remote_addresses, words(link.remote_addresses));
    if (link.metric) out.tlv(sub_tlv::metric, Writer().u32(*link.metric));
    if (link.max_bandwidth) out.tlv(sub_tlv::max_bandwidth, Writer().f32(*link.max_bandwidth));
    if (link.max_reservable) out.tlv(sub_tlv::max_reservable, Writer().f32(*link.max_reservable));
    if (link.unreserved) out.tlv(sub_tlv::unreserved, bandwidths(*link.unreserved));
    if (link.administrative_group)
        out.tlv(sub_tlv::administrative_group, Writer().u32(*link.administrative_group));
}

void write_rfc_4203(const LinkTlv& link, Writer& out) {
    if (link.identifiers) out.tlv(sub_tlv::identifiers, both(*link.identifiers));
    if (link.protection) out.tlv(sub_tlv::protection, Writer().u8(*link.protection).u8(0).u16(0));
    for (const SwitchingCapability& capability : link.capabilities) {
        const Writer head = Writer().u8(capability.switching).u8(capability.encoding).u16(0);
        out.tlv(sub_tlv::capability,
                bandwidths(capability.max_lsp_bandwidth, head).append(capability.specific));
    }
    if (const auto* plain = std::get_if<PlainSrlgs>(&link.srlgs)) out.tlv(sub_tlv::srlgs, words(*plain));
}

Writer delay_value(LinkDelay delay) {
    const std::int64_t microseconds = std::min<std::int64_t>(delay.delay.count(), longest_delay_us);
    return Writer().u32(microseconds | (delay.anomalous ? anomalous_bit : 0));
}

Writer typed_srlgs_value(const TypedSrlgs& srlgs) {
    Writer out;
    for (const TypedSrlg& srlg : srlgs) out.u8(srlg.type).u8(srlg.weight >> 16).u16(srlg.weight).u32(srlg.id);
    return out;
}

void write_sharing(const LinkTlv& link, const OpenTypes& types, Writer& out) {
    if (const auto& summary = link.restoration) {
        const Writer head = Writer().u16(summary->paths).u16(summary->srlgs).u16(summary->nodes).u16(0);
        out.tlv(types.restoration_summary, bandwidths(summary->total, head));
    }
    for (const SharableBandwidth& range : link.sharable) {
        const Writer head = Writer().u8(range.priority).u8(0).u16(0).f32(range.lower).f32(range.upper);
        out.tlv(types.sharable_bandwidth, words(range.srlgs, head));
    }
}

}  // namespace

Bytes encode_link(const LinkTlv& link, const OpenTypes& types) {
    Writer out;
    write_rfc_3630(link, out);
    if (link.te_routers && types.path_number != sub_tlv::te_routers)
        out.tlv(sub_tlv::te_routers, both(*link.te_routers));
    write_rfc_4203(link, out);
    if (link.delay) out.tlv(sub_tlv::delay, delay_value(*link.delay));

    if (const auto* typed = std::get_if<TypedSrlgs>(&link.srlgs))
        out.tlv(types.typed_srlgs, typed_srlgs_value(*typed));
    if (link.melgs) out.tlv(types.melg, encode_melgs(*link.melgs));
    write_sharing(link, types, out);
    if (link.path_number) out.tlv(types.path_number, Writer().u32(*link.path_number));
    if (link.details) out.tlv(types.details, encode_details(*link.details));
    return Writer().tlv(link_tlv_type, out).bytes();
}

}  // namespace relight::ospf
