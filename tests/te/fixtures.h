#pragma once

#include "tools/te/heard.h"

namespace relight::test {

/// Spaces and line ends are skipped.
te::Bytes bytes_of(std::string_view hex);

/// The body of a network file, planned, and what its nodes advertise.
struct Advertised {
    explicit Advertised(const std::string& body, const te::AdvertSettings& advert_settings = {});

    te::LinkSituation& link(const std::string& name) { return situation[plan.link_named(name)]; }
    std::vector<te::Lsa> lsas();
    /// What a link's end `a` says of it.
    te::LinkTlv advert(const std::string& name);
    te::Heard heard() { return hear(lsas()); }
    te::Heard hear(const std::vector<te::Lsa>& some);
    std::uint32_t risk_of_link(const std::string& name) { return advert(name).details->link_risk; }

    const model::Network plan;
    const te::AdvertSettings settings;
    te::Situation situation;
    /// One on each line.
    std::string warnings;
};

}  // namespace relight::test
