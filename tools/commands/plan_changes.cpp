#include "tools/commands/plan_changes.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model/text.h"
#include "tools/format/text_table.h"
#include "tools/planner/analysis/changes.h"

namespace relight::commands {

namespace {

struct Rebuilt {
    std::string_view kind;
    std::string name;
    bool added = false;
};

template <typename Entries>
void list_missing(std::string_view kind, const Entries& from, const Entries& in, bool added,
                  std::vector<Rebuilt>& list) {
    std::set<std::string_view> names;
    for (const auto& entry : in) names.insert(entry.name);
    for (const auto& entry : from) {
        if (!names.contains(entry.name)) list.push_back({kind, entry.name, added});
    }
}

/// The nodes, links and out-of-band control channels that only one of the plans has.
std::vector<Rebuilt> rebuilt_between(const model::Network& running, const model::Network& next) {
    std::vector<Rebuilt> list;
    for (const bool added : {true, false}) {
        const model::Network& from = added ? next : running;
        const model::Network& in = added ? running : next;
        list_missing("node", from.nodes, in.nodes, added, list);
        list_missing("link", from.links, in.links, added, list);
        auto out_of_band = from.control_channels;
        std::erase_if(out_of_band,
                      [](const model::ControlChannel& channel) { return channel.link.has_value(); });
        list_missing("control channel", out_of_band, in.control_channels, added, list);
    }
    return list;
}

}  // namespace

std::string describe_changes(const model::Network& running, const model::Network& next) {
    const std::vector<planner::Change> changes = planner::changes_between(running, next);
    format::TextTable table({{"lightpath"}, {"change"}, {"hit"}, {"detail"}});
    for (const planner::Change& change : changes) {
        const char* const otherwise =
            change.kind == planner::Change::Kind::protection ? "if on protection" : "no";
        table.add_row({change.lightpath, std::string(planner::to_string(change.kind)),
                       change.is_hit() ? "yes" : otherwise, change.detail});
    }
    std::string text;
    for (const auto& [kind, name, added] : rebuilt_between(running, next))
        text += fmt::format("{} {} {}.\n", added ? "Adds" : "Removes", kind, model::quote(name));
    return text + fmt::format("{}Lightpaths that differ: {}. Hit: {}.\n",
                              changes.empty() ? "" : table.text() + '\n', changes.size(),
                              std::ranges::count_if(changes, &planner::Change::is_hit));
}

void write_changes(format::JsonWriter& json, const model::Network& running, const model::Network& next) {
    json.begin_array("changes");
    for (const planner::Change& change : planner::changes_between(running, next)) {
        json.begin_object()
            .field("lightpath", change.lightpath)
            .field("change", planner::to_string(change.kind));
        json.field("hit", change.is_hit()).field("detail", change.detail).end();
    }
    json.end().begin_array("topology");
    for (const auto& [kind, name, added] : rebuilt_between(running, next))
        json.begin_object()
            .field("kind", kind)
            .field("name", name)
            .field("change", added ? "added" : "removed")
            .end();
    json.end();
}

}  // namespace relight::commands
