#include "tools/planner/plan_report.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <ostream>

#include "model/text.h"
#include "timing/detection.h"
#include "tools/format/network_json.h"
#include "tools/format/text_table.h"

namespace relight::planner {
namespace {

using format::Align;
using model::counted;
using model::Verdict;
using std::to_string;

constexpr std::size_t cuts_shown = 5;
constexpr std::array verdicts{Verdict::fully_protected, Verdict::late, Verdict::partial,
                              Verdict::unprotected};

std::size_t count_of(const model::Network& plan, Verdict verdict) {
    return std::ranges::count(plan.lightpaths, verdict, &model::Lightpath::verdict);
}

std::size_t count_unrouted(const model::Network& plan) {
    return std::ranges::count_if(plan.lightpaths,
                                 [](const model::Lightpath& lightpath) { return lightpath.working.empty(); });
}

std::string channel_text(const model::Network& plan, const model::Route& route) {
    if (route.empty()) return "-";
    const bool is_one =
        std::ranges::count(route.channels, route.channels.front()) == std::ssize(route.channels);
    return is_one ? model::describe(plan.grid, route.channels.front()) : "converted";
}

std::string gsnr_text(const std::optional<Quality>& quality) {
    return quality ? fmt::format("{}{:.1f} dB", quality->estimated ? "~" : "", quality->gsnr_db) : "-";
}

std::string km_of(const model::Network& plan, const model::Route& route) {
    double km = 0;
    for (const LinkId link : route.links) km += plan.links[link].km;
    return route.empty() ? "-" : fmt::format("{:.0f} km", km);
}

std::string lightpath_table(const model::Network& plan) {
    format::TextTable table({{"lightpath"},
                             {"working", Align::right},
                             {"protection", Align::right},
                             {"channel", Align::right},
                             {"GSNR", Align::right},
                             {"verdict"},
                             {"reason"}});
    for (const model::Lightpath& lightpath : plan.lightpaths) {
        const std::vector<model::Route>& spares = lightpath.protection;
        const std::string protection = spares.size() > 1
                                           ? counted(spares.size(), "route")
                                           : km_of(plan, spares.empty() ? model::Route{} : spares.front());
        table.add_row({lightpath.name, km_of(plan, lightpath.working), protection,
                       channel_text(plan, lightpath.working), gsnr_text(worst_quality(plan, lightpath)),
                       std::string(model::to_string(lightpath.verdict)), lightpath.reason});
    }
    return table.text();
}

std::string sharing_table(const PlanReport& report) {
    format::TextTable table({{"link"},
                             {"shared spare", Align::right},
                             {"routes", Align::right},
                             {"protects"},
                             {"needed", Align::right},
                             {"sharable", Align::right}});
    for (const LinkId link : report.plan.links.ids()) {
        const LinkUse& use = report.summary.links[link];
        for (const LinkUse::Protected& entry : use.protects) {
            table.add_row({report.plan.links[link].name, to_string(use.shared), to_string(use.sharing_routes),
                           model::describe(report.plan, report.risks[entry.risk]), to_string(entry.needed),
                           to_string(use.shared - entry.needed)});
        }
    }
    return table.text();
}

std::string verdict_counts(const model::Network& plan) {
    std::string text = to_string(plan.lightpaths.size());
    std::string_view separator = ": ";
    for (const Verdict verdict : verdicts) {
        if (count_of(plan, verdict) == 0) continue;
        text += fmt::format("{}{} {}", std::exchange(separator, ", "), count_of(plan, verdict),
                            model::to_string(verdict));
    }
    return count_unrouted(plan) == 0 ? text : fmt::format("{} ({} not routed)", text, count_unrouted(plan));
}

std::string summary_table(const PlanReport& report) {
    const model::Network& plan = report.plan;
    const Summary& summary = report.summary;
    const std::size_t working = summary.total(&LinkUse::working);
    const std::size_t spare = summary.total(&LinkUse::spare);

    const Channel highest = highest_channel(plan);

    format::TextTable table({{}, {}});
    table.add_row({"Lightpaths", verdict_counts(plan)});
    table.add_row(
        {"Capacity",
         fmt::format("{} working + {} spare = {} channel-links; the highest channel is {}", working, spare,
                     working + spare, highest > 0 ? model::describe(plan.grid, highest) : "0")});
    if (const std::optional<WorstLight> worst = worst_light(plan)) {
        table.add_row({"Worst GSNR",
                       fmt::format("{}, for {}{}", gsnr_text(worst->quality),
                                   model::quote(plan.lightpaths[worst->lightpath].name),
                                   worst->quality.estimated ? "; ~ marks an estimate from lengths" : "")});
    }
    if (const std::optional<LightpathId> slowest = summary.slowest()) {
        table.add_row(
            {"Worst recovery", fmt::format("{} from detection until all mirrors have settled, for {}",
                                           format_duration(*summary.recovery[*slowest]),
                                           model::quote(plan.lightpaths[*slowest].name))});
    }
    Duration detection{};
    for (const model::Node& node : plan.nodes) detection = std::max(detection, node.timing.detection);
    if (detection > 0us) {
        Duration by_channels{};
        for (const model::Lightpath& lightpath : plan.lightpaths)
            by_channels = std::max(by_channels, timing::detection_by_channels(plan, lightpath.working));
        table.add_row(
            {"Detection", fmt::format("up to {} before that, or {} on a link with no monitor of its own",
                                      format_duration(detection), format_duration(by_channels))});
    }
    const std::string before = report.unbalanced_loss
                                   ? fmt::format(" ({} without balancing the load)", *report.unbalanced_loss)
                                   : "";
    table.add_row(
        {"Worst loss", counted(worst_loss(report.risks, summary), "lightpath") + " hit by one cut" + before});
    return table.text();
}

std::string cut_table(const PlanReport& report) {
    const std::vector<RiskId> cuts = worst_cuts(report.risks, report.summary, cuts_shown);
    format::TextTable table({{"The cuts that hurt most"},
                             {"hit", Align::right},
                             {"left dark", Align::right},
                             {"preempted", Align::right}});
    for (const RiskId risk : cuts) {
        const Damage& damage = report.summary.damage[risk];
        table.add_row({model::describe(report.plan, report.risks[risk]), to_string(damage.hit),
                       to_string(damage.dark), to_string(damage.preempted)});
    }
    return cuts.empty() ? "" : "\n" + table.text();
}

void write_lightpath(format::JsonWriter& json, const PlanReport& report, LightpathId id) {
    constexpr std::array schemes{"SHARED_MESH", "ONE_PLUS_ONE", "ONE_FOR_ONE",
                                 "M_FOR_N",     "NONE",         "EXTRA_TRAFFIC"};
    const model::Network& plan = report.plan;
    const model::Lightpath& lightpath = plan.lightpaths[id];
    json.begin_object().field("name", lightpath.name);
    json.field("from", plan.nodes[lightpath.from].name).field("to", plan.nodes[lightpath.to].name);
    json.field("verdict", model::to_string(lightpath.verdict)).field("reason", lightpath.reason);
    json.field("scheme", schemes.at(static_cast<std::size_t>(lightpath.scheme)));
    json.field("one_way", lightpath.one_way).field("priority", int{lightpath.priority});
    json.field("any_channel", lightpath.tuning != model::Tuning::fixed);
    json.field("required_gsnr_db", model::required_gsnr_db(plan, lightpath));
    json.field("recovery_us", report.summary.recovery[id]);
    if (!lightpath.protection.empty()) {
        const Overlap overlap = report.hazards.overlap(lightpath);
        json.field("joint_failure_probability", overlap.joint_probability)
            .field("disjointness", overlap.disjointness);
    }

    write_route(json.begin_object("working"), plan, lightpath, lightpath.working);
    json.end().begin_array("protection");
    for (const model::Route& route : lightpath.protection) {
        write_route(json.begin_object(), plan, lightpath, route);
        json.end();
    }
    json.end().end();
}

void write_link_use(format::JsonWriter& json, const PlanReport& report, LinkId link) {
    const LinkUse& use = report.summary.links[link];
    json.begin_object()
        .field("link", report.plan.links[link].name)
        .field("working", use.working)
        .field("spare", use.spare);
    json.field("shared_spare", use.shared)
        .field("sharing_routes", use.sharing_routes)
        .field("extra_traffic", use.extra_traffic);
    if (report.sharing) {
        json.begin_array("protects");
        for (const LinkUse::Protected& entry : use.protects) {
            write_risk(json.begin_object(), report.plan, report.risks[entry.risk]);
            json.field("needed", entry.needed).field("sharable", use.shared - entry.needed).end();
        }
        json.end();
    }
    json.end();
}

void write_summary(format::JsonWriter& json, const PlanReport& report) {
    const Summary& summary = report.summary;
    json.begin_object("summary");
    for (const Verdict verdict : verdicts)
        json.field(model::lower_case(model::to_string(verdict)), count_of(report.plan, verdict));
    json.field("not_routed", count_unrouted(report.plan));
    json.field("working_channel_links", summary.total(&LinkUse::working))
        .field("spare_channel_links", summary.total(&LinkUse::spare));
    json.field("highest_channel", highest_channel(report.plan));
    const std::optional<WorstLight> worst = worst_light(report.plan);
    json.field("worst_gsnr_db", worst ? std::optional(worst->quality.gsnr_db) : std::nullopt);
    json.field("worst_recovery_us", summary.slowest() ? summary.recovery[*summary.slowest()] : std::nullopt);
    json.field("worst_loss", worst_loss(report.risks, summary));
    if (report.unbalanced_loss) json.field("worst_loss_unbalanced", *report.unbalanced_loss);

    json.begin_array("worst_cuts");
    for (const RiskId risk : worst_cuts(report.risks, summary, cuts_shown)) {
        write_risk(json.begin_object(), report.plan, report.risks[risk]);
        const Damage& damage = summary.damage[risk];
        json.field("hit", damage.hit).field("dark", damage.dark).field("preempted", damage.preempted).end();
    }
    json.end().end();
}

}  // namespace

void print_text(const PlanReport& report, std::ostream& out) {
    if (!report.plan.lightpaths.empty()) out << lightpath_table(report.plan) << '\n';
    if (report.sharing) out << sharing_table(report) << '\n';
    out << summary_table(report) << cut_table(report);
}

void print_json(const PlanReport& report, std::ostream& out) {
    const model::Network& plan = report.plan;
    format::JsonWriter json(out);
    json.begin_object().field("name", plan.name).field("digest", model::to_string(*plan.digest));
    json.begin_object("grid").field("spacing_ghz", plan.grid.spacing_ghz);
    json.field("first_thz", plan.grid.first_thz).end();
    format::write_nodes_and_links(json, plan);

    json.begin_array("lightpaths");
    for (const LightpathId id : plan.lightpaths.ids()) write_lightpath(json, report, id);
    json.end().begin_array("capacity");
    for (const LinkId link : plan.links.ids()) write_link_use(json, report, link);
    json.end();
    write_summary(json, report);
    json.field("warnings", report.warnings).end();
}

void write_risk(format::JsonWriter& json, const model::Network& network, const model::Risk& risk) {
    switch (risk.kind) {
        case model::Risk::Kind::link:
            json.field("kind", "link").field("name", network.links[LinkId(risk.subject)].name);
            break;
        case model::Risk::Kind::srlg:
            json.field("kind", "srlg").field("name", network.srlgs[SrlgId(risk.subject)].name);
            break;
        case model::Risk::Kind::node:
            json.field("kind", "node").field("name", network.nodes[NodeId(risk.subject)].name);
            break;
    }
}

void write_route(format::JsonWriter& json, const model::Network& network, const model::Lightpath& lightpath,
                 const model::Route& route) {
    if (!route.empty())
        json.field("from", network.nodes[route.nodes.front()].name)
            .field("to", network.nodes[route.nodes.back()].name);
    json.begin_array("links");
    for (const LinkId link : route.links) json.value(network.links[link].name);
    json.end().field("channels", route.channels).begin_array("frequencies_thz");
    for (const Channel channel : route.channels) json.value(model::frequency_thz(network.grid, channel));
    json.end();

    if (route.empty()) {
        json.key("gsnr_db").null();
        return;
    }
    const Quality quality = quality_of(network, model::way_over(lightpath.working, route));
    json.field("gsnr_db", quality.gsnr_db).field("gsnr_estimated", quality.estimated);
}

std::string nodes_of(const model::Network& network, const model::Route& route) {
    std::string text;
    for (const NodeId node : route.nodes) text += (text.empty() ? "" : " > ") + network.nodes[node].name;
    return text;
}

}  // namespace relight::planner
