#pragma once

#include "tools/ospf/heard.h"

namespace relight::test {

/// Spaces and line ends are skipped.
ospf::Bytes bytes_of(std::string_view hex);

/// The body of a network file, planned, and what its nodes advertise.
struct Advertised {
    explicit Advertised(const std::string& body, const ospf::AdvertSettings& advert_settings = {});

    ospf::LinkSituation& link(const std::string& name) { return situation[plan.link_named(name)]; }
    std::vector<ospf::Lsa> lsas();
    /// What a link's end `a` says of it.
    ospf::LinkTlv advert(const std::string& name);
    ospf::Heard heard() { return hear(lsas()); }
    ospf::Heard hear(const std::vector<ospf::Lsa>& some);
    std::uint32_t risk_of_link(const std::string& name) { return advert(name).details->link_risk; }

    const model::Network plan;
    const ospf::AdvertSettings settings;
    ospf::Situation situation;
    /// One on each line.
    std::string warnings;
};

}  // namespace relight::test
