#include "tests/ospf/fixtures.h"

#include <algorithm>

#include "tests/support/networks.h"
#include "tools/planner/planner.h"

namespace relight::test {

ospf::Bytes bytes_of(std::string_view hex) {
    std::string digits(hex);
    std::erase_if(digits, [](char letter) { return letter == ' ' || letter == '\n'; });

    ospf::Bytes bytes;
    for (std::size_t at = 0; at < digits.size(); at += 2)
        bytes.push_back(std::stoi(digits.substr(at, 2), nullptr, 16));
    return bytes;
}

Advertised::Advertised(const std::string& body, const ospf::AdvertSettings& advert_settings)
    : plan(planner::plan(network_of(body))),
      settings(advert_settings),
      situation(ospf::situation_at_rest(plan)) {}

std::vector<ospf::Lsa> Advertised::lsas() {
    const ospf::Adverts adverts(plan, settings);
    const import::Warn warn = [this](const std::string& text) { warnings += text + '\n'; };

    std::vector<ospf::Lsa> all;
    for (const NodeId node : plan.nodes.ids())
        std::ranges::move(adverts.lsas_of(node, situation, warn), std::back_inserter(all));
    return all;
}

ospf::LinkTlv Advertised::advert(const std::string& name) {
    for (const ospf::Lsa& lsa : lsas()) {
        ospf::LinkTlv end = ospf::decode_link(lsa.body, settings.dialect.types).value();
        if (end.details->link == name && end.details->is_end_a) return end;
    }
    throw std::runtime_error(name + " is not advertised");
}

ospf::Heard Advertised::hear(const std::vector<ospf::Lsa>& some) {
    return ospf::hear(some, {settings.dialect, std::nullopt, "test",
                             [this](const std::string& text) { warnings += text + '\n'; }});
}

}  // namespace relight::test
