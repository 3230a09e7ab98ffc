#include "tools/format/json_writer.h"

#include <fmt/format.h>

#include <cmath>
#include <ostream>
#include <utility>

#include "model/text_encoding.h"

namespace relight::format {
namespace {

std::string json_string(std::string_view text) {
    std::string written = "\"";
    for (const char letter : model::valid_utf8(text)) {
        const auto code = static_cast<unsigned char>(letter);
        if (letter == '"' || letter == '\\') {
            written += {'\\', letter};
        } else if (code < 0x20 || code == 0x7f || letter == '<') {
            written += fmt::format("\\u{:04x}", code);
        } else {
            written += letter;
        }
    }
    return model::with_invisibles_escaped(written) + '"';
}

}  // namespace

JsonWriter& JsonWriter::begin_object() {
    return begin('{', '}');
}

JsonWriter& JsonWriter::begin_array() {
    return begin('[', ']');
}

JsonWriter& JsonWriter::end() {
    const Level level = levels_.back();
    levels_.pop_back();
    if (level.broken_into_lines) out_ << '\n' << std::string(levels_.size(), ' ');
    out_ << level.closer;
    if (levels_.empty()) out_ << '\n';
    return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
    separate(levels_.size() == 1);
    out_ << json_string(name) << ": ";
    after_key_ = true;
    return *this;
}

JsonWriter& JsonWriter::value(std::string_view text) {
    return literal(json_string(text));
}

JsonWriter& JsonWriter::value(double number) {
    return std::isfinite(number) ? literal(fmt::format("{}", number)) : null();
}

JsonWriter& JsonWriter::literal(std::string_view text) {
    separate(false);
    out_ << text;
    if (levels_.empty()) out_ << '\n';
    return *this;
}

JsonWriter& JsonWriter::begin(char opener, char closer) {
    // Each object of a list gets a line, so that the output can be read, and searched with grep.
    separate(opener == '{');
    out_ << opener;
    levels_.push_back({closer});
    return *this;
}

void JsonWriter::separate(bool on_new_line) {
    if (std::exchange(after_key_, false) || levels_.empty()) return;

    Level& level = levels_.back();
    if (!std::exchange(level.empty, false)) out_ << (on_new_line ? "," : ", ");
    if (!on_new_line) return;
    level.broken_into_lines = true;
    out_ << '\n' << std::string(levels_.size(), ' ');
}

}  // namespace relight::format
