#include "tools/client/rows.h"

#include <fmt/format.h>
#include <google/protobuf/message.h>

#include <algorithm>

#include "tools/format/text_table.h"

namespace relight::client {
namespace {

using Field = google::protobuf::FieldDescriptor;
using google::protobuf::Message;

bool is_absent(const Message& message, const Field& field) {
    return field.has_presence() && !message.GetReflection()->HasField(message, &field);
}

bool is_text(const Field& field) {
    return field.cpp_type() == Field::CPPTYPE_STRING;
}

bool is_time(const Field& field) {
    return field.name().ends_with("_us");
}

std::int64_t number_in(const Message& message, const Field& field) {
    const google::protobuf::Reflection& reflection = *message.GetReflection();
    if (field.cpp_type() == Field::CPPTYPE_UINT32) return reflection.GetUInt32(message, &field);
    if (field.cpp_type() == Field::CPPTYPE_INT64) return reflection.GetInt64(message, &field);
    return static_cast<std::int64_t>(reflection.GetUInt64(message, &field));
}

std::string cell(const Message& message, const Field& field) {
    if (is_absent(message, field)) return "";
    if (is_text(field)) return message.GetReflection()->GetString(message, &field);
    if (field.cpp_type() == Field::CPPTYPE_DOUBLE)
        return fmt::format("{:.2f}", message.GetReflection()->GetDouble(message, &field));
    if (is_time(field)) return milliseconds(Duration(number_in(message, field)));
    return std::to_string(number_in(message, field));
}

format::TextTable::Column column_for(const Field& field) {
    std::string heading(field.name());
    if (is_time(field)) heading.replace(heading.size() - 3, 3, " (ms)");
    if (heading.ends_with("_s")) heading.replace(heading.size() - 2, 2, " (s)");
    std::ranges::replace(heading, '_', ' ');
    return {heading, is_text(field) ? format::Align::left : format::Align::right};
}

void write_fields(format::JsonWriter& json, const Message& message) {
    const google::protobuf::Reflection& reflection = *message.GetReflection();
    for (int index = 0; index < message.GetDescriptor()->field_count(); ++index) {
        const Field& field = *message.GetDescriptor()->field(index);
        if (is_absent(message, field)) continue;

        json.key(field.name());
        switch (field.cpp_type()) {
            case Field::CPPTYPE_STRING: json.value(reflection.GetString(message, &field)); break;
            case Field::CPPTYPE_BOOL: json.value(reflection.GetBool(message, &field)); break;
            case Field::CPPTYPE_DOUBLE: json.value(reflection.GetDouble(message, &field)); break;
            case Field::CPPTYPE_MESSAGE:
                write_fields(json.begin_object(), reflection.GetMessage(message, &field));
                json.end();
                break;
            default: json.value(number_in(message, field));
        }
    }
}

}  // namespace

std::string table_of(const std::vector<Row>& rows, bool with_node) {
    const google::protobuf::Descriptor& type = *rows.front().message->GetDescriptor();
    std::vector<const Field*> fields;
    std::vector<format::TextTable::Column> columns;
    if (with_node) columns.push_back({"node"});

    for (int index = 0; index < type.field_count(); ++index) {
        const Field& field = *type.field(index);
        if (std::ranges::all_of(rows, [&](const Row& row) { return cell(*row.message, field).empty(); }))
            continue;
        fields.push_back(&field);
        columns.push_back(column_for(field));
    }

    format::TextTable table(columns);
    for (const Row& row : rows) {
        std::vector<std::string> cells;
        if (with_node) cells.push_back(row.node);
        for (const Field* field : fields) cells.push_back(cell(*row.message, *field));
        table.add_row(std::move(cells));
    }
    return table.text();
}

void write_object(format::JsonWriter& json, const Row& row) {
    json.begin_object().field("node", row.node);
    write_fields(json, *row.message);
    json.end();
}

}  // namespace relight::client
