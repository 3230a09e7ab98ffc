#include "tools/ospf/link_tlv.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "model/text.h"
#include "tools/ospf/sub_tlv.h"

namespace relight::ospf {
namespace {

struct TypeName {
    const char* name;
    std::uint16_t OpenTypes::*type;
};

constexpr std::array<TypeName, 6> type_names{{{"typed-srlgs", &OpenTypes::typed_srlgs},
                                              {"melg", &OpenTypes::melg},
                                              {"restoration-summary", &OpenTypes::restoration_summary},
                                              {"sharable-bandwidth", &OpenTypes::sharable_bandwidth},
                                              {"path-number", &OpenTypes::path_number},
                                              {"details", &OpenTypes::details}}};

struct SrlgCode {
    model::SrlgType type;
    std::uint8_t code;
};

/// The first entry of a type is the one that is sent. 0x60 is an optical sub-channel.
constexpr std::array<SrlgCode, 7> srlg_codes{{{model::SrlgType::trunk, 0x10},
                                              {model::SrlgType::segment, 0x20},
                                              {model::SrlgType::sub_segment, 0x30},
                                              {model::SrlgType::fibre, 0x40},
                                              {model::SrlgType::channel, 0x50},
                                              {model::SrlgType::channel, 0x60},
                                              {model::SrlgType::node, 0xff}}};

[[noreturn]] void refuse_setting(const std::string& setting, std::string_view cause) {
    throw model::InputError(fmt::format("--sub-tlv {}: {}", model::quote(setting), cause));
}

void apply_setting(const std::string& setting, OpenTypes& types) {
    const std::size_t equals = setting.find('=');
    const auto named = std::ranges::find(type_names, setting.substr(0, equals), &TypeName::name);
    if (equals == std::string::npos || named == type_names.end()) {
        std::vector<std::string> names(type_names.size());
        std::ranges::transform(type_names, names.begin(), &TypeName::name);
        refuse_setting(setting, fmt::format("give NAME=TYPE, with one of {}", fmt::join(names, ", ")));
    }

    std::uint16_t type = 0;
    const char* const end = setting.data() + setting.size();
    const auto [rest, error] = std::from_chars(setting.data() + equals + 1, end, type);
    if (error != std::errc() || rest != end || type == 0)
        refuse_setting(setting, "a type is from 1 to 65535");

    const bool is_the_papers = named->type == &OpenTypes::path_number && type == sub_tlv::te_routers;
    if (sub_tlv::is_standard(type) && !is_the_papers)
        refuse_setting(setting, "a standard sub-TLV has that type; 32768 to 32777 are for experiments");
    types.*named->type = type;
}

}  // namespace

OpenTypes parse_open_types(const std::vector<std::string>& settings) {
    OpenTypes types;
    for (const std::string& setting : settings) apply_setting(setting, types);

    std::map<std::uint16_t, const char*> holders;
    for (const TypeName& entry : type_names) {
        const auto [holder, is_new] = holders.emplace(types.*entry.type, entry.name);
        if (!is_new) {
            throw model::InputError(fmt::format("--sub-tlv: {} and {} cannot both have type {}",
                                                holder->second, entry.name, holder->first));
        }
    }
    return types;
}

std::uint8_t code_of(model::SrlgType type) {
    const auto found = std::ranges::find(srlg_codes, type, &SrlgCode::type);
    return found == srlg_codes.end() ? 0 : found->code;
}

model::SrlgType srlg_type_of(std::uint8_t code) {
    const auto found = std::ranges::find(srlg_codes, code, &SrlgCode::code);
    return found == srlg_codes.end() ? model::SrlgType::untyped : found->type;
}

std::uint32_t weight_of(double probability) {
    return static_cast<std::uint32_t>(std::lround(probability * TypedSrlg::certain));
}

double probability_of(std::uint32_t weight) {
    const double exact = static_cast<double>(weight) / TypedSrlg::certain;
    for (std::uint32_t scale = 1; scale < TypedSrlg::certain; scale *= 10) {
        const double rounded = std::round(exact * scale) / scale;
        if (weight_of(rounded) == weight) return rounded;
    }
    return exact;
}

TypedSrlgs LinkTlv::typed_srlgs() const {
    if (const auto* typed = std::get_if<TypedSrlgs>(&srlgs)) return *typed;

    TypedSrlgs typed;
    if (const auto* plain = std::get_if<PlainSrlgs>(&srlgs)) {
        for (const std::uint32_t id : *plain) typed.push_back({.id = id});
    }
    return typed;
}

std::optional<float> LinkTlv::sharable_for(std::uint32_t srlg, std::size_t priority) const {
    if (sharable.empty()) return std::nullopt;

    // An SRLG that is not listed has the total.
    std::optional<float> least;
    if (restoration) least = restoration->total.at(priority);
    for (const SharableBandwidth& range : sharable) {
        const bool applies =
            range.priority == priority || range.priority == SharableBandwidth::every_priority;
        if (applies && std::ranges::count(range.srlgs, srlg) > 0)
            least = std::min(least.value_or(range.lower), range.lower);
    }
    return least;
}

}  // namespace relight::ospf
