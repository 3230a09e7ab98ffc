#include "tools/planner/analysis/light.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/text.h"

namespace relight::planner {
namespace {

using model::Lightpath;

std::optional<std::string> warning_of_retuning(const model::Network& plan) {
    std::size_t count = 0;
    std::string example;
    for (const Lightpath& lightpath : plan.lightpaths) {
        if (lightpath.tuning != model::Tuning::implied) continue;
        const std::optional<model::Retuning> retuning = model::retuning_within(plan, lightpath);
        if (!retuning || count++ > 0) continue;
        example = fmt::format("{} goes from channel {} to {}", model::quote(lightpath.name), retuning->from,
                              retuning->to);
    }
    if (count == 0) return std::nullopt;
    return fmt::format(
        "{} pinned to another channel on protection ({}), and read as `any_channel`. A laser that must "
        "retune "
        "leaves such a lightpath dark for 10 s or more. If the equipment can use any channel, say so with "
        "`any_channel: true` or --any-channel; if not, use `relight plan --afresh`",
        model::counted(count, "lightpath") + (count == 1 ? " is" : " are"), example);
}

std::optional<std::string> warning_of_band(const model::Network& plan) {
    const Channel highest = highest_channel(plan);
    const Channel in_band = model::channels_in_band(plan.grid);
    if (highest <= in_band) return std::nullopt;
    return fmt::format(
        "the highest channel is {}, and the C band holds {} at {} GHz: --channels {} keeps to it", highest,
        in_band, plan.grid.spacing_ghz, in_band);
}

std::optional<std::string> warning_of_reach(const model::Network& plan) {
    std::size_t count = 0;
    WorstLight worst{.quality = {model::gsnr_for_100g_db}};
    for (const LightpathId id : plan.lightpaths.ids()) {
        if (model::required_gsnr_db(plan, plan.lightpaths[id])) continue;
        const std::optional<Quality> quality = worst_quality(plan, plan.lightpaths[id]);
        if (!quality || quality->gsnr_db >= model::gsnr_for_100g_db) continue;
        ++count;
        if (quality->gsnr_db < worst.quality.gsnr_db) worst = {id, *quality};
    }
    if (count == 0) return std::nullopt;
    return fmt::format(
        "{} a route that even 100G would not cross, with a GSNR below {} dB ({} has {}{:.1f} dB): give "
        "--required-gsnr DB to plan within reach",
        model::counted(count, "lightpath") + (count == 1 ? " has" : " have"), model::gsnr_for_100g_db,
        model::quote(plan.lightpaths[worst.lightpath].name), worst.quality.estimated ? "an estimated " : "",
        worst.quality.gsnr_db);
}

}  // namespace

Channel highest_channel(const model::Network& plan) {
    Channel highest = 0;
    for (const Lightpath& lightpath : plan.lightpaths) {
        for (const Channel channel : lightpath.working.channels) highest = std::max(highest, channel);
        for (const model::Route& route : lightpath.protection) {
            for (const Channel channel : route.channels) highest = std::max(highest, channel);
        }
    }
    return highest;
}

Quality quality_of(const model::Network& plan, const model::Route& way) {
    return {std::round(100 * model::gsnr_db_of(model::worst_noise(plan, way))) / 100,
            std::ranges::any_of(way.links, [&](LinkId link) { return !plan.links[link].gsnr_db; })};
}

std::optional<Quality> worst_quality(const model::Network& plan, const Lightpath& lightpath) {
    if (lightpath.working.empty()) return std::nullopt;
    Quality worst = quality_of(plan, lightpath.working);
    for (const model::Route& route : lightpath.protection) {
        const Quality quality = quality_of(plan, model::way_over(lightpath.working, route));
        if (quality.gsnr_db < worst.gsnr_db) worst = quality;
    }
    return worst;
}

std::optional<WorstLight> worst_light(const model::Network& plan) {
    std::optional<WorstLight> worst;
    for (const LightpathId id : plan.lightpaths.ids()) {
        const std::optional<Quality> quality = worst_quality(plan, plan.lightpaths[id]);
        if (quality && (!worst || quality->gsnr_db < worst->quality.gsnr_db)) worst = {id, *quality};
    }
    return worst;
}

std::vector<std::string> optical_warnings(const model::Network& plan) {
    std::vector<std::string> warnings;
    for (const auto warning_of : {warning_of_retuning, warning_of_band, warning_of_reach}) {
        if (std::optional<std::string> warning = warning_of(plan)) warnings.push_back(*std::move(warning));
    }
    return warnings;
}

}  // namespace relight::planner
