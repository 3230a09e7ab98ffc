// Prints the messages of control.proto field by field, as a table or as JSON.
#pragma once

#include <string>
#include <vector>

#include "tools/format/json_writer.h"

namespace google::protobuf {
class Message;
}

namespace relight::client {

struct Row {
    /// Who said it.
    std::string node;
    const google::protobuf::Message* message;
};

/// There must be a row, and all of one type. A column that is empty throughout is left out.
std::string table_of(const std::vector<Row>& rows, bool with_node);

void write_object(format::JsonWriter& json, const Row& row);

}  // namespace relight::client
