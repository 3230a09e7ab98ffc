#include "lmp/objects.h"

namespace relight::lmp {
namespace {

constexpr std::uint32_t sync_end = 0x01;
constexpr std::uint32_t sync_caught_up = 0x02;
constexpr std::uint32_t sync_ask = 0x04;

}  // namespace

Offer Offer::read(Reader in) {
    return {Incarnation{in.u64()}, Incarnation{in.u64()}, Digest{in.u64()}, in.u32(), in.u32()};
}

void Offer::write(Writer& out) const {
    out.u64(static_cast<std::uint64_t>(sender)).u64(static_cast<std::uint64_t>(receiver));
    out.u64(static_cast<std::uint64_t>(plan)).u32(te_link).u32(config_id);
}

RecordBody RecordBody::read(Reader in) {
    Record record;
    record.origin = RouterId{in.u32()};
    record.subject.kind = Subject::Kind{in.u8()};
    record.condition = Condition{in.u8()};
    in.u16();
    record.subject.id = in.u32();
    record.subject.channel = in.u32();
    record.version = {in.u32(), in.u32()};
    record.clock = in.u64();
    record.argument = in.u64();
    return {record};
}

void RecordBody::write(Writer& out) const {
    out.u32(static_cast<std::uint32_t>(record.origin));
    out.u8(static_cast<std::uint8_t>(record.subject.kind)).u8(static_cast<std::uint8_t>(record.condition));
    out.u16(0).u32(record.subject.id).u32(record.subject.channel);
    out.u32(record.version.epoch).u32(record.version.sequence);
    out.u64(record.clock).u64(record.argument);
}

Sync Sync::read(Reader in) {
    Sync sync{Incarnation{in.u64()}, Incarnation{in.u64()}};
    const std::uint32_t flags = in.u32();
    sync.end = (flags & sync_end) != 0;
    sync.caught_up = (flags & sync_caught_up) != 0;
    sync.ask = (flags & sync_ask) != 0;
    return sync;
}

void Sync::write(Writer& out) const {
    out.u64(static_cast<std::uint64_t>(sender)).u64(static_cast<std::uint64_t>(receiver));
    out.u32((end ? sync_end : 0) | (caught_up ? sync_caught_up : 0) | (ask ? sync_ask : 0));
}

void Meeting::write(Writer& out) const {
    out.u64(static_cast<std::uint64_t>(sender)).u64(static_cast<std::uint64_t>(receiver));
    out.u32(sender_meeting).u32(receiver_meeting);
}

bool GrantEntry::is_well_formed() const {
    return word >= Word::grant && word <= Word::in_use &&
           (label != Label{}) == (word == Word::grant || word == Word::in_use) &&
           (answers != 0) == (word >= Word::returned);
}

GrantEntry GrantEntry::read(Reader& in) {
    return {in.u16(), static_cast<Word>(in.u16() >> 8), in.u32(), Label{in.u64()}};
}

void GrantEntry::write(Writer& out) const {
    out.u16(static_cast<std::uint16_t>(channel)).u8(static_cast<std::uint8_t>(word)).u8(0);
    out.u32(answers).u64(static_cast<std::uint64_t>(label));
}

}  // namespace relight::lmp
