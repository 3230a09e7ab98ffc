#include "tools/import/source.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <optional>

#include "model/text.h"
#include "model/text_encoding.h"
#include "model/text_file.h"

namespace relight::import {
namespace {

std::string at_place(std::string_view name, std::size_t line, std::string_view text) {
    if (line == 0) return fmt::format("{}: {}", model::printable(name), text);
    return fmt::format("{}:{}: {}", model::printable(name), line, text);
}

std::optional<std::string> declared_encoding(std::string_view bytes) {
    if (!bytes.starts_with("<?xml")) return std::nullopt;

    const std::string_view declaration = bytes.substr(0, bytes.find("?>"));
    const std::size_t opening = declaration.find_first_of("\"'", declaration.find("encoding"));
    if (opening == std::string_view::npos) return std::nullopt;
    const std::string_view rest = declaration.substr(opening + 1, 40);
    return std::string(rest.substr(0, rest.find_first_of("\"'/")));
}

/// XML may name its code page.
std::optional<std::string> as_declared(std::string& bytes) {
    const std::optional<std::string> encoding = declared_encoding(bytes);
    if (!encoding) return std::nullopt;
    iconv_t converter = iconv_open("UTF-8", encoding->c_str());
    if (converter == reinterpret_cast<iconv_t>(-1)) return std::nullopt;

    std::string text(bytes.size() * 3, '\0');
    char* from = bytes.data();
    char* to = text.data();
    std::size_t unread = bytes.size();
    std::size_t room = text.size();
    iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
    if (unread > 0) return std::nullopt;

    text.resize(text.size() - room);
    return text;
}

std::string first_of(const std::vector<std::string>& names, std::size_t shown) {
    std::string list;
    for (std::size_t index = 0; index < shown; ++index) {
        list += (index == 0 ? "" : ", ") + excerpt(names[index]);
    }
    return shown == names.size() ? list : fmt::format("{} and {} more", list, names.size() - shown);
}

}  // namespace

void Source::fail(std::size_t line, std::string_view cause) const {
    throw model::InputError(at_place(name, line, cause));
}

void Source::warn(std::size_t line, std::string_view cause) const {
    on_warning(at_place(name, line, fmt::format("warning: {}", cause)));
}

Source Source::place(std::string_view part) const {
    return {.name = part.empty() ? name : fmt::format("{}[{}]", name, part), .on_warning = on_warning};
}

void Source::check_size() const {
    if (text.size() > largest_foreign_file) fail_for_size();
}

void Source::fail_for_size() const {
    fail(0, fmt::format("larger than the limit of {} MiB for an imported file", largest_foreign_file >> 20));
}

Source source_of(std::string name, std::string bytes, Warn warn) {
    Source source{.name = std::move(name), .on_warning = std::move(warn)};
    if (bytes.starts_with("PK\x03\x04")) {
        source.text = std::move(bytes);
        return source;
    }

    bool guessed = !model::is_utf8(bytes) && bytes.find('\0') == std::string::npos;
    if (guessed) {
        if (std::optional<std::string> text = as_declared(bytes)) {
            bytes = std::move(*text);
            guessed = false;
        }
    }

    source.text = model::decode_text(std::move(bytes), source.name);
    if (guessed)
        source.warn(0, "not UTF-8, so read as Windows-1252; if a name looks wrong, save it as UTF-8");
    if (model::trimmed(source.text).empty()) source.fail(0, "the file is empty");
    return source;
}

Source read_source(const std::string& path, Warn warn) {
    return source_of(path, model::read_file(path), std::move(warn));
}

std::size_t LineCounter::line_at(std::size_t offset) {
    offset = std::clamp(offset, offset_, text_.size());
    line_ += std::ranges::count(text_.substr(offset_, offset - offset_), '\n');
    offset_ = offset;
    return line_;
}

std::string excerpt(std::string_view text) {
    constexpr std::size_t longest = 80;
    if (text.size() <= longest) return model::quote(text);
    return model::quote(model::valid_utf8(text.substr(0, longest))) + "...";
}

std::string some_of(const std::vector<std::string>& names) {
    return first_of(names, names.size() <= 4 ? names.size() : 3);
}

std::string each_of(const std::vector<std::string>& names) {
    return first_of(names, std::min<std::size_t>(names.size(), 1'000));
}

std::string named_lines(const std::vector<std::size_t>& lines) {
    constexpr std::size_t longest_list = 2'000;
    std::string list;
    for (std::size_t first = 0, last = 0; first < lines.size(); first = ++last) {
        if (list.size() > longest_list)
            return fmt::format("lines {} and {} more", list, lines.size() - first);
        while (last + 1 < lines.size() && lines[last + 1] <= lines[last] + 1) ++last;
        list += fmt::format("{}{}", list.empty() ? "" : ", ", lines[first]);
        if (lines[last] > lines[first]) list += fmt::format("-{}", lines[last]);
    }
    return (lines.front() == lines.back() ? "line " : "lines ") + list;
}

}  // namespace relight::import
