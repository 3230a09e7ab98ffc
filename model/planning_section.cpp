#include "model/planning_section.h"

#include <fmt/format.h>

#include "model/network_file.h"
#include "model/optics_section.h"

namespace relight::model {

double read_fraction(double value, std::string_view field, const Place& place) {
    if (!(value >= 0 && value <= 1))
        place(field).fail(fmt::format("{} is {}, and must be from 0 to 1 (1 % is 0.01)", field, value));
    return value;
}

Planning read_planning(const file::Planning& section, const Place& place) {
    if (!file::Planning::Protect_IsValid(section.protect()) ||
        !file::Planning::Metric_IsValid(section.metric()))
        place.fail("protect must be NODE or LINK, and metric KM or HOPS");

    Planning planning{.protect = section.protect() == file::Planning::LINK ? Protect::link : Protect::node,
                      .metric = section.metric() == file::Planning::HOPS ? Metric::hops : Metric::km,
                      .thresholds = read_thresholds(section, place),
                      .balance_load = section.balance_load()};
    for (const int type : section.ignore()) {
        if (!file::Srlg::Type_IsValid(type)) place("ignore").fail("ignore names an unknown type of SRLG");
        planning.ignore.push_back(static_cast<SrlgType>(type));
    }
    if (section.has_max_detour()) {
        if (!(section.max_detour() >= 0 && section.max_detour() <= longest_detour))
            place("max_detour")
                .fail(fmt::format("max_detour must be from 0 to {} (10 % is 0.1)", longest_detour));
        planning.max_detour = section.max_detour();
    }
    if (section.has_sharing_rounds()) {
        if (section.sharing_rounds() > most_sharing_rounds)
            place("sharing_rounds")
                .fail(fmt::format("sharing_rounds may be at most {}", most_sharing_rounds));
        planning.sharing_rounds = section.sharing_rounds();
    }
    if (section.has_required_gsnr_db())
        planning.required_gsnr_db = read_gsnr_db(section.required_gsnr_db(), "required_gsnr_db", place);
    return planning;
}

void write_planning(const Planning& planning, file::Planning& section) {
    if (planning.protect == Protect::link) section.set_protect(file::Planning::LINK);
    if (planning.metric == Metric::hops) section.set_metric(file::Planning::HOPS);
    for (const SrlgType type : planning.ignore) section.add_ignore(static_cast<file::Srlg::Type>(type));
    write_thresholds(planning.thresholds, section);
    section.set_balance_load(planning.balance_load);
    if (planning.max_detour) section.set_max_detour(*planning.max_detour);
    if (planning.sharing_rounds) section.set_sharing_rounds(*planning.sharing_rounds);
    if (planning.required_gsnr_db) section.set_required_gsnr_db(*planning.required_gsnr_db);
}

}  // namespace relight::model
