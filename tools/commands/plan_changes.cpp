#include "tools/commands/plan_changes.h"

#include <fmt/format.h>

#include <algorithm>

#include "tools/format/text_table.h"
#include "tools/planner/analysis/changes.h"

namespace relight::commands {

std::string describe_changes(const model::Network& running, const model::Network& next) {
    const std::vector<planner::Change> changes = planner::changes_between(running, next);
    format::TextTable table({{"lightpath"}, {"change"}, {"hit"}, {"detail"}});
    for (const planner::Change& change : changes) {
        const char* const otherwise =
            change.kind == planner::Change::Kind::protection ? "if on protection" : "no";
        table.add_row({change.lightpath, std::string(planner::to_string(change.kind)),
                       change.is_hit() ? "yes" : otherwise, change.detail});
    }
    return fmt::format("{}Lightpaths that differ: {}. Hit: {}.\n", changes.empty() ? "" : table.text() + '\n',
                       changes.size(), std::ranges::count_if(changes, &planner::Change::is_hit));
}

void write_changes(format::JsonWriter& json, const model::Network& running, const model::Network& next) {
    json.begin_array("changes");
    for (const planner::Change& change : planner::changes_between(running, next)) {
        json.begin_object()
            .field("lightpath", change.lightpath)
            .field("change", planner::to_string(change.kind));
        json.field("hit", change.is_hit()).field("detail", change.detail).end();
    }
    json.end();
}

}  // namespace relight::commands
