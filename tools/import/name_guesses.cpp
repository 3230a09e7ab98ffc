#include "tools/import/name_guesses.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/network_file.h"
#include "model/text.h"

namespace relight::import {
namespace {

/// A column that the user has called a group may just tick off the links that are in it.
bool ticks_off(const Records& records, const Column& column) {
    if (records.mapped_to(column).empty()) return false;
    for (std::size_t row = 0; row < records.size(); ++row) {
        if (!truth_of(records.text(row, column))) return false;
    }
    return true;
}

}  // namespace

std::vector<std::string> NameGuesses::split(const ListEntry& entry) {
    std::vector<std::string> parts;
    if (guesses_.lists) parts = lists_.parts_of(entry);
    if (parts.empty()) return {entry.name};
    split_.insert(entry.name);
    return parts;
}

std::optional<std::size_t> NameGuesses::find(const std::string& typed, const TypedNames& names) {
    const std::optional<std::size_t> exact = names.find_exact(typed);
    if (exact || !guesses_.spelling) return exact;

    const std::optional<std::size_t> found = names.find(typed);
    if (found) respelled_.insert(names.names()[*found]);
    return found;
}

void NameGuesses::warn(const Source& source) const {
    if (!split_.empty()) {
        source.warn(
            0, fmt::format("{} taken for a list of groups ({}); --no-guess lists keeps each as one name",
                           model::counted(split_.size(), "name"), each_of({split_.begin(), split_.end()})));
    }
    if (!respelled_.empty()) {
        source.warn(0,
                    fmt::format("names that differ only in case or spaces are taken for one ({}); --no-guess "
                                "spelling keeps them apart",
                                each_of({respelled_.begin(), respelled_.end()})));
    }
}

std::vector<std::vector<ListEntry>> groups_in(const Records& records, const std::vector<Column>& columns) {
    std::vector<std::vector<ListEntry>> groups(records.size());
    std::map<std::string, std::set<std::size_t>> unknown;
    std::size_t named = 0;

    for (const Column& column : columns) {
        const bool is_the_group = ticks_off(records, column);
        if (is_the_group && records.has_values(column)) {
            records.place().warn(records.layout().header_line,
                                 fmt::format("{} has only words for yes and no, such as 1 and 0: those with "
                                             "a yes are one group of that name",
                                             excerpt(records.heading(column).text)));
        }
        for (std::size_t row = 0; row < records.size(); ++row) {
            if (is_the_group) {
                if (records.says_yes(row, column))
                    groups[row].push_back({records.heading(column).text, true});
                continue;
            }
            for (ListEntry& entry : records.list(row, column)) {
                if (++named > most_memberships) {
                    records.place().fail(
                        records.line(row),
                        fmt::format("more than the limit of {} memberships", most_memberships));
                }
                if (entry.name.size() > 100 * model::longest_name)
                    records.fail(row, column, "is too long for a name");
                if (says_unknown(entry.name)) {
                    unknown[entry.name].insert(records.line(row));
                } else if (!says_none(entry.name)) {
                    groups[row].push_back(std::move(entry));
                }
            }
        }
    }

    for (const auto& [word, lines] : unknown) {
        records.place().warn(
            *lines.begin(),
            fmt::format("{} is taken for no group ({}): a risk that is shared there goes unseen",
                        excerpt(word), named_lines({lines.begin(), lines.end()})));
    }
    return groups;
}

}  // namespace relight::import
