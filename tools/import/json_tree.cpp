#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>
#include <utility>

#include "model/text.h"
#include "model/text_encoding.h"
#include "tools/import/tree.h"

namespace relight::import {
namespace {

/// The events of nlohmann::json::sax_parse.
class JsonEvents {
public:
    JsonEvents(const Source& source, std::istream& stream, TreeBuilder& builder)
        : source_(source), stream_(stream), builder_(builder) {}

    bool null() { return add(""); }
    bool boolean(bool truth) { return add(truth ? "true" : "false"); }
    bool number_integer(std::int64_t number) { return add(std::to_string(number), true); }
    bool number_unsigned(std::uint64_t number) { return add(std::to_string(number), true); }
    bool number_float(double, const std::string& spelling) { return add(spelling, true); }
    bool string(const std::string& text) { return add(text); }
    bool binary(const nlohmann::json::binary_t&) { return false; }
    bool start_object(std::size_t) { return enter(); }
    bool start_array(std::size_t) { return enter(); }
    bool end_object() { return leave(); }
    bool end_array() { return leave(); }

    bool key(const std::string& name) {
        key_ = name;
        return true;
    }

    bool parse_error(std::size_t offset, const std::string&, const std::exception& error) const {
        // The library's message begins with its own name for the error, and the place.
        std::string_view cause = error.what();
        if (const std::size_t dash = cause.find(" - "); dash != std::string_view::npos) {
            cause.remove_prefix(dash + 3);
        }
        source_.fail(LineCounter(source_.text).line_at(offset - 1),
                     "not valid JSON: " + model::printable(model::valid_utf8(cause.substr(0, 200))));
    }

private:
    bool add(std::string_view text, bool is_number = false) {
        // The parser has read one character past a number, which may end the line.
        const std::streamoff read = stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in);
        builder_.add(std::exchange(key_, ""), text, read - 1, is_number);
        return true;
    }

    bool enter() {
        add("");
        builder_.enter();
        return true;
    }

    bool leave() {
        builder_.leave();
        return true;
    }

    const Source& source_;
    std::istream& stream_;
    TreeBuilder& builder_;
    std::string key_;
};

/// Where the string or the comment that begins at `start` ends; `start` itself if none begins there.
std::size_t last_of_string_or_comment(std::string_view json, std::size_t start) {
    std::size_t last = start;
    if (json[start] == '"') {
        for (++last; last < json.size() && json[last] != '"'; ++last) last += json[last] == '\\' ? 1 : 0;
    } else if (json[start] == '/') {
        last = json.substr(start).starts_with("/*") ? json.find("*/", start) : json.find('\n', start);
    }
    return std::min(last, json.size());
}

/// Python writes NaN and Infinity, which JSON does not have. Each becomes a string of the same length.
std::string without_special_numbers(std::string json) {
    for (std::size_t at = 0; at < json.size(); at = last_of_string_or_comment(json, at) + 1) {
        if (json[at] != 'N' && json[at] != 'I' && json[at] != '-') continue;
        const std::string_view rest = std::string_view(json).substr(at);
        if (rest.starts_with("NaN")) {
            json.replace(at, 3, R"("" )");
        } else if (rest.starts_with("Infinity")) {
            json.replace(at, 8, R"("inf"   )");
        } else if (rest.starts_with("-Infinity")) {
            json.replace(at, 9, R"("-inf"   )");
        }
    }
    return json;
}

}  // namespace

Tree parse_json(const Source& source) {
    std::istringstream stream(without_special_numbers(source.text));
    Tree top = TreeBuilder::build(source, [&](TreeBuilder& builder) {
        constexpr bool strict = true;
        constexpr bool with_comments = true;
        stream.clear();
        stream.seekg(0);
        JsonEvents events(source, stream, builder);
        nlohmann::json::sax_parse(stream, &events, nlohmann::json::input_format_t::json, strict,
                                  with_comments);
    });
    return std::move(top.children.front());
}

}  // namespace relight::import
