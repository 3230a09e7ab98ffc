// The overview as text, and as JSON.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "model/text.h"
#include "tools/client/overview.h"
#include "tools/client/rows.h"
#include "tools/format/text_table.h"

namespace relight::client {
namespace {

// With these, the worst case has 24 lines.
constexpr std::size_t most_lightpath_rows = 8;
constexpr std::size_t most_alarm_rows = 4;
constexpr std::size_t most_names = 6;

template <typename Value>
std::size_t count_of(const Overview& overview, Value LightpathOverview::*field, Value value) {
    return std::ranges::count(overview.lightpaths, value, field);
}

std::string listed(std::vector<std::string> names) {
    const std::size_t more = names.size() - std::min(names.size(), most_names);
    names.resize(names.size() - more);
    return model::printable(
        fmt::format("{}{}", fmt::join(names, ", "), more > 0 ? fmt::format(" and {} more", more) : ""));
}

/// "3 lit, 1 dark", with no part whose count is 0.
std::string tally(std::initializer_list<std::pair<std::size_t, std::string_view>> parts) {
    std::vector<std::string> words;
    for (const auto& [count, label] : parts) {
        if (count > 0) words.push_back(fmt::format("{} {}", count, label));
    }
    return words.empty() ? "no lightpaths" : fmt::format("{}", fmt::join(words, ", "));
}

std::string light_line(const Overview& overview) {
    const auto count = [&](Light light) { return count_of(overview, &LightpathOverview::light, light); };
    const std::size_t all = overview.lightpaths.size();
    const std::size_t moved = count_of(overview, &LightpathOverview::on_protection, true);
    const std::string light = count(Light::lit) == all && all > 0 ? fmt::format("all {} lit", all)
                                                                  : tally({{count(Light::dark), "DARK"},
                                                                           {count(Light::unknown), "unknown"},
                                                                           {count(Light::lit), "lit"}});
    return moved == 0 ? light : fmt::format("{}; {} on protection", light, moved);
}

std::string protection_line(const Overview& overview) {
    if (!overview.plan) return "unknown: " + overview.plan_error;
    const auto count = [&](Protection state) {
        return count_of(overview, &LightpathOverview::protection, state);
    };
    const std::size_t all = overview.lightpaths.size();
    if (count(Protection::intact) == all && all > 0) return fmt::format("all {} protected", all);
    return tally({{count(Protection::lost), "NOT PROTECTED now"},
                  {count(Protection::unknown), "unknown"},
                  {count(Protection::limited_by_plan), "not fully protected by the plan"},
                  {count(Protection::intact), "protected"}});
}

std::string agents_line(const Overview& overview) {
    std::vector<std::string> out_of_step;
    for (const control::Reply& reply : overview.replies) {
        if (!overview.is_in_step(reply)) out_of_step.push_back(reply.node());
    }

    std::string line = fmt::format("{} on plan {}", overview.replies.size() - out_of_step.size(),
                                   model::printable(overview.digest));
    if (!overview.unreachable.empty()) line += "; NO ANSWER from " + listed(overview.unreachable);
    if (!out_of_step.empty()) line += "; catching up, or on another plan: " + listed(out_of_step);
    if (!overview.unlisted.empty()) line += "; not asked: " + listed(overview.unlisted);
    return line;
}

/// Both ends report a link.
std::string faults_line(const Overview& overview, bool commands) {
    std::set<std::string> named;
    for (const control::Fault& fault : overview.faults) {
        if ((fault.has_command() || fault.kind() == "drain") != commands) continue;
        const std::string channel = fault.has_channel() ? fmt::format("/{}", fault.channel()) : "";
        named.insert(
            commands ? fmt::format("{} {}", fault.has_command() ? fault.command() : "drain", fault.subject())
                     : fmt::format("{} {}{} {}", fault.kind(), fault.subject(), channel, fault.condition()));
    }
    return named.empty() ? "none" : listed({named.begin(), named.end()});
}

std::vector<Row> alarms_of(const Overview& overview) {
    std::vector<Row> rows;
    for (const control::Reply& reply : overview.replies) {
        for (const control::Alarm& alarm : reply.alarms()) rows.push_back({reply.node(), &alarm});
    }
    return rows;
}

std::string lightpath_table(const Overview& overview) {
    std::vector<LightpathOverview> notable = overview.lightpaths;
    std::erase_if(notable, [](const LightpathOverview& lightpath) { return lightpath.is_as_planned(); });
    if (notable.empty()) return "";
    std::ranges::stable_sort(notable, std::greater(), [](const LightpathOverview& lightpath) {
        return std::pair(lightpath.light, lightpath.protection);
    });

    format::TextTable table({{"lightpath"}, {"light"}, {"route"}, {"protection"}, {"command"}, {"cause"}});
    const std::size_t shown = std::min(notable.size(), most_lightpath_rows);
    for (std::size_t index = 0; index < shown; ++index) {
        const LightpathOverview& lightpath = notable[index];
        const char* const route = lightpath.on_protection ? "protection" : "working";
        table.add_row({lightpath.name, std::string(to_string(lightpath.light)),
                       lightpath.light == Light::lit ? route : "",
                       std::string(to_string(lightpath.protection)), lightpath.command, lightpath.cause});
    }
    const std::size_t more = notable.size() - shown;
    return "\n" + table.text() + (more > 0 ? fmt::format("and {} more: see --html or --json\n", more) : "");
}

}  // namespace

std::string_view to_string(Light light) {
    constexpr std::string_view names[] = {"lit", "unknown", "dark"};
    return names[static_cast<int>(light)];
}

std::string_view to_string(Protection protection) {
    constexpr std::string_view names[] = {"intact", "limited_by_plan", "unknown", "lost"};
    return names[static_cast<int>(protection)];
}

std::string text_of(const Overview& overview) {
    std::vector<Row> alarms = alarms_of(overview);
    std::string text = fmt::format(
        "Lightpaths  {}\nProtection  {}\nAgents      {}\nFaults      {}\nCommands    {}\nAlarms      {}\n",
        light_line(overview), protection_line(overview), agents_line(overview), faults_line(overview, false),
        faults_line(overview, true), alarms.empty() ? "none" : std::to_string(alarms.size()));
    text += lightpath_table(overview);
    if (alarms.empty()) return text;

    const std::size_t more = alarms.size() - std::min(alarms.size(), most_alarm_rows);
    alarms.resize(alarms.size() - more);
    text += "\n" + table_of(alarms, true);
    return more > 0 ? text + fmt::format("and {} more: see `relight show alarms`\n", more) : text;
}

void write_fields(format::JsonWriter& json, const Overview& overview) {
    const auto is_lit = [](const LightpathOverview& lightpath) { return lightpath.light == Light::lit; };
    const auto is_protected = [](const LightpathOverview& lightpath) {
        return lightpath.protection == Protection::intact;
    };
    json.field("plan", overview.digest).field("all_lit", std::ranges::all_of(overview.lightpaths, is_lit));
    json.field("all_protected", std::ranges::all_of(overview.lightpaths, is_protected));

    json.begin_array("lightpaths");
    for (const LightpathOverview& lightpath : overview.lightpaths) {
        json.begin_object().field("lightpath", lightpath.name).field("light", to_string(lightpath.light));
        json.field("on_protection", lightpath.on_protection)
            .field("protection", to_string(lightpath.protection));
        json.field("command", lightpath.command).field("cause", lightpath.cause).end();
    }
    json.end().begin_array("faults");
    for (const control::Fault& fault : overview.faults) write_object(json, {fault.origin(), &fault});
    json.end().begin_array("alarms");
    for (const Row& alarm : alarms_of(overview)) write_object(json, alarm);
    json.end().begin_array("status");
    for (const control::Reply& reply : overview.replies) {
        for (const control::Status& status : reply.status()) write_object(json, {reply.node(), &status});
    }
    json.end().field("unreachable", overview.unreachable).field("unlisted", overview.unlisted);
}

}  // namespace relight::client
