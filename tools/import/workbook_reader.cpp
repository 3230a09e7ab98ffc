// Which sheet of a workbook holds what. A sheet is known by `--map`, by its name or by its header.
#include <fmt/format.h>

#include <algorithm>

#include "model/text.h"
#include "tools/import/csv.h"
#include "tools/import/header_row.h"
#include "tools/import/readers.h"
#include "tools/import/tables.h"
#include "tools/import/workbook.h"

namespace relight::import {
namespace {

class SheetFinder {
public:
    SheetFinder(const Source& source, const HeadingMap& map) : source_(source), map_(map), workbook_(source) {
        for (const Workbook::Sheet& sheet : workbook_.sheets()) {
            if (map.table_meaning(sheet.name) == HeadingMap::ignore) {
                map.mark_used(sheet.name, HeadingMap::ignore);
                continue;
            }
            Grid top = workbook_.read(sheet, [](const Grid& grid) { return grid.size() <= most_title_rows; });
            if (top.size() > 0) left_.push_back({&sheet, std::move(top)});
        }
    }

    /// Those that are mapped to the kind, or else those that are named after it.
    std::vector<Records> take_named(const TableKind& kind) {
        std::vector<Records> tables = take(
            kind, [&](const Candidate& sheet) { return map_.table_meaning(sheet.name()) == kind.plural; });
        if (!tables.empty()) return tables;
        return take(kind, [&](const Candidate& sheet) {
            return !sheet.sheet->hidden && kind_by_name(sheet) == &kind;
        });
    }

    /// Those whose names tell nothing, and that have the kind's header with one of `telling` in it, if any
    /// are given.
    std::vector<Records> take_by_header(const TableKind& kind, const std::vector<const Field*>& telling) {
        return take(kind, [&](const Candidate& sheet) {
            if (sheet.sheet->hidden || kind_by_name(sheet) != nullptr) return false;
            const std::optional<std::size_t> header = find_header(sheet.top, kind, map_);
            return header && (telling.empty() || std::ranges::any_of(telling, [&](const Field* wanted) {
                                  return has_heading(sheet.top, *header, *wanted, kind, map_);
                              }));
        });
    }

    /// The one table of a kind that must be there.
    Records take_one(const TableKind& kind, const std::vector<const Field*>& telling) {
        std::vector<Records> tables = take_named(kind);
        if (tables.empty()) tables = take_by_header(kind, telling);
        if (tables.empty()) tables = take_by_header(kind, {});
        if (tables.empty() && left_.size() == 1 && kind_by_name(left_.front()) == nullptr)
            fail_for_header({left_.front().top}, kind, map_);
        if (tables.empty()) {
            source_.fail(
                0, fmt::format("no sheet has a table of {}, with a header such as {} ({}): name it with {}",
                               kind.plural, kind.example_header,
                               left_.empty() ? "all are empty" : each_of(names_left()),
                               map_option("SHEET", kind.plural)));
        }
        return std::move(*only(tables, kind));
    }

    std::optional<Records> only(std::vector<Records>& tables, const TableKind& kind) const {
        if (tables.size() > 1) {
            source_.fail(0, fmt::format("{} and {} both have {}: choose one with {}",
                                        excerpt(tables[0].place().name), excerpt(tables[1].place().name),
                                        kind.plural, map_option("SHEET", kind.plural)));
        }
        return tables.empty() ? std::nullopt : std::optional(std::move(tables.front()));
    }

    void refuse_risks_left() const {
        for (const Candidate& sheet : left_) {
            if (!looks_like_risk(sheet.name()) && !has_risk_heading(sheet.top)) continue;
            source_.fail(0, fmt::format("sheet {} looks like shared risks, and is not understood: read it "
                                        "with {}, or pass it over with {}",
                                        excerpt(sheet.name()), map_option(sheet.name(), group_table.plural),
                                        map_option(sheet.name(), HeadingMap::ignore)));
        }
    }

