#include "lmp/fields.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <array>
#include <bit>

#include "lmp/authenticator.h"
#include "lmp/objects.h"

namespace relight::lmp {
namespace {

/// Of the values from 1, or of the bits from the lowest.
using Names = std::initializer_list<std::string_view>;

std::string_view name_among(Names names, std::size_t value) {
    return value >= 1 && value <= names.size() ? names.begin()[value - 1] : "";
}

enum class Addressing { ipv4 = 1, ipv6, unnumbered };

struct FieldList {
    void number(std::string_view name, std::uint32_t value) {
        fields.push_back({name, std::to_string(value), value});
    }
    void count(std::string_view name, std::uint64_t value) {
        fields.push_back({name, std::to_string(value), {}});
    }
    void identifier(std::string_view name, std::string text) {
        fields.push_back({name, std::move(text), {}, true});
    }

    template <typename Value>
    void token(std::string_view name, Value value) {
        identifier(name, fmt::format("{:016x}", static_cast<std::uint64_t>(value)));
    }

    void data(std::string_view name, Packet bytes) {
        identifier(name, fmt::format("{:02x}", fmt::join(bytes, "")));
    }

    void choice(std::string_view name, std::uint32_t value, Names names) {
        number(name, value);
        const std::string_view gloss = name_among(names, value);
        if (!gloss.empty()) fields.back().text += fmt::format(" ({})", gloss);
    }

    void flags(std::string_view name, std::uint32_t value, Names names) {
        std::vector<std::string_view> set;
        for (std::size_t bit = 0; bit < names.size(); ++bit) {
            if ((value >> bit & 1) != 0) set.push_back(names.begin()[bit]);
        }
        const std::string gloss = set.empty() ? "" : fmt::format(" ({})", fmt::join(set, ", "));
        fields.push_back({name, fmt::format("{:#04x}{}", value, gloss), value});
    }

    void rate(std::string_view name, std::uint32_t bits) {
        const double value = std::bit_cast<float>(bits);
        fields.push_back({name, fmt::format("{}", value), value});
    }

    void ipv4(std::string_view name, std::uint32_t value) {
        identifier(name,
                   fmt::format("{}.{}.{}.{}", value >> 24, value >> 16 & 255, value >> 8 & 255, value & 255));
        fields.back().number = value;
    }

    void id(std::string_view name, Addressing addressing, Reader& in) {
        if (addressing == Addressing::unnumbered) return number(name, in.u32());
        if (addressing == Addressing::ipv4) return ipv4(name, in.u32());

        std::array<char, INET6_ADDRSTRLEN> text{};
        identifier(name, inet_ntop(AF_INET6, in.bytes(16).data(), text.data(), text.size()));
    }

