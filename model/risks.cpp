#include "model/risks.h"

#include <algorithm>

#include "model/text.h"

namespace relight::model {

bool Risk::takes(LinkId link) const {
    if (kind == Kind::link) return link.index == subject;
    return std::ranges::binary_search(links, link);
}

bool Risk::touches(const Route& route) const {
    if (kind == Kind::link) return std::ranges::find(route.links, LinkId(subject)) != route.links.end();
    if (kind == Kind::node) return std::ranges::find(route.nodes, NodeId(subject)) != route.nodes.end();
    return std::ranges::any_of(route.links, [this](LinkId link) { return takes(link); });
}

Risks::Risks(const Network& network) : by_link_(network.links.size()) {
    for (const LinkId link : network.links.ids()) risks_.add({Risk::Kind::link, link.index, {link}});
    for (const SrlgId srlg : network.srlgs.ids())
        risks_.add({Risk::Kind::srlg, srlg.index, network.srlgs[srlg].links});
    for (const NodeId node : network.nodes.ids())
        risks_.add({Risk::Kind::node, node.index, network.nodes[node].links});

    for (const RiskId risk : risks_.ids()) {
        std::ranges::sort(risks_[risk].links);
        for (const LinkId link : risks_[risk].links) by_link_[link].push_back(risk);
    }
}

bool must_survive(const Network& network, const Lightpath& lightpath, const Risk& risk) {
    if (risk.kind == Risk::Kind::link) return true;
    if (risk.kind == Risk::Kind::srlg)
        return std::ranges::count(network.planning.ignore, network.srlgs[SrlgId(risk.subject)].type) == 0;
    return network.planning.protect == Protect::node && lightpath.repair != Repair::by_link &&
           !risk.takes(lightpath.from) && !risk.takes(lightpath.to);
}

std::string describe(const Network& network, const Risk& risk) {
    if (risk.kind == Risk::Kind::link) return "link " + quote(network.links[LinkId(risk.subject)].name);
    if (risk.kind == Risk::Kind::srlg) return "SRLG " + quote(network.srlgs[SrlgId(risk.subject)].name);
    return "node " + quote(network.nodes[NodeId(risk.subject)].name);
}

}  // namespace relight::model
