// Prints the messages of control.proto field by field, as a table or as JSON.
#pragma once

#include <string>
#include <vector>

#include "tools/cli/json_writer.h"

namespace google::protobuf {
class Message;
}

namespace relight::show {

struct Row {
    /// Who said it.
    std::string node;
    const google::protobuf::Message* message;
};

/// There must be a row, and all of one type. A column that is empty throughout is left out.
std::string table_of(const std::vector<Row>& rows, bool with_node);

void write_object(cli::JsonWriter& json, const Row& row);

}  // namespace relight::show