    std::vector<Field> fields;
};

void list_config(FieldList& list, const Object& object) {
    if (object.type == object::hello_config) {
        const HelloConfig config = HelloConfig::read(Reader(object.body));
        list.number("hello_interval_ms", config.interval_ms);
        return list.number("hello_dead_interval_ms", config.dead_interval_ms);
    }

    const Offer offer = Offer::read(Reader(object.body));
    list.token("sender", offer.sender);
    list.token("receiver", offer.receiver);
    list.token("plan", offer.plan);
    list.number("te_link", offer.te_link);
    list.number("config_id", offer.config_id);
}

void list_hello(FieldList& list, const Object& object) {
    if (object.type == object::hello) {
        const Hello hello = Hello::read(Reader(object.body));
        list.number("tx_seq_num", hello.sent);
        return list.number("rcv_seq_num", hello.received);
    }

    const HelloEnds ends = HelloEnds::read(Reader(object.body));
    list.token("sender", ends.sender);
    list.token("receiver", ends.receiver);
}

void list_begin_verify(FieldList& list, Reader in) {
    list.flags("flags", in.u16(), {"all links", "ports"});
    list.number("verify_interval_ms", in.u16());
    list.number("data_links", in.u32());
    list.number("encoding", in.u8());
    in.u8();
    list.flags("transport", in.u16(), {});
    list.rate("bytes_per_s", in.u32());
    list.number("wavelength", in.u32());
}

void list_link_ends(FieldList& list, Addressing addressing, Names flags, Reader& in) {
    list.flags("flags", in.u32() >> 24, flags);
    list.id("local", addressing, in);
    list.id("remote", addressing, in);
}

void list_sub_object(FieldList& list, Reader& rest) {
    const std::uint8_t type = rest.u8();
    const std::uint8_t length = rest.u8();
    Reader in(rest.bytes(length - 2));
    list.choice("sub_object", type, {"switching type", "wavelength"});
    list.number("length", length);

    if (type == 1 && length == 12) {
        list.number("switching", in.u8());
        list.number("encoding", in.u8());
        list.rate("min_bytes_per_s", in.u32());
        list.rate("max_bytes_per_s", in.u32());
    } else if (type == 2 && length == 8) {
        in.u16();
        list.number("wavelength", in.u32());
    } else {
        list.data("data", in.bytes(length));
    }
}

void list_status(FieldList& list, Addressing addressing, Reader& in) {
    list.id("interface", addressing, in);
    const std::uint32_t word = in.u32();
    list.number("active", (word & status_word::active) != 0 ? 1 : 0);
    list.number("transmit", (word & status_word::transmit) != 0 ? 1 : 0);
    list.choice("status", word & status_word::condition, {"Signal Okay", "Signal Degrade", "Signal Fail"});
}

void list_errors(FieldList& list, ObjectType type, std::uint32_t errors) {
    if (type == object::verify_error) {
        return list.flags("errors", errors,
                          {"not supported", "unwilling", "transport", "Link_Id", "unknown C-Type"});
    }
    list.flags("errors", errors,
               {"unacceptable", "renegotiate", "bad TE_LINK", "bad DATA_LINK", "unknown TE_LINK C-Type",
                "unknown DATA_LINK C-Type"});
}

void list_record(FieldList& list, const Record& record) {
    list.ipv4("origin", static_cast<std::uint32_t>(record.origin));
    list.choice("kind", static_cast<std::uint32_t>(record.subject.kind),
                {"link", "channel", "neighbour", "lightpath", "drain", "drill", "staged plan", "active plan",
                 "fabric"});
    if (record.subject.kind == Subject::Kind::melg_claim) list.fields.back().text += " (MELG claim)";
    if (record.subject.kind == Subject::Kind::melg_consent) list.fields.back().text += " (MELG consent)";
    if (record.subject.kind == Subject::Kind::neighbour) {
        list.ipv4("id", record.subject.id);
    } else {
        list.number("id", record.subject.id);
    }
    list.number("channel", record.subject.channel);
    list.choice("condition", static_cast<std::uint32_t>(record.condition),
                {"ok", "degraded", "failed", "recovering", "other plan", "commanded"});
    list.number("epoch", record.version.epoch);
    list.number("sequence", record.version.sequence);
    list.count("clock", record.clock);
    list.token("argument", record.argument);
}

void list_sync(FieldList& list, const Sync& sync) {
    list.token("sender", sync.sender);
    list.token("receiver", sync.receiver);
    list.number("end", sync.end ? 1 : 0);
    list.number("caught_up", sync.caught_up ? 1 : 0);
    list.number("ask", sync.ask ? 1 : 0);
}

void list_meeting(FieldList& list, const Meeting& meeting) {
    list.token("sender", meeting.sender);
    list.token("receiver", meeting.receiver);
    list.number("sender_meeting", meeting.sender_meeting);
    list.number("receiver_meeting", meeting.receiver_meeting);
}

void list_grant(FieldList& list, const GrantEntry& entry) {
    list.number("channel", entry.channel);
    list.choice("word", static_cast<std::uint32_t>(entry.word),
                {"grant", "recall", "query", "returned", "in use"});
    list.number("answers", entry.answers);
    list.token("label", entry.label);
}

void list_known(FieldList& list, const Object& object) {
    const Addressing addressing{object.type.c_type};
    Reader in(object.body);

    switch (object.type.object_class) {
        case ObjectClass::cc_id:
        case ObjectClass::message_id:
        case ObjectClass::verify_id: return list.number("id", in.u32());
        case ObjectClass::node_id: return list.ipv4("id", in.u32());
        case ObjectClass::link_id:
        case ObjectClass::interface_id: return list.id("id", Addressing{(object.type.c_type + 1) / 2}, in);
        case ObjectClass::config: return list_config(list, object);
        case ObjectClass::hello: return list_hello(list, object);
        case ObjectClass::begin_verify: return list_begin_verify(list, in);
        case ObjectClass::begin_verify_ack:
            list.number("verify_dead_interval_ms", in.u16());
            return list.flags("transport", in.u16(), {});
        case ObjectClass::te_link:
            return list_link_ends(list, addressing, {"fault management", "verification"}, in);
        case ObjectClass::data_link:
            list_link_ends(list, addressing, {"port", "allocated", "failed"}, in);
            while (in.remaining() > 0) list_sub_object(list, in);
            return;
        case ObjectClass::channel_status:
            while (in.remaining() > 0) list_status(list, addressing, in);
            return;
        case ObjectClass::channel_status_request:
            while (in.remaining() > 0) list.id("interface", addressing, in);
            return;
        case ObjectClass::error_code: return list_errors(list, object.type, in.u32());
        case ObjectClass::ttl:
            return object.type == object::ttl ? list.number("hops", in.u8())
                                              : list.number("travelled_us", in.u32());
        case ObjectClass::fault_id: return list.number("id", in.u32() & 0xffff);
        case ObjectClass::record:
            if (object.type == object::record) return list_record(list, RecordBody::read(in).record);
            while (in.remaining() > 0) list_grant(list, GrantEntry::read(in));
            return;
        case ObjectClass::plan: return list.token("digest", PlanBody::read(in).digest);
        case ObjectClass::sync:
            return object.type == object::sync ? list_sync(list, Sync::read(in))
                                               : list_meeting(list, Meeting::read(in));
        case ObjectClass::authentication: return;
    }
}

}  // namespace

std::string name_of(MessageType type) {
    const Names standard{"Config",
                         "ConfigAck",
                         "ConfigNack",
                         "Hello",
                         "BeginVerify",
                         "BeginVerifyAck",
                         "BeginVerifyNack",
                         "EndVerify",
                         "EndVerifyAck",
                         "Test",
                         "TestStatusSuccess",
                         "TestStatusFailure",
                         "TestStatusAck",
                         "LinkSummary",
                         "LinkSummaryAck",
                         "LinkSummaryNack",
                         "ChannelStatus",
                         "ChannelStatusAck",
                         "ChannelStatusRequest",
                         "ChannelStatusResponse"};
    const Names ours{"FaultNotify", "FaultNotifyAck", "RecordSync",   "RecordSyncAck",
                     "Challenge",   "GrantState",     "GrantStateAck"};

    const auto number = static_cast<std::size_t>(type);
    const auto first_of_ours = static_cast<std::size_t>(MessageType::fault_notify);
    const std::string_view name =
        number < first_of_ours ? name_among(standard, number) : name_among(ours, number - first_of_ours + 1);
    return name.empty() ? fmt::format("type {}", number) : std::string(name);
}

std::string name_of(ObjectType type) {
    const auto number = static_cast<std::size_t>(type.object_class);
    if (!is_known(type)) return fmt::format("class {} C-Type {}", number, type.c_type);
    if (type == object::message_id_ack) return "MESSAGE_ID_ACK";
    if (type == object::offer) return "OFFER";
    if (type == object::travelled) return "TRAVELLED";
    if (type == object::grants) return "GRANTS";
    if (type == object::meeting) return "MEETING";
    if (type == object::hello_ends) return "HELLO_ENDS";
    if (type.object_class == ObjectClass::error_code) return "ERROR_CODE";

    const Names standard{"CCID",    "NODE_ID",   "LINK_ID",        "INTERFACE_ID",          "MESSAGE_ID",
                         "CONFIG",  "HELLO",     "BEGIN_VERIFY",   "BEGIN_VERIFY_ACK",      "VERIFY_ID",
                         "TE_LINK", "DATA_LINK", "CHANNEL_STATUS", "CHANNEL_STATUS_REQUEST"};
    const Names ours{"TTL", "FAULT_ID", "RECORD", "PLAN", "SYNC"};
    const auto first_of_ours = static_cast<std::size_t>(ObjectClass::ttl);
    if (number >= first_of_ours) return std::string(name_among(ours, number - first_of_ours + 1));

    const bool has_sides = type.object_class <= ObjectClass::interface_id;
    const std::string_view side = type.c_type % 2 == 1 ? "LOCAL_" : "REMOTE_";
    return fmt::format("{}{}", has_sides ? side : "", name_among(standard, number));
}

std::vector<Field> fields_of(const Object& object) {
    FieldList list;
    if (is_known(object.type)) {
        list_known(list, object);
    } else {
        list.data("data", object.body);
    }
    return list.fields;
}

std::vector<Field> trailer_fields(Packet datagram) {
    const std::optional<Trailer> trailer = Trailer::find(datagram);
    if (!trailer) return {};

    FieldList list;
    list.number("key", trailer->key);
    list.token("session", trailer->session);
    list.count("number", trailer->number);
    list.token("challenge", trailer->challenge);
    list.token("echo", trailer->echo);
    list.data("mac", datagram.last(Trailer::mac_size));
    return list.fields;
}

}  // namespace relight::lmp
