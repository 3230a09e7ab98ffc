#include "tools/import/workbook.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <map>
#include <pugixml.hpp>

#include "model/text.h"
#include "model/text_encoding.h"
#include "tools/import/headings.h"
#include "tools/import/typed_numbers.h"
#include "tools/import/words.h"

namespace relight::import {
namespace {

constexpr std::size_t most_sheets = 100;
constexpr std::size_t largest_element = std::size_t{4} << 20;

std::string_view local_name(std::string_view name) {
    return name.substr(name.find(':') + 1);
}

pugi::xml_node child_named(const pugi::xml_node& parent, std::string_view name) {
    return parent.find_child(
        [name](const pugi::xml_node& child) { return local_name(child.name()) == name; });
}

/// The elements of one name, each parsed by itself. A whole sheet would take ten times its size in memory.
class Elements {
public:
    Elements(std::string_view xml, std::string_view name, const Source& source)
        : xml_(xml), name_(name), source_(source) {}

    /// Empty after the last. It lives until the next call.
    pugi::xml_node next() {
        const std::string_view tag = find_start();
        if (tag.empty()) return {};

        const std::size_t start = offset_;
        const std::size_t start_end = xml_.find('>', start);
        const bool is_empty = start_end != xml_.npos && xml_[start_end - 1] == '/';
        const std::size_t end =
            is_empty ? start_end : xml_.find('>', xml_.find(fmt::format("</{}>", tag), start));
        if (end == xml_.npos || end - start > largest_element ||
            !document_.load_buffer(&xml_[start], end + 1 - start,
                                   pugi::parse_default | pugi::parse_ws_pcdata_single, pugi::encoding_utf8)) {
            source_.fail(
                0,
                fmt::format(
                    "the workbook is damaged: a <{}> is not valid XML, or is longer than the limit of {} MiB",
                    name_, largest_element >> 20));
        }
        offset_ = end;
        return document_.document_element();
    }

private:
    /// Moves to the next start tag, and gives its name with the prefix.
    std::string_view find_start() {
        for (; (offset_ = xml_.find(name_, offset_)) != xml_.npos; ++offset_) {
            const std::size_t end = offset_ + name_.size();
            if (offset_ == 0 || end == xml_.size() ||
                std::string_view(" \t\r\n/>").find(xml_[end]) == xml_.npos)
                continue;

            constexpr std::size_t longest_prefix = 32;
            const std::size_t from = offset_ - std::min(offset_, longest_prefix);
            const std::string_view before = xml_.substr(from, offset_ - from);
            const std::size_t sign =
                before.ends_with(':') ? before.find_last_of("</> \"") : before.size() - 1;
            if (sign == before.npos || before[sign] != '<') continue;
            offset_ = from + sign;
            return xml_.substr(offset_ + 1, end - offset_ - 1);
        }
        return {};
    }

