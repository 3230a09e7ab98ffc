#pragma once

#include <concepts>
#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/time.h"

namespace relight::format {

/// Writes one JSON value as it goes, and a newline after it.
///
///     JsonWriter json(std::cout);
///     json.begin_object().begin_array("delays");
///     json.begin_object().field("node", "Lyon").field("min_us", 250us).end();
///     json.end().end();
///
/// Any text is safe to give it: the output is valid UTF-8, and may stand inside an HTML <script>.
class JsonWriter {
public:
    explicit JsonWriter(std::ostream& out) : out_(out) {}

    JsonWriter& begin_object();
    JsonWriter& begin_array();
    JsonWriter& begin_object(std::string_view name) { return key(name).begin_object(); }
    JsonWriter& begin_array(std::string_view name) { return key(name).begin_array(); }
    /// Closes the innermost object or array.
    JsonWriter& end();

    JsonWriter& key(std::string_view name);

    JsonWriter& null() { return literal("null"); }
    JsonWriter& value(std::string_view text);
    JsonWriter& value(const char* text) { return value(std::string_view(text)); }
    JsonWriter& value(bool truth) { return literal(truth ? "true" : "false"); }
    /// Null if it is not finite.
    JsonWriter& value(double number);
    /// In microseconds.
    JsonWriter& value(Duration time) { return value(time.count()); }

    template <std::integral Number>
    JsonWriter& value(Number number) {
        return literal(std::to_string(number));
    }

    template <typename Value>
    JsonWriter& value(const std::optional<Value>& maybe) {
        return maybe ? value(*maybe) : null();
    }

    template <typename Value>
    JsonWriter& value(const std::vector<Value>& list) {
        begin_array();
        for (const Value& entry : list) value(entry);
        return end();
    }

    template <typename Value>
    JsonWriter& field(std::string_view name, const Value& content) {
        return key(name).value(content);
    }

private:
    struct Level {
        char closer;
        bool empty = true;
        bool broken_into_lines = false;
    };

    JsonWriter& literal(std::string_view text);
    JsonWriter& begin(char opener, char closer);
    void separate(bool on_new_line);

    std::ostream& out_;
    std::vector<Level> levels_;
    bool after_key_ = false;
};

}  // namespace relight::format
