// LMP's framing (RFC 4204 sections 12.1 and 12.2). A message is checked once and then read in place.
#pragma once

#include <endian.h>

#include <cstring>
#include <optional>
#include <string_view>
#include <vector>

#include "lmp/wire.h"

namespace relight::lmp {

/// Reads big-endian fields in order. Past the end it reads zeros.
class Reader {
public:
    explicit Reader(Packet bytes) : rest_(bytes) {}

    std::uint8_t u8() { return static_cast<std::uint8_t>(number<1>()); }
    std::uint16_t u16() { return static_cast<std::uint16_t>(number<2>()); }
    std::uint32_t u32() { return static_cast<std::uint32_t>(number<4>()); }
    std::uint64_t u64() { return number<8>(); }

    Packet bytes(std::size_t count) {
        const Packet taken = rest_.first(count < rest_.size() ? count : rest_.size());
        rest_ = rest_.subspan(taken.size());
        return taken;
    }

    std::size_t remaining() const { return rest_.size(); }

private:
    template <std::size_t size>
    std::uint64_t number() {
        const Packet field = bytes(size);
        if (field.size() < size) return 0;
        std::uint64_t value = 0;
        std::memcpy(&value, field.data(), size);
        return be64toh(value) >> (64 - 8 * size);
    }

    Packet rest_;
};

struct Object {
    ObjectType type;
    bool negotiable = false;
    Packet body;

    /// The one at the front of `bytes`, whose length has been checked.
    static Object at(Packet bytes) {
        const std::size_t length = std::size_t{bytes[2]} << 8 | bytes[3];
        const ObjectType type{ObjectClass{bytes[1]}, static_cast<std::uint8_t>(bytes[0] & 0x7f)};
        return {type, (bytes[0] & 0x80) != 0, bytes.subspan(object_header_size, length - object_header_size)};
    }
};

/// Whether we know this class and C-Type.
bool is_known(ObjectType type);

enum class Flaw { none, truncated, version, length, object_length, object_body, sub_object };

std::string_view to_string(Flaw flaw);

/// A view of a datagram. Every known object in it has a body of the right size.
class Message {
public:
    /// If the datagram has a flaw, the message has no objects.
    explicit Message(Packet datagram);

    Flaw flaw() const { return flaw_; }
    MessageType type() const { return type_; }
    std::uint8_t flags() const { return flags_; }
    std::size_t length() const { return header_size + objects_.size(); }
    std::size_t unknown_objects() const { return unknown_objects_; }

    /// What follows the length in the header: the place of the authentication trailer.
    Packet trailer() const { return trailer_; }

    struct Iterator {
        Packet rest;

        Object operator*() const { return Object::at(rest); }
        void operator++() { rest = rest.subspan(object_header_size + Object::at(rest).body.size()); }
        bool operator==(const Iterator& other) const { return rest.size() == other.rest.size(); }
    };
    Iterator begin() const { return {objects_}; }
    Iterator end() const { return {}; }

    /// The first object of a type. Objects may come in any order.
    std::optional<Object> find(ObjectType type) const;
    std::optional<Object> find(ObjectClass object_class) const;

    /// The value of an object that is one 32-bit word.
    std::optional<std::uint32_t> word(ObjectType type) const;

    /// A body of lmp/objects.h.
    template <typename Body>
    std::optional<Body> get() const {
        const std::optional<Object> found = find(Body::type);
        if (!found) return std::nullopt;
        return Body::read(Reader(found->body));
    }

private:
    Flaw check(Packet datagram);

    Flaw flaw_ = Flaw::none;
    MessageType type_{};
    std::uint8_t flags_ = 0;
    std::size_t unknown_objects_ = 0;
    Packet objects_;
    Packet trailer_;
};

/// Builds one message after another in the same buffer. The caller keeps each within a datagram.
class Writer {
public:
    /// There is room for any message of a recovery, which must not allocate.
    Writer() : buffer_(1280) {}

    Writer& begin(MessageType type);

    /// An object's body is what is written between these two.
    Writer& open(ObjectType type, bool negotiable = false);
    Writer& close();

    Writer& u8(std::uint8_t value) { return number<1>(value); }
    Writer& u16(std::uint16_t value) { return number<2>(value); }
    Writer& u32(std::uint32_t value) { return number<4>(value); }
    Writer& u64(std::uint64_t value) { return number<8>(value); }
    Writer& bytes(Packet value);

    Writer& word(ObjectType type, std::uint32_t value) { return open(type).u32(value).close(); }
    Writer& copy(const Object& object);

    /// A body of lmp/objects.h.
    template <typename Body>
    Writer& put(const Body& body, bool negotiable = false) {
        open(Body::type, negotiable);
        body.write(*this);
        return close();
    }

    /// Fills in the header. What is written next is a trailer, which another `finish` takes off again.
    Writer& finish(std::uint8_t flags);

    Packet packet() const { return {buffer_.data(), size_}; }

private:
    std::uint8_t* extend(std::size_t count) {
        if (size_ + count > buffer_.size()) grow(count);
        size_ += count;
        return buffer_.data() + size_ - count;
    }

    template <std::size_t size>
    Writer& number(std::uint64_t value) {
        const std::uint64_t field = htobe64(value << (64 - 8 * size));
        std::memcpy(extend(size), &field, size);
        return *this;
    }

    void grow(std::size_t count);

    void set_length(std::size_t position, std::size_t length);

    std::vector<std::uint8_t> buffer_;
    std::size_t size_ = 0;
    std::size_t open_object_ = 0;
    /// 0 until the message is finished.
    std::size_t message_size_ = 0;
};

}  // namespace relight::lmp
