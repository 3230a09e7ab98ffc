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
    JsonEvents(const Source& source, std::istream& stream)
        : source_(source), stream_(stream), builder_(source) {}

    bool null() { return add(""); }
    bool boolean(bool truth) { return add(truth ? "true" : "false"); }
    bool number_integer(std::int64_t number) { return add(std::to_string(number)); }
    bool number_unsigned(std::uint64_t number) { return add(std::to_string(number)); }
    bool number_float(double, const std::string& spelling) { return add(spelling); }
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

    Tree finish() { return std::move(builder_.finish().children.front()); }

private:
    bool add(std::string text) {
        // The parser has read one character past a number, which may end the line.
        const std::streamoff read = stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in);
        builder_.add(std::exchange(key_, ""), std::move(text), read - 1);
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
    TreeBuilder builder_;
    std::string key_;
};

}  // namespace

Tree parse_json(const Source& source) {
    std::istringstream stream(source.text);
    JsonEvents events(source, stream);

    constexpr bool strict = true;
    constexpr bool with_comments = true;
    nlohmann::json::sax_parse(stream, &events, nlohmann::json::input_format_t::json, strict, with_comments);
    return events.finish();
}

}  // namespace relight::import
