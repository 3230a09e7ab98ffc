// A length's unit may stand in its heading, in its cell, in a column of units or once for the whole file.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/text.h"
#include "tools/import/findings.h"
#include "tools/import/tables.h"
#include "tools/import/typed_numbers.h"

namespace relight::import {
namespace {

using Lengths = std::vector<std::optional<double>>;

double in_km(double number, double km_in_unit) {
    return km_in_unit == 1 ? number : std::round(number * km_in_unit * 1e6) / 1e6;
}

/// A unit other than the kilometre that the titles above a table speak of, as "All lengths in metres" does.
std::optional<std::string> unit_in_titles(const Records& links) {
    // Line by line, as only the start of a long text is taken apart.
    std::vector<std::string> words;
    for (const std::string& line : split_at(links.layout().titles, {"\n"})) {
        for (std::string& word : words_of(line)) words.push_back(std::move(word));
    }
    for (std::size_t index = 0; index < words.size(); ++index) {
        const bool follows_a_lead =
            index > 0 && is_one_of(words[index - 1],
                                   {"in", "unit", "units", "length", "lengths", "distance", "distances"});
        if (km_in(words[index]).value_or(1) != 1 && (words[index].size() > 3 || follows_a_lead))
            return words[index];
    }
    return std::nullopt;
}

class LengthReader {
public:
    LengthReader(Records& links, const Conventions& conventions)
        : links_(links), conventions_(conventions), units_(links.take(field::length_unit)) {}

    std::vector<LinkLength> read() {
        std::vector<LinkLength> lengths(links_.size());
        take_second_block();
        columns_ = links_.take_all(field::length);
        if (!second_block_.empty()) columns_.push_back(second_block_);
        if (columns_.empty()) links_.give_back(units_);

        for (const Column& column : columns_) {
            const bool back = column == second_block_ || heading_of(column).way_back;
            const Lengths read = lengths_in(column);
            for (std::size_t row = 0; row < links_.size(); ++row) {
                std::optional<double>& km = back ? lengths[row].km_back : lengths[row].km;
                if (km && read[row]) warn_if_other(row, column, *km, *read[row]);
                if (!km) km = read[row];
            }
        }
        overruled_.finish("with a length that is not used, in these columns");
        return lengths;
    }

    bool found_any() const { return !columns_.empty(); }

private:
    /// GNPy's sheet has the same headings twice, for east and for west. pandas puts ".1" after the second.
    void take_second_block() {
        const std::vector<Heading>& headings = links_.layout().headings;
        for (std::size_t second = 0; second < headings.size() && !links_.layout().attributes; ++second) {
            for (std::size_t first = 0; first < second; ++first) {
                const Heading& earlier = headings[first];
                const bool repeats =
                    headings[second].simple == earlier.simple || headings[second].text == earlier.text + ".1";
                if (!repeats || !length_heading(earlier.simple) ||
                    links_.mapped_to({second}) == HeadingMap::ignore)
                    continue;

                const std::vector<std::string> titles = words_of(links_.layout().titles);
                if (!second_block_.empty() ||
                    (!is_gnpy_sheet(links_) && std::ranges::count(titles, "west") == 0)) {
                    links_.place().fail(
                        links_.layout().header_line,
                        fmt::format(
                            "two columns are headed {}: if one is the way back, add \"back\" to its heading",
                            excerpt(earlier.text)));
                }
                second_block_ = {second};
                first_block_ = {first};
            }
        }
        links_.take_this(second_block_);
    }

    LengthHeading heading_of(const Column& column) const {
        const Column& headed = column == second_block_ ? first_block_ : column;
        LengthHeading heading = length_heading(links_.heading(headed).simple).value_or(LengthHeading());
        if (!links_.mapped_to(headed).empty()) heading.km_in_unit = km_in(links_.mapped_to(headed));
        return heading;
    }

    std::optional<double> unit_of_row(std::size_t row) const {
        std::string_view unit = links_.text(row, units_);
        if (says_none(unit)) return std::nullopt;
        if (unit.ends_with('.')) unit.remove_suffix(1);
        if (!km_in(unit)) {
            links_.fail(row, units_,
                        "is none of km, m, mi and ft; if it is no unit of length, pass it over with " +
                            map_option(links_.heading(units_).text, HeadingMap::ignore));
        }
        return km_in(unit);
    }

    /// The unit that the file states for one cell, in all places alike.
    std::optional<double> stated_unit(std::size_t row, const Column& column, std::optional<double> of_heading,
                                      const std::string& of_cell) const {
        std::optional<double> unit = of_heading;
        if (!of_cell.empty()) {
            if (!km_in(of_cell)) links_.fail(row, column, "is not a number");
            if (unit && unit != km_in(of_cell))
                links_.fail(row, column, "is not a number in the unit of its heading");
            unit = km_in(of_cell);
        }

        // The column of units is for the lengths that have none in their heading, if there are any such.
        const std::optional<double> of_row = of_heading && has_bare_column_ ? std::nullopt : unit_of_row(row);
        if (unit && of_row && unit != of_row) {
            links_.fail(row, units_, "is not the unit that " + excerpt(links_.heading(column).text) + " has");
        }
        return unit ? unit : of_row;
    }