    std::string_view xml_;
    std::string_view name_;
    const Source& source_;
    std::size_t offset_ = 0;
    pugi::xml_document document_;
};

/// A character that XML cannot hold is written as _x000D_.
std::string without_escapes(std::string_view text) {
    std::string plain;
    for (std::size_t at = 0; (at = text.find("_x")) != text.npos && at + 7 <= text.size();) {
        std::uint32_t code = 0;
        const bool is_escape = std::from_chars(&text[at + 2], &text[at + 6], code, 16).ptr == &text[at + 6] &&
                               text[at + 6] == '_';
        plain += text.substr(0, is_escape ? at : at + 2);
        if (is_escape && code != 0) model::append_utf8(plain, code);
        text.remove_prefix(at + (is_escape ? 7 : 2));
    }
    return model::valid_utf8(plain.append(text));
}

/// A string is one text, or runs of text in several fonts. Its phonetic guide is no part of it.
std::string text_of_string(const pugi::xml_node& string) {
    std::string text = child_named(string, "t").child_value();
    for (const pugi::xml_node& run : string.children()) {
        if (local_name(run.name()) == "r") text += child_named(run, "t").child_value();
    }
    return without_escapes(text);
}

struct Reference {
    std::size_t column = 0;
    std::size_t row = 0;
};

/// "C5" is column 2 of row 5.
Reference reference_of(std::string_view text) {
    constexpr std::size_t most_letters = 3;
    Reference reference;
    std::size_t letters = 0;
    for (; letters < std::min(text.size(), most_letters) && text[letters] >= 'A' && text[letters] <= 'Z';
         ++letters) {
        reference.column = 26 * reference.column + (text[letters] - 'A' + 1);
    }
    reference.column -= letters > 0 ? 1 : 0;
    std::from_chars(text.data() + letters, text.data() + text.size(), reference.row);
    return reference;
}

Workbook::NumberFormat format_of_code(std::string_view code) {
    std::string literal;
    std::string signs;
    for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
        if (code[at] == '"' || code[at] == '[') {
            const std::size_t end = std::min(code.find(code[at] == '"' ? '"' : ']', at + 1), code.size());
            if (code[at] == '"') literal += code.substr(at + 1, end - at - 1);
            at = end;
        } else if (code[at] == '\\') {
            literal += code.substr(++at, 1);
        } else {
            signs += code[at];
        }
    }
    const std::string unit(without_blanks(literal));
    return {.is_date = model::lower_case(signs).find_first_of("dyh") != std::string::npos,
            .unit = km_in(unit) ? unit : ""};
}

/// What a spreadsheet has taken for a date or a time must not pass for a number.
std::string as_date(double days) {
    if (days < 1) {
        const auto minutes = std::lround(days * 24 * 60);
        return fmt::format("{:02}:{:02}", minutes / 60, minutes % 60);
    }
    using namespace std::chrono;
    const year_month_day date(sys_days(year(1899) / 12 / 30) +
                              std::chrono::days(std::lround(std::floor(days))));
    return fmt::format("{}-{:02}-{:02}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                       static_cast<unsigned>(date.day()));
}

class SheetReader {
public:
    SheetReader(const Source& place, const std::vector<std::string>& strings,
                const std::vector<Workbook::NumberFormat>& styles)
        : place_(place), strings_(strings), styles_(styles), grid_(place) {}

    Grid read(std::string_view xml, const std::function<bool(const Grid&)>& wants_more) {
        Elements merges(xml, "mergeCell", place_);
        while (const pugi::xml_node merge = merges.next()) {
            const std::string_view range = merge.attribute("ref").value();
            const Reference top = reference_of(range);
            const Reference bottom = reference_of(range.substr(range.find(':') + 1));
            if (bottom.row > top.row) merged_down_to_[{top.row, top.column}] = bottom.row;
        }

        Elements rows(xml, "row", place_);
        for (pugi::xml_node row; wants_more(grid_) && (row = rows.next());) read_row(row);
        return std::move(grid_);
    }

private:
    struct Value {
        std::string text;
        Grid::Kind kind = Grid::Kind::text;
        std::size_t last_row = 0;
    };

    void read_row(const pugi::xml_node& row) {
        line_ = std::max<std::size_t>(row.attribute("r").as_uint(), line_ + 1);
        std::erase_if(values_, [this](const auto& value) { return value.second.last_row < line_; });

        bool filled = false;
        std::size_t column = 0;
        for (const pugi::xml_node& cell : row.children()) {
            if (local_name(cell.name()) != "c") continue;
            if (const pugi::xml_attribute reference = cell.attribute("r"))
                column = reference_of(reference.value()).column;
            if (Value value = value_of(cell); !without_blanks(value.text).empty()) {
                const auto merged = merged_down_to_.find({line_, column});
                value.last_row = merged == merged_down_to_.end() ? line_ : merged->second;
                values_.try_emplace(column, std::move(value));
                filled = true;
            }
            ++column;
        }
        if (!filled) return;

        grid_.add_row(line_);
        for (const auto& [position, value] : values_) grid_.add_cell(position, value.text, value.kind);
    }

    Value value_of(const pugi::xml_node& cell) const {
        const std::string_view type = cell.attribute("t").value();
        const std::string_view stored = child_named(cell, "v").child_value();
        if (type == "inlineStr") return {text_of_string(child_named(cell, "is"))};
        // A program that writes a formula leaves it to the spreadsheet to work out the result.
        if (stored.empty()) return {child_named(cell, "f") && type != "str" ? "#UNCALCULATED!" : ""};
        if (type == "b") return {stored == "1" ? "true" : "false"};

        const std::optional<double> number = to_number(stored);
        if (type == "s") {
            if (!number || *number < 0 || *number >= static_cast<double>(strings_.size())) {
                place_.fail(line_, "the workbook is damaged: a cell's text is missing");
            }
            return {strings_[static_cast<std::size_t>(*number)]};
        }
        if (!number || !is_one_of(type, {"", "n"})) return {without_escapes(stored)};

        const std::size_t style = cell.attribute("s").as_uint();
        const Workbook::NumberFormat format =
            style < styles_.size() ? styles_[style] : Workbook::NumberFormat();
        constexpr double last_day = 3e6;
        if (format.is_date && *number >= 0 && *number < last_day) return {as_date(*number)};
        // A spreadsheet shows no more than 15 digits.
        return {fmt::format("{:.15g} {}", *number, format.unit), Grid::Kind::number};
    }

    const Source& place_;
    const std::vector<std::string>& strings_;
    const std::vector<Workbook::NumberFormat>& styles_;
    Grid grid_;
    std::size_t line_ = 0;
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> merged_down_to_;
    /// Those of this row, by column.
    std::map<std::size_t, Value> values_;
};

struct Relationship {
    std::string type;
    std::string path;
};

/// By id. `owner` is the path of the part that has them.
std::map<std::string, Relationship> relationships_of(const std::filesystem::path& owner,
                                                     const Archive& archive, const Source& source) {
    const std::string xml =
        archive.read(owner.parent_path() / "_rels" / (owner.filename().string() + ".rels")).value_or("");
    std::map<std::string, Relationship> relationships;
    Elements elements(xml, "Relationship", source);
    while (const pugi::xml_node element = elements.next()) {
        const std::string_view type = element.attribute("Type").value();
        const std::filesystem::path path = owner.parent_path() / element.attribute("Target").value();
        relationships[element.attribute("Id").value()] = {std::string(type.substr(type.rfind('/') + 1)),
                                                          path.lexically_normal().relative_path()};
    }
    return relationships;
}

std::optional<std::string> path_of(std::string_view type,
                                   const std::map<std::string, Relationship>& relationships) {
    for (const auto& [id, relationship] : relationships) {
        if (relationship.type == type) return relationship.path;
    }
    return std::nullopt;
}

}  // namespace

Workbook::Workbook(const Source& source) : source_(source), archive_(source) {
    const std::string path =
        path_of("officeDocument", relationships_of("", archive_, source)).value_or("xl/workbook.xml");
    const std::string xml = archive_.read(path).value_or("");
    const std::map<std::string, Relationship> parts = relationships_of(path, archive_, source);

    Elements sheets(xml, "sheet", source);
    while (const pugi::xml_node sheet = sheets.next()) {
        const pugi::xml_attribute id = sheet.find_attribute(
            [](const pugi::xml_attribute& attribute) { return local_name(attribute.name()) == "id"; });
        const auto found = parts.find(id.value());
        if (found == parts.end()) source.fail(0, "the workbook is damaged: a sheet is missing");
        if (sheets_.size() == most_sheets)
            source.fail(0, fmt::format("more than the limit of {} sheets", most_sheets));
        if (std::ranges::count(sheets_, found->second.path, &Sheet::path) > 0)
            source.fail(0, "the workbook is damaged: it lists a sheet twice");
        sheets_.push_back({model::valid_utf8(sheet.attribute("name").value()), found->second.path,
                           !is_one_of(sheet.attribute("state").value(), {"", "visible"})});
    }
    if (sheets_.empty()) {
        source.fail(
            0,
            "this zip archive is no .xlsx workbook: unpack it; or, if it is .ods or .xlsb, save it as .xlsx");
    }

    if (const std::optional<std::string> strings = path_of("sharedStrings", parts)) read_strings(*strings);
    if (const std::optional<std::string> styles = path_of("styles", parts)) read_styles(*styles);
}

std::string Workbook::part(const std::string& path) const {
    std::optional<std::string> xml = archive_.read(path);
    if (!xml) source_.fail(0, fmt::format("the workbook is damaged: {} is missing", excerpt(path)));
    return std::move(*xml);
}

void Workbook::read_strings(const std::string& path) {
    constexpr std::size_t most_strings = 2'000'000;
    const std::string xml = archive_.read(path).value_or("");
    Elements strings(xml, "si", source_);
    while (const pugi::xml_node string = strings.next()) {
        if (strings_.size() == most_strings)
            source_.fail(0, fmt::format("more than the limit of {} different texts", most_strings));
        strings_.push_back(text_of_string(string));
    }
}

void Workbook::read_styles(const std::string& path) {
    const std::string xml = archive_.read(path).value_or("");
    std::map<unsigned, NumberFormat> formats;
    // ECMA-376 part 1, section 18.8.30, has these built in.
    for (const unsigned id : {14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47}) formats[id].is_date = true;
    Elements codes(xml, "numFmts", source_);
    for (const pugi::xml_node& code : codes.next().children()) {
        formats[code.attribute("numFmtId").as_uint()] = format_of_code(code.attribute("formatCode").value());
    }

    const std::size_t first = std::min(xml.find("cellXfs"), xml.size());
    Elements styles(std::string_view(xml).substr(first, xml.rfind("cellXfs") - first), "xf", source_);
    constexpr std::size_t most_styles = 65'536;
    for (pugi::xml_node style; styles_.size() < most_styles && (style = styles.next());) {
        styles_.push_back(formats[style.attribute("numFmtId").as_uint()]);
    }
}

Grid Workbook::read(const Sheet& sheet, const std::function<bool(const Grid&)>& wants_more) const {
    const Source place = source_.place(sheet.name);
    return SheetReader(place, strings_, styles_).read(part(sheet.path), wants_more);
}

}  // namespace relight::import
