#include "model/document.h"

#include <fmt/format.h>
#include <google/protobuf/io/tokenizer.h>
#include <google/protobuf/stubs/common.h>

#include <algorithm>
#include <optional>
#include <tuple>
#include <vector>

#include "model/text.h"
#include "model/text_encoding.h"
#include "model/text_scan.h"

namespace relight::model {
namespace {

namespace pb = google::protobuf;

constexpr int deepest_nesting = 16;

/// The parser's own words for this do not say what to do, and the character may be invisible.
std::string explained(const std::string& message) {
    if (!message.starts_with("Interpreting non ascii codepoint")) return printable(message);
    return "a character outside ASCII, such as a no-break space or a curly quote, may stand only in a "
           "comment or between plain quotes";
}

class FirstError : public pb::io::ErrorCollector {
public:
    // RecordError came with protobuf 22, and AddError went with 26.
#if GOOGLE_PROTOBUF_VERSION >= 4022000
    void RecordError(int line, int column, absl::string_view message) override {
        keep(line, column, std::string(message));
    }
#else
    void AddError(int line, int column, const std::string& message) override {
        keep(line, column, message);
    }
#endif

    std::string text;

private:
    void keep(int line, int column, const std::string& message) {
        if (text.empty())
            text = fmt::format("{}:{}: {}", std::max(line, 0) + 1, column + 1, explained(message));
    }
};

std::string one_line(const pb::Message& message) {
    pb::TextFormat::Printer printer;
    printer.SetSingleLineMode(true);
    printer.SetUseShortRepeatedPrimitives(true);
    printer.SetUseUtf8StringEscaping(true);
    std::string line;
    std::ignore = printer.PrintToString(message, &line);
    return line;
}

}  // namespace

Place Place::operator()(std::string_view field, int index) const {
    Place inner = *this;
    inner.tree_ = nullptr;
    const pb::FieldDescriptor* described = tree_ ? type_->FindFieldByName(std::string(field)) : nullptr;
    if (described == nullptr) return inner;

    index = described->is_repeated() ? std::max(index, 0) : -1;
    // A list in brackets has one location, that of its first entry.
    for (const int entry : {index, std::min(index, 0)}) {
        const pb::TextFormat::ParseLocation found = tree_->GetLocation(described, entry);
        if (found.line < 0) continue;
        inner.location_ = found;
        break;
    }
    inner.type_ = described->message_type();
    if (inner.type_ != nullptr) inner.tree_ = tree_->GetTreeForNested(described, index);
    return inner;
}

void Place::fail(std::string_view cause) const {
    if (location_.line < 0) throw InputError(fmt::format("{}: {}", printable(file_), cause));
    throw InputError(
        fmt::format("{}:{}:{}: {}", printable(file_), location_.line + 1, location_.column + 1, cause));
}

Duration Place::duration(std::string_view field, const std::string& text, Duration fallback) const {
    if (text.empty()) return fallback;
    if (const std::optional<Duration> parsed = parse_duration(text)) return *parsed;
    (*this)(field).fail(
        fmt::format("{} is {}, which is not a time: write a number and a unit (us, ms, s, min), such as "
                    "\"1.5 ms\", up to 24 h",
                    field, quote(text)));
}

void Place::check_version(unsigned version, unsigned newest) const {
    if (version == 0)
        fail(fmt::format("format_version is missing: begin with \"format_version: {}\"", newest));
    if (version > newest) {
        (*this)("format_version")
            .fail(fmt::format("format_version is {}, and this release reads up to {}: upgrade Relight",
                              version, newest));
    }
}

Document::Document(std::string file, const std::string& text, pb::Message& message)
    : file_(std::move(file)), type_(message.GetDescriptor()) {
    FirstError error;
    pb::TextFormat::Parser parser;
    parser.RecordErrorsTo(&error);
    parser.WriteLocationsTo(&tree_);
    parser.SetRecursionLimit(deepest_nesting);
    const std::optional<std::string> decimal = without_leading_zeros(text);
    if (!parser.ParseFromString(decimal ? *decimal : text, &message))
        throw InputError(fmt::format("{}:{}", printable(file_), error.text));
}

Place Document::top() const {
    Place place(file_);
    place.tree_ = &tree_;
    place.type_ = type_;
    place.location_ = {0, 0};
    return place;
}

std::string to_text(const pb::Message& message) {
    const pb::Reflection& reflection = *message.GetReflection();
    std::vector<const pb::FieldDescriptor*> fields;
    reflection.ListFields(message, &fields);

    pb::TextFormat::Printer printer;
    printer.SetUseUtf8StringEscaping(true);
    std::string text;
    for (const pb::FieldDescriptor* field : fields) {
        const bool repeated = field->is_repeated();
        if (repeated) text += '\n';
        for (int index = 0; index < (repeated ? reflection.FieldSize(message, field) : 1); ++index) {
            if (field->message_type() != nullptr) {
                const pb::Message& entry = repeated ? reflection.GetRepeatedMessage(message, field, index)
                                                    : reflection.GetMessage(message, field);
                text += fmt::format("{} {{ {}}}\n", field->name(), one_line(entry));
            } else {
                std::string value;
                printer.PrintFieldValueToString(message, field, repeated ? index : -1, &value);
                text += fmt::format("{}: {}\n", field->name(), value);
            }
        }
    }
    return with_invisibles_escaped(text);
}

}  // namespace relight::model