    void warn_of_the_rest() const {
        if (!left_.empty())
            source_.warn(0, fmt::format("{} not used ({})", model::counted(left_.size(), "sheet"),
                                        each_of(names_left())));
    }

private:
    struct Candidate {
        const Workbook::Sheet* sheet;
        /// The rows among which its header must be.
        Grid top;

        const std::string& name() const { return sheet->name; }
    };

    /// A short cell in a row of several, as a heading is; not a sentence of a note.
    static bool has_risk_heading(const Grid& top) {
        constexpr std::size_t rows_tried = 10;
        for (std::size_t row = 0; row < std::min(top.size(), rows_tried); ++row) {
            for (const Grid::Cell& cell : top.cells(row)) {
                if (top.cells(row).size() > 1 && field::groups.rank_of(simplified(top.text(cell))))
                    return true;
            }
        }
        return false;
    }

    const TableKind* kind_by_name(const Candidate& sheet) const {
        const std::string_view meaning = map_.table_meaning(sheet.name());
        for (const TableKind* kind : table_kinds()) {
            if (meaning.empty() ? std::ranges::count(kind->titles, simplified(sheet.name())) > 0
                                : meaning == kind->plural)
                return kind;
        }
        return nullptr;
    }

    std::vector<std::string> names_left() const {
        std::vector<std::string> names;
        names.reserve(left_.size());
        for (const Candidate& sheet : left_) names.push_back(sheet.name());
        return names;
    }

    std::vector<Records> take(const TableKind& kind, const std::function<bool(const Candidate&)>& is_wanted) {
        std::vector<Records> tables;
        std::vector<Candidate> others;
        for (Candidate& sheet : left_) {
            if (!is_wanted(sheet)) {
                others.push_back(std::move(sheet));
                continue;
            }
            const std::optional<std::size_t> header = find_header(sheet.top, kind, map_);
            if (!header) fail_for_header({sheet.top}, kind, map_);
            Grid grid = workbook_.read(*sheet.sheet, [&](const Grid& so_far) {
                check_row_count(so_far, kind);
                return true;
            });
            tables.push_back(records_below(std::move(grid), *header, kind, map_));
            map_.mark_used(sheet.name(), kind.plural);
        }
        left_ = std::move(others);
        return tables;
    }

    const Source& source_;
    const HeadingMap& map_;
    Workbook workbook_;
    std::vector<Candidate> left_;
};

}  // namespace

Topology read_workbook(const Source& source, const Supplements& supplements) {
    SheetFinder sheets(source, supplements.map);
    Records links = sheets.take_one(link_table, {&field::length});
    if (links.size() == 0)
        links.place().fail(links.layout().header_line, "there are no rows below the header");

    std::vector<Records> nodes;
    if (supplements.nodes) nodes.push_back(read_table(*supplements.nodes, node_table, supplements.map));
    if (nodes.empty()) nodes = sheets.take_named(node_table);
    if (nodes.empty()) nodes = sheets.take_by_header(node_table, {&field::latitude});
    std::erase_if(nodes, [](const Records& table) { return table.size() == 0; });

    Topology topology = read_nodes_and_links(sheets.only(nodes, node_table), std::move(links), supplements);
    topology.demand_tables = sheets.take_named(demand_table);
    topology.group_tables = sheets.take_named(group_table);
    sheets.refuse_risks_left();
    sheets.warn_of_the_rest();
    return topology;
}

Records read_table(const Source& source, const TableKind& kind, const HeadingMap& map) {
    if (!source.is_archive()) return read_csv(source, kind, map);

    SheetFinder sheets(source, map);
    Records table = sheets.take_one(kind, kind.optional);
    if (table.size() == 0)
        table.place().fail(table.layout().header_line, "there are no rows below the header");
    sheets.warn_of_the_rest();
    return table;
}

}  // namespace relight::import
