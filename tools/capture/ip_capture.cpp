#include "tools/capture/ip_capture.h"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <net/ethernet.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <deque>
#include <map>

#include "lmp/codec.h"
#include "model/text.h"
#include "tools/capture/frames.h"

namespace relight::capture {
namespace {

using lmp::Packet;
using lmp::Reader;
using Bytes = std::vector<std::uint8_t>;

constexpr std::size_t most_unfinished_packets = 256;
constexpr std::size_t most_fragments = 256;
constexpr std::uint16_t ethertype_service_vlan = 0x88a8;

/// An IP packet, or a part of one.
struct Fragment {
    std::string source;
    std::string destination;
    std::uint32_t id = 0;
    std::size_t offset = 0;
    bool more = false;
    Packet payload;
};

std::string host_text(int family, Packet address) {
    std::array<char, INET6_ADDRSTRLEN> text{};
    inet_ntop(family, address.data(), text.data(), text.size());
    return family == AF_INET ? text.data() : fmt::format("[{}]", text.data());
}

std::optional<Fragment> read_ipv4(Packet bytes, std::uint8_t protocol) {
    const std::size_t header = 4 * (bytes[0] & 0x0f);
    const std::size_t length = std::min<std::size_t>(Reader(bytes.subspan(2)).u16(), bytes.size());
    if (header < 20 || length < header || bytes[9] != protocol) return std::nullopt;

    const std::uint16_t fragment = Reader(bytes.subspan(6)).u16();
    return Fragment{.source = host_text(AF_INET, bytes.subspan(12)),
                    .destination = host_text(AF_INET, bytes.subspan(16)),
                    .id = Reader(bytes.subspan(4)).u16(),
                    .offset = std::size_t{8} * (fragment & 0x1fff),
                    .more = (fragment & 0x2000) != 0,
                    .payload = bytes.subspan(header, length - header)};
}

std::optional<Fragment> read_ipv6(Packet bytes, std::uint8_t protocol) {
    if (bytes.size() < 40) return std::nullopt;
    Fragment packet{host_text(AF_INET6, bytes.subspan(8)), host_text(AF_INET6, bytes.subspan(24))};
    Reader in(Reader(bytes.subspan(40)).bytes(Reader(bytes.subspan(4)).u16()));

    for (std::uint8_t next = bytes[6]; next != protocol;) {
        const std::uint8_t header = std::exchange(next, in.u8());
        const std::size_t words = in.u8();
        if (in.remaining() == 0) return std::nullopt;

        if (header == IPPROTO_FRAGMENT) {
            const std::uint16_t fragment = in.u16();
            packet.offset = fragment & 0xfff8;
            packet.more = (fragment & 1) != 0;
            packet.id = in.u32();
        } else if (header == IPPROTO_HOPOPTS || header == IPPROTO_ROUTING || header == IPPROTO_DSTOPTS) {
            in.bytes(8 * words + 6);
        } else {
            return std::nullopt;
        }
    }
    packet.payload = in.bytes(in.remaining());
    return packet;
}

std::optional<Fragment> read_ip(Packet bytes, std::uint8_t protocol) {
    if (bytes.size() < 20) return std::nullopt;
    if (bytes[0] >> 4 == 4) return read_ipv4(bytes, protocol);
    return bytes[0] >> 4 == 6 ? read_ipv6(bytes, protocol) : std::nullopt;
}

struct Framing {
    std::size_t header = 0;
    std::optional<std::size_t> ethertype_at;
};

std::optional<Framing> framing_of(int link_type) {
    switch (link_type) {
        case DLT_EN10MB: return Framing{14, 12};
        case DLT_LINUX_SLL: return Framing{16, 14};
        case DLT_LINUX_SLL2: return Framing{20, 0};
        case DLT_NULL:
        case DLT_LOOP: return Framing{4};
        case DLT_RAW:
        case DLT_IPV4:
        case DLT_IPV6: return Framing{0};
        default: return std::nullopt;
    }
}

std::optional<Fragment> read_frame(Packet frame, const Framing& framing, std::uint8_t protocol) {
    if (frame.size() < framing.header) return std::nullopt;
    Reader in(frame.subspan(framing.header));

    if (framing.ethertype_at) {
        std::uint16_t type = Reader(frame.subspan(*framing.ethertype_at)).u16();
        while (type == ETHERTYPE_VLAN || type == ethertype_service_vlan) type = in.u32() & 0xffff;
        if (type != ETHERTYPE_IP && type != ETHERTYPE_IPV6) return std::nullopt;
    }
    return read_ip(in.bytes(in.remaining()), protocol);
}

class Reassembly {
public:
    /// The whole payload, once this fragment completes it.
    std::optional<Bytes> add(const Fragment& fragment, std::uint64_t frame) {
        const std::string key = fmt::format("{} {} {}", fragment.source, fragment.destination, fragment.id);
        auto packet = std::ranges::find(unfinished_, key, &Unfinished::key);
        if (packet == unfinished_.end()) {
            if (unfinished_.size() == most_unfinished_packets) give_up_oldest();
            packet = unfinished_.insert(unfinished_.end(), {key, frame});
        }
        if (packet->pieces.size() == most_fragments) return std::nullopt;
        packet->pieces[fragment.offset].assign(fragment.payload.begin(), fragment.payload.end());
        if (!fragment.more) packet->size = fragment.offset + fragment.payload.size();

        Bytes whole;
        for (const auto& [offset, piece] : packet->pieces) {
            if (offset != whole.size()) return std::nullopt;
            whole.insert(whole.end(), piece.begin(), piece.end());
        }
        if (whole.size() != packet->size) return std::nullopt;
        unfinished_.erase(packet);
        return whole;
    }

