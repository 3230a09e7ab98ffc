// The bodies of the objects that have several fields, for `Message::get` and `Writer::put`.
#pragma once

#include "lmp/codec.h"
#include "lmp/record.h"

namespace relight::lmp {

/// Tells one run of an agent from every other.
enum class Incarnation : std::uint64_t {};

struct HelloConfig {
    static constexpr ObjectType type = object::hello_config;

    std::uint16_t interval_ms = 0;
    std::uint16_t dead_interval_ms = 0;

    static HelloConfig read(Reader in) { return {in.u16(), in.u16()}; }
    void write(Writer& out) const { out.u16(interval_ms).u16(dead_interval_ms); }
    bool operator==(const HelloConfig&) const = default;
};

struct Hello {
    static constexpr ObjectType type = object::hello;

    std::uint32_t sent = 0;
    std::uint32_t received = 0;

    static Hello read(Reader in) { return {in.u32(), in.u32()}; }
    void write(Writer& out) const { out.u32(sent).u32(received); }
    bool operator==(const Hello&) const = default;
};

/// In a Hello between two that have made offers: the runs that the sender takes the channel to join.
struct HelloEnds {
    static constexpr ObjectType type = object::hello_ends;

    Incarnation sender{};
    Incarnation receiver{};

    static HelloEnds read(Reader in) { return {Incarnation{in.u64()}, Incarnation{in.u64()}}; }
    void write(Writer& out) const {
        out.u64(static_cast<std::uint64_t>(sender)).u64(static_cast<std::uint64_t>(receiver));
    }
    bool operator==(const HelloEnds&) const = default;
};

/// In Config and ConfigAck: "I speak FaultNotify".
struct Offer {
    static constexpr ObjectType type = object::offer;

    Incarnation sender{};
    /// In a ConfigAck, the one that sent the Config.
    Incarnation receiver{};
    Digest plan{};
    /// The link that this control channel rides in, or 0.
    std::uint32_t te_link = 0;
    /// The Message_Id of the sender's latest Config on this channel.
    std::uint32_t config_id = 0;

    static Offer read(Reader in);
    void write(Writer& out) const;
};

/// A TE_LINK, or the start of a DATA_LINK, with unnumbered or IPv4 ids.
struct LinkEnds {
    std::uint8_t flags = 0;
    std::uint32_t local = 0;
    std::uint32_t remote = 0;

    static LinkEnds read(Reader in) {
        return {static_cast<std::uint8_t>(in.u32() >> 24), in.u32(), in.u32()};
    }
    void write_as(ObjectType type, Writer& out) const {
        out.open(type).u32(std::uint32_t{flags} << 24).u32(local).u32(remote).close();
    }
};

struct RecordBody {
    static constexpr ObjectType type = object::record;

    Record record;

    static RecordBody read(Reader in);
    void write(Writer& out) const;
};

struct PlanBody {
    static constexpr ObjectType type = object::plan;

    Digest digest{};

    static PlanBody read(Reader in) { return {Digest{in.u64()}}; }
    void write(Writer& out) const { out.u64(static_cast<std::uint64_t>(digest)); }
};

/// Heads a RecordSync.
struct Sync {
    static constexpr ObjectType type = object::sync;

    Incarnation sender{};
    Incarnation receiver{};
    /// With this message the receiver has every record that the sender holds.
    bool end = false;
    bool caught_up = false;
    /// The sender asks for all of the receiver's records, and an `end`.
    bool ask = false;

    static Sync read(Reader in);
    void write(Writer& out) const;
};

/// Heads a GrantState and its acknowledgement. Each end numbers its meetings with the other.
struct Meeting {
    static constexpr ObjectType type = object::meeting;

    Incarnation sender{};
    Incarnation receiver{};
    std::uint32_t sender_meeting = 0;
    /// 0 if the sender has not heard it.
    std::uint32_t receiver_meeting = 0;

    static Meeting read(Reader in) {
        return {Incarnation{in.u64()}, Incarnation{in.u64()}, in.u32(), in.u32()};
    }
    void write(Writer& out) const;
};

/// One entry of a GRANTS object.
struct GrantEntry {
    /// The first three come from upstream. The last two are answers from downstream.
    enum class Word : std::uint8_t { none, grant, recall, query, returned, in_use };

    Channel channel = 0;
    Word word = Word::none;
    /// Of an answer: the Message_Id of the question.
    std::uint32_t answers = 0;
    Label label{};

    bool is_well_formed() const;
    static GrantEntry read(Reader& in);
    void write(Writer& out) const;
};

}  // namespace relight::lmp
