#include "lmp/codec.h"

#include <algorithm>

namespace relight::lmp {
namespace {

constexpr std::uint8_t version = 1;

/// A body is `fixed` bytes and then, unless `step` is 0, any number of entries of `step` bytes.
struct Shape {
    std::size_t fixed = 0;
    std::size_t step = 0;

    bool fits(std::size_t size) const {
        return step == 0 ? size == fixed : size >= fixed && (size - fixed) % step == 0;
    }
};

std::optional<Shape> shape_if(bool known, Shape shape) {
    return known ? std::optional(shape) : std::nullopt;
}

/// Section 13. Empty for a class or a C-Type that we do not know.
std::optional<Shape> shape_of(ObjectType type) {
    const std::uint8_t c_type = type.c_type;
    const bool addressed = c_type >= 1 && c_type <= 3;
    const std::size_t id_size = c_type == 2 ? 16 : 4;

    switch (type.object_class) {
        case ObjectClass::cc_id:
        case ObjectClass::node_id:
        case ObjectClass::message_id:
        case ObjectClass::ttl:
        case ObjectClass::error_code: return shape_if(c_type == 1 || c_type == 2, {4});
        case ObjectClass::link_id:
        case ObjectClass::interface_id:
            return shape_if(c_type >= 1 && c_type <= 6, {c_type == 3 || c_type == 4 ? 16U : 4U});
        case ObjectClass::config: return type == object::offer ? Shape{32} : shape_if(c_type == 1, {4});
        case ObjectClass::hello: return type == object::hello_ends ? Shape{16} : shape_if(c_type == 1, {8});
        case ObjectClass::plan: return shape_if(c_type == 1, {8});
        case ObjectClass::begin_verify: return shape_if(c_type == 1, {20});
        case ObjectClass::sync: return type == object::meeting ? Shape{24} : shape_if(c_type == 1, {20});
        case ObjectClass::begin_verify_ack:
        case ObjectClass::verify_id:

        case ObjectClass::fault_id: return shape_if(c_type == 1, {4});
        case ObjectClass::te_link: return shape_if(addressed, {4 + 2 * id_size});
        case ObjectClass::data_link: return shape_if(addressed, {4 + 2 * id_size, 4});
        case ObjectClass::channel_status: return shape_if(addressed, {0, id_size + 4});
        case ObjectClass::channel_status_request: return shape_if(addressed, {id_size, id_size});
        case ObjectClass::record: return type == object::grants ? Shape{0, 16} : shape_if(c_type == 1, {40});
        case ObjectClass::authentication: return std::nullopt;
    }
    return std::nullopt;
}

/// Section 13.12.1. `rest` is a whole number of words.
bool sub_objects_fit(Packet rest) {
    while (!rest.empty()) {
        const std::size_t length = rest[1];
        if (length < 4 || length % 4 != 0 || length > rest.size()) return false;
        rest = rest.subspan(length);
    }
    return true;
}

}  // namespace

bool is_known(ObjectType type) {
    return shape_of(type).has_value();
}

std::string_view to_string(Flaw flaw) {
    switch (flaw) {
        case Flaw::none: return "none";
        case Flaw::truncated: return "the datagram ends before the message does";
        case Flaw::version: return "the version is not 1";
        case Flaw::length: return "the message's length is below 8, or no multiple of 4";
        case Flaw::object_length: return "an object's length is below 4, no multiple of 4, or past the end";
        case Flaw::object_body: return "an object has the wrong size for its type";
        case Flaw::sub_object: return "a DATA_LINK sub-object has a bad length";
    }
    return {};
}

Message::Message(Packet datagram) {
    flaw_ = check(datagram);
}

Flaw Message::check(Packet datagram) {
    if (datagram.size() < header_size) return Flaw::truncated;
    if (datagram[0] >> 4 != version) return Flaw::version;
    flags_ = datagram[2];
    type_ = MessageType{datagram[3]};

    const std::size_t length = Reader(datagram.subspan(4)).u16();
    if (length < header_size || length % 4 != 0) return Flaw::length;
    if (length > datagram.size()) return Flaw::truncated;

    const Packet objects = datagram.subspan(header_size, length - header_size);
    for (Packet rest = objects; !rest.empty();) {
        const std::size_t size = Reader(rest.subspan(2)).u16();
        if (size < object_header_size || size % 4 != 0 || size > rest.size()) return Flaw::object_length;
        const Object object = Object::at(rest);
        rest = rest.subspan(size);

        const std::optional<Shape> shape = shape_of(object.type);
        if (!shape) {
            ++unknown_objects_;
            continue;
        }
        if (!shape->fits(object.body.size())) return Flaw::object_body;
        const bool has_sub_objects = object.type.object_class == ObjectClass::data_link;
        if (has_sub_objects && !sub_objects_fit(object.body.subspan(shape->fixed))) return Flaw::sub_object;
    }

    objects_ = objects;
    trailer_ = datagram.subspan(length);
    return Flaw::none;
}

std::optional<Object> Message::find(ObjectType type) const {
    for (const Object object : *this) {
        if (object.type == type) return object;
    }
    return std::nullopt;
}

std::optional<Object> Message::find(ObjectClass object_class) const {
    for (const Object object : *this) {
        if (object.type.object_class == object_class) return object;
    }
    return std::nullopt;
}

std::optional<std::uint32_t> Message::word(ObjectType type) const {
    const std::optional<Object> found = find(type);
    if (!found) return std::nullopt;
    return Reader(found->body).u32();
}

Writer& Writer::begin(MessageType type) {
    size_ = 0;
    message_size_ = 0;
    return u8(version << 4).u16(0).u8(static_cast<std::uint8_t>(type)).u32(0);
}

Writer& Writer::open(ObjectType type, bool negotiable) {
    open_object_ = size_;
    return u8(type.c_type | (negotiable ? 0x80 : 0)).u8(static_cast<std::uint8_t>(type.object_class)).u16(0);
}

Writer& Writer::close() {
    set_length(open_object_ + 2, size_ - open_object_);
    return *this;
}

Writer& Writer::bytes(Packet value) {
    std::copy(value.begin(), value.end(), extend(value.size()));
    return *this;
}

Writer& Writer::copy(const Object& object) {
    return open(object.type, object.negotiable).bytes(object.body).close();
}

Writer& Writer::finish(std::uint8_t flags) {
    if (message_size_ == 0) message_size_ = size_;
    size_ = message_size_;
    buffer_[2] = flags;
    set_length(4, size_);
    return *this;
}

[[gnu::cold, gnu::noinline]] void Writer::grow(std::size_t count) {
    buffer_.resize(2 * (size_ + count));
}

void Writer::set_length(std::size_t position, std::size_t length) {
    buffer_[position] = static_cast<std::uint8_t>(length >> 8);
    buffer_[position + 1] = static_cast<std::uint8_t>(length);
}

}  // namespace relight::lmp