    /// As `CaptureTotals::unfinished`.
    std::vector<std::uint64_t> finish() {
        while (!unfinished_.empty()) give_up_oldest();
        return std::move(given_up_);
    }

private:
    struct Unfinished {
        std::string key;
        std::uint64_t first_frame = 0;
        std::map<std::size_t, Bytes> pieces;
        std::optional<std::size_t> size;
    };

    void give_up_oldest() {
        given_up_.push_back(unfinished_.front().first_frame);
        unfinished_.pop_front();
    }

    std::deque<Unfinished> unfinished_;
    std::vector<std::uint64_t> given_up_;
};

[[noreturn]] void fail(const std::string& path, std::string_view cause) {
    throw model::InputError(fmt::format("{}: {}", model::printable(path), model::printable(cause)));
}

}  // namespace

CaptureTotals read_ip_capture(const std::string& path, std::uint8_t protocol,
                              const std::function<void(const IpPacket&)>& take) {
    CaptureTotals totals;
    Reassembly reassembly;
    Duration first{};

    const FramesRead read = read_frames(path, [&](const Frame& frame) {
        if (++totals.frames == 1) first = frame.time;
        const std::optional<Framing> framing = framing_of(frame.link_type);
        if (!framing) {
            ++totals.unknown_frames;
            return;
        }

        const std::optional<Fragment> part = read_frame(frame.bytes, *framing, protocol);
        if (!part) return;

        IpPacket packet{totals.frames, frame.time - first, part->source, part->destination, part->payload};
        if (!part->more && part->offset == 0) {
            take(packet);
        } else if (const std::optional<Bytes> whole = reassembly.add(*part, totals.frames)) {
            packet.payload = *whole;
            take(packet);
        }
    });

    const auto is_known = [](int link_type) { return framing_of(link_type).has_value(); };
    if (!read.link_types.empty() && std::ranges::none_of(read.link_types, is_known))
        fail(path, fmt::format("link type {} is not Ethernet, Linux cooked, loopback or raw IP",
                               *read.link_types.begin()));
    if (totals.frames == 0 && !read.flaw.empty()) fail(path, "frame 1: " + read.flaw);
    totals.cut_short = read.flaw;
    totals.unfinished = reassembly.finish();
    return totals;
}

}  // namespace relight::capture