    Lengths lengths_in(const Column& column) {
        has_bare_column_ = std::ranges::any_of(
            columns_, [this](const Column& each) { return !heading_of(each).km_in_unit; });
        const std::optional<double> of_heading = heading_of(column).km_in_unit;
        const std::vector<std::optional<Quantity>> quantities =
            links_.quantities(column, Thousands::possible);

        Lengths lengths(links_.size());
        std::optional<std::size_t> bare_row;
        bool has_other_units = false;
        for (std::size_t row = 0; row < links_.size(); ++row) {
            if (!quantities[row]) continue;
            const std::optional<double> unit = stated_unit(row, column, of_heading, quantities[row]->unit);
            if (!unit && !bare_row) bare_row = row;
            has_other_units |= unit.value_or(1) != 1;
            lengths[row] = in_km(quantities[row]->number, unit.value_or(conventions_.km_in_unit.value_or(1)));
        }

        warn_of_millimetres(column, quantities, lengths);
        if (!bare_row || conventions_.km_in_unit) return lengths;
        if (has_other_units)
            links_.fail(*bare_row, column, "has no unit, though others there are not in km: give it one");
        if (const std::optional<std::string> unit = unit_in_titles(links_)) {
            links_.ask_for_map(column, fmt::format("has no unit, while a title speaks of {}", excerpt(*unit)),
                               {"km", "m", "mi", "ft"});
        }
        return lengths;
    }

    /// Few measure a fibre to the millimetre, so "26.000" in metres may well have thousands.
    void warn_of_millimetres(const Column& column, const std::vector<std::optional<Quantity>>& quantities,
                             const Lengths& lengths) const {
        std::optional<std::size_t> in_doubt;
        for (std::size_t row = 0; row < links_.size() && !links_.layout().attributes; ++row) {
            if (!quantities[row]) continue;
            const std::string typed = split_quantity(links_.text(row, column)).number;
            if (typed.find_first_of(".,") == std::string::npos) continue;
            // The column shows its decimal mark.
            if (!is_ambiguous(typed)) return;
            if (!in_doubt && *lengths[row] < 1) in_doubt = row;
        }
        if (!in_doubt) return;
        links_.place().warn(
            links_.line(*in_doubt),
            fmt::format("the length {} is taken for {} km: if its mark is that of thousands, leave it out",
                        excerpt(links_.text(*in_doubt, column)), *lengths[*in_doubt]));
    }

    void warn_if_other(std::size_t row, const Column& column, double km, double other) {
        if (std::abs(km - other) <= 0.02 * km + 0.5) return;
        const std::string& heading = links_.heading(column).text;
        overruled_.add(links_.line(row), fmt::format("{}, line {}", heading, links_.line(row)),
                       fmt::format("a link has two lengths: {} km counts, and not the {} km of {}; to prefer "
                                   "that, give the other {}",
                                   km, other, excerpt(heading), map_option("HEADING", HeadingMap::ignore)));
    }

    Records& links_;
    const Conventions& conventions_;
    Column units_;
    std::vector<Column> columns_;
    Column first_block_;
    Column second_block_;
    bool has_bare_column_ = false;
    Findings overruled_{links_.place()};
};

/// NetworkX's usual name for a length is "weight", but so it is for a cost.
void ask_about_weights(const Records& links) {
    for (const Column& column : links.columns_left()) {
        if (links.heading(column).simple != "weight") continue;
        for (std::size_t row = 0; row < links.size(); ++row) {
            if (!is_one_of(plain_id(links.text(row, column)), {"", "1"}))
                links.ask_for_map(column, "may be the length", {"km", "m", "mi", "ft"});
        }
    }
}

/// A database has 0 for a length that nobody has entered.
void warn_of_zeros(const Records& links, const std::vector<LinkLength>& lengths) {
    std::vector<std::size_t> lines;
    for (std::size_t row = 0; row < lengths.size(); ++row) {
        if (lengths[row].km == 0.0) lines.push_back(links.line(row));
    }
    if (lines.empty()) return;
    links.place().warn(lines.front(), fmt::format("{} of length 0 ({}): leave out a length that is not known",
                                                  model::counted(lines.size(), "link"), named_lines(lines)));
}

}  // namespace

bool is_gnpy_sheet(const Records& links) {
    const std::vector<Heading>& headings = links.layout().headings;
    return std::ranges::all_of(Names{"nodea", "nodez", "distancekm"}, [&](std::string_view wanted) {
        return std::ranges::count(headings, wanted, &Heading::simple) > 0;
    });
}

std::vector<LinkLength> take_lengths(Records& links, const Supplements& supplements,
                                     const Conventions& conventions) {
    LengthReader reader(links, conventions);
    std::vector<LinkLength> lengths = reader.read();
    if (!reader.found_any() && !supplements.default_km) ask_about_weights(links);
    warn_of_zeros(links, lengths);
    return lengths;
}

}  // namespace relight::import
