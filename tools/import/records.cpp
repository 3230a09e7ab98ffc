#include "tools/import/records.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "model/text.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

bool has_no_value(std::string_view text) {
    return text.empty() || (!is_all_digits(text.substr(0, 1)) && (says_none(text) || says_unknown(text)));
}

}  // namespace

Records::Records(Grid grid, Layout layout, const TableKind& kind, const HeadingMap& map)
    : grid_(std::move(grid)), layout_(std::move(layout)), kind_(&kind), taken_(layout_.headings.size()) {
    for (const Heading& named : layout_.headings) {
        meanings_.push_back(map.column_meaning(named.text, kind));
        if (!meanings_.back().empty()) map.mark_used(named.text, meanings_.back());
    }
}

std::vector<std::size_t> Records::candidates(const Field& wanted) const {
    // Those that the user has mapped come first, and an entry's own keys before those that lie deeper in it.
    std::vector<std::tuple<std::size_t, bool, std::size_t>> ranked;
    for (std::size_t position = 0; position < taken_.size(); ++position) {
        const Heading& named = layout_.headings[position];
        if (taken_[position]) continue;
        if (!meanings_[position].empty()) {
            if (std::ranges::count(wanted.meanings, meanings_[position]) > 0)
                ranked.emplace_back(0, false, position);
        } else if (const std::optional<std::size_t> rank = wanted.rank_of(named.simple)) {
            ranked.emplace_back(*rank + 1, layout_.attributes && named.text.find('.') != std::string::npos,
                                position);
        }
    }
    std::ranges::sort(ranked);

    std::vector<std::size_t> positions;
    positions.reserve(ranked.size());
    for (const auto& candidate : ranked) positions.push_back(std::get<2>(candidate));
    return positions;
}

bool Records::fills_a_gap(const Column& column, std::size_t other) const {
    for (std::size_t row = 0; row < size(); ++row) {
        if (cell(row, column) == nullptr && grid_.find(row, other) != nullptr) return true;
    }
    return false;
}

Column Records::take(const Field& wanted) {
    Column column;
    for (const std::size_t position : candidates(wanted)) {
        const Heading& named = layout_.headings[position];
        if (!column.empty() && !layout_.attributes && named.simple == heading(column).simple) {
            place().fail(layout_.header_line, "two columns are headed " + excerpt(named.text));
        }
        if (!column.empty() && !(layout_.attributes && fills_a_gap(column, position))) continue;
        column.push_back(position);
        taken_[position] = true;
    }
    return column;
}

std::vector<Column> Records::take_all(const Field& wanted) {
    std::vector<Column> columns;
    for (const std::size_t position : candidates(wanted)) {
        columns.push_back({position});
        taken_[position] = true;
    }
    return columns;
}

void Records::take_this(const Column& column) {
    for (const std::size_t position : column) taken_[position] = true;
}

void Records::give_back(const Column& column) {
    for (const std::size_t position : column) taken_[position] = false;
}

std::vector<Column> Records::columns_left() const {
    std::vector<Column> left;
    for (std::size_t position = 0; position < taken_.size(); ++position) {
        if (!taken_[position] && meanings_[position].empty()) left.push_back({position});
    }
    return left;
}

void Records::refuse_if_it_matters(std::size_t position) const {
    const Column column{position};
    const Heading& named = layout_.headings[position];
    if (kind_ == &demand_table || !has_values(column)) return;
    if (kind_ == &group_table) {
        if (looks_like_members(named.text) && !looks_like_length(named.text) &&
            !named.simple.ends_with("count"))
            ask_for_map(column, "looks like the members of a group", {"link", "node", "within"});
        return;
    }

    if (kind_ == &link_table && looks_like_unit(named.text))
        ask_for_map(column, "looks like a unit", {"unit"});
    if (kind_ == &link_table && looks_like_length(named.text))
        ask_for_map(column, "looks like a length", {"km", "m", "mi", "ft"});
    // D3 gives its nodes a "group" for their colour.
    const bool says_group =
        kind_ == &link_table && is_one_of(named.simple, {"group", "groups", "shared", "sharedwith"});
    if (says_group || looks_like_risk(named.text)) ask_for_map(column, "looks like a shared risk", {"srlg"});

    // A list that was spread over several cells has a heading over the first alone.
    if (!named.missing || position == 0) return;
    if (field::groups.rank_of(layout_.headings[position - 1].simple) || meanings_[position - 1] == "srlg")
        ask_for_map(column, "has no heading, and follows a column of shared risks", {"srlg"});
}

void Records::account_for_the_rest() const {
    std::vector<std::string> left;
    for (std::size_t position = 0; position < taken_.size(); ++position) {
        const Heading& named = layout_.headings[position];
        if (taken_[position] || meanings_[position] == HeadingMap::ignore) continue;
        if (named.missing && !fills_a_gap({}, position)) continue;
        if (!meanings_[position].empty()) {
            place().fail(layout_.header_line,
                         fmt::format("{} cannot be followed: another {} is read as that",
                                     map_option(named.text, meanings_[position]), noun()));
        }
        refuse_if_it_matters(position);
        if (std::ranges::count(left, named.text) == 0) left.push_back(named.text);
    }
    if (left.empty()) return;
    place().warn(layout_.header_line,
                 fmt::format("{}{} not used ({})", model::counted(left.size(), noun()),
                             layout_.attributes ? fmt::format(" of {}", kind_->plural) : "", each_of(left)));
}

bool Records::has_values(const Column& column) const {
    for (std::size_t row = 0; row < size(); ++row) {
        if (!has_no_value(text(row, column))) return true;
    }
    return false;
}

