// Every object as a list of named fields, for people and for tools. The agent has no use for this.
#pragma once

#include <string>
#include <vector>

#include "lmp/codec.h"

namespace relight::lmp {

struct Field {
    std::string_view name;
    /// For people, as "3 (Signal Fail)" or "192.0.2.1".
    std::string text;
    /// Empty for a field of more than 32 bits.
    std::optional<double> number;
    /// Whether `text` is the value itself, as of an address or a digest, and no gloss on `number`.
    bool is_identifier = false;
};

/// "FaultNotify", or "type 99".
std::string name_of(MessageType type);

/// "LOCAL_CCID", or "class 99 C-Type 1".
std::string name_of(ObjectType type);

/// Of an object of a message that has no flaw. An unknown one has the one field `data`.
std::vector<Field> fields_of(const Object& object);

/// Those of a datagram's authentication trailer; none if it has no such trailer.
std::vector<Field> trailer_fields(Packet datagram);

}  // namespace relight::lmp