const Grid::Cell* Records::cell(std::size_t row, const Column& column) const {
    for (const std::size_t position : column) {
        if (const Grid::Cell* found = grid_.find(row, position)) return found;
    }
    return nullptr;
}

std::string_view Records::text(std::size_t row, const Column& column) const {
    const Grid::Cell* found = cell(row, column);
    return found ? grid_.text(*found) : std::string_view();
}

std::string Records::id(std::size_t row, const Column& column) const {
    const Grid::Cell* found = cell(row, column);
    if (found == nullptr) return "";
    if (found->kind != Grid::Kind::list) return std::string(plain_id(grid_.text(*found)));

    std::string joined;
    for (const ListEntry& part : list(row, column)) joined += (joined.empty() ? "" : ",") + part.name;
    return joined;
}

std::vector<ListEntry> Records::list(std::size_t row, const Column& column) const {
    TypedList typed = read_list(text(row, column));
    if (!typed.complaint.empty()) fail(row, column, typed.complaint);
    return std::move(typed.entries);
}

std::vector<std::optional<Quantity>> Records::quantities(const Column& column, Thousands thousands) const {
    std::vector<std::optional<Quantity>> values(size());
    if (column.empty()) return values;

    std::vector<std::string> typed;
    for (std::size_t row = 0; row < size(); ++row) {
        const Grid::Cell* found = cell(row, column);
        if (found && found->kind == Grid::Kind::text)
            typed.push_back(split_quantity(grid_.text(*found)).number);
    }
    const std::optional<char> column_mark = decimal_mark_of(typed, layout_.separator);

    for (std::size_t row = 0; row < size(); ++row) {
        if (has_no_value(text(row, column))) continue;
        TypedQuantity quantity = split_quantity(text(row, column));
        std::optional<char> mark = column_mark;
        if (cell(row, column)->kind == Grid::Kind::number) {
            mark = '.';
        } else if (thousands == Thousands::never) {
            mark = quantity.number.find(',') == std::string::npos ? '.' : ',';
        }
        if (!mark && is_ambiguous(quantity.number)) {
            fail(row, column,
                 "may have decimals or thousands: leave out the mark of thousands, or add a fourth decimal");
        }

        const std::optional<double> number = read_number(quantity.number, mark);
        if (!number) fail(row, column, "is not a number");
        values[row] = Quantity{*number, std::move(quantity.unit)};
    }
    return values;
}

std::vector<std::optional<double>> Records::numbers(const Column& column, std::string_view unit,
                                                    Thousands thousands) const {
    const std::vector<std::optional<Quantity>> read = quantities(column, thousands);
    std::vector<std::optional<double>> values(size());
    for (std::size_t row = 0; row < size(); ++row) {
        if (!read[row]) continue;
        if (!read[row]->unit.empty() && read[row]->unit != unit) fail(row, column, "is not a number");
        values[row] = read[row]->number;
    }
    return values;
}

std::optional<unsigned> Records::whole_number(std::size_t row, const Column& column, unsigned most) const {
    if (has_no_value(text(row, column))) return std::nullopt;

    const TypedQuantity typed = split_quantity(text(row, column));
    const bool in_doubt = cell(row, column)->kind != Grid::Kind::number && is_ambiguous(typed.number);
    const std::optional<double> number = read_number(typed.number, std::nullopt);
    if (!number || !typed.unit.empty() || in_doubt || *number < 0 || *number > most ||
        *number != std::floor(*number)) {
        fail(row, column, fmt::format("is not a plain whole number from 0 to {}", most));
    }
    return static_cast<unsigned>(*number);
}

bool Records::says_yes(std::size_t row, const Column& column) const {
    const std::optional<bool> truth = truth_of(text(row, column));
    if (!truth) fail(row, column, "is neither yes nor no");
    return *truth;
}

void Records::fail(std::size_t row, const Column& column, std::string_view complaint) const {
    const Grid::Cell* found = cell(row, column);
    if (found == nullptr) {
        place().fail(line(row), column.empty()
                                    ? fmt::format("one of the {} lacks a name or an end", kind_->plural)
                                    : fmt::format("{} {} is empty", noun(), excerpt(heading(column).text)));
    }

    const std::string name = excerpt(layout_.headings[found->column].text);
    const std::string subject = layout_.attributes ? name + " is" : "column " + name + " has";
    place().fail(line(row), fmt::format("{} {}, which {}", subject, excerpt(grid_.text(*found)), complaint));
}

void Records::ask_for_map(const Column& column, std::string_view complaint, Names meanings) const {
    const std::string& name = heading(column).text;
    std::string others;
    for (const std::string_view meaning : meanings) {
        if (meaning != *meanings.begin())
            others += fmt::format("{}={}", others.empty() ? " (or " : ", ", meaning);
    }
    place().fail(layout_.header_line,
                 fmt::format("{} {} {}, and is not understood: read it with {}{}, or pass it over with {}",
                             noun(), excerpt(name), complaint, map_option(name, *meanings.begin()),
                             others.empty() ? "" : others + ")", map_option(name, HeadingMap::ignore)));
}

std::optional<bool> truth_of(std::string_view text) {
    if (text.empty()) return false;
    const std::string word = model::lower_case(plain_id(text));
    if (is_one_of(word, {"yes", "y", "true", "1", "x", "✓", "✔"})) return true;
    if (word == "n" || word == "0" || says_none(text)) return false;
    return std::nullopt;
}

}  // namespace relight::import
