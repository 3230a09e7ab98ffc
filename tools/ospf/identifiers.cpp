#include "tools/ospf/identifiers.h"

#include <charconv>
#include <unordered_set>

namespace relight::ospf {
namespace {

/// FNV-1a.
std::uint64_t hash_of(const std::string& text) {
    std::uint64_t hash = 0xcbf2'9ce4'8422'2325;
    for (const unsigned char letter : text) hash = (hash ^ letter) * 0x100'0000'01b3;
    return hash;
}

template <typename Number>
class Numbering {
public:
    template <typename Groups>
    explicit Numbering(const Groups& groups) {
        for (const model::LinkGroup& group : groups) taken_.insert(spelled_by(group.name));
    }

    Number of_group(const std::string& kind, const std::string& name) {
        const Number spelled = spelled_by(name);
        return spelled != 0 ? spelled : hashed(kind, name);
    }

    Number hashed(const std::string& kind, const std::string& name) {
        auto number = static_cast<Number>(hash_of(kind + " " + name));
        while (!taken_.insert(number).second) ++number;
        return number;
    }

private:
    /// 0 if it spells none.
    static Number spelled_by(const std::string& name) {
        Number number = 0;
        std::from_chars(name.data(), name.data() + name.size(), number);
        return std::to_string(number) == name ? number : 0;
    }

    std::unordered_set<Number> taken_{0};
};

}  // namespace

Identifiers::Identifiers(const model::Network& plan, const model::Risks& plan_risks) {
    Numbering<std::uint32_t> numbering(plan.srlgs);
    for (const model::Srlg& srlg : plan.srlgs) srlgs.add(numbering.of_group("srlg", srlg.name));
    for (const model::Link& link : plan.links) links.add(numbering.hashed("link", link.name));
    for (const model::Node& node : plan.nodes) nodes.add(numbering.hashed("node", node.name));

    for (const model::Risk& risk : plan_risks.all()) {
        switch (risk.kind) {
            case model::Risk::Kind::link: risks.add(links[LinkId(risk.subject)]); break;
            case model::Risk::Kind::srlg: risks.add(srlgs[SrlgId(risk.subject)]); break;
            case model::Risk::Kind::node: risks.add(nodes[NodeId(risk.subject)]); break;
        }
    }

    Numbering<std::uint64_t> melg_numbering(plan.melgs);
    for (const model::LinkGroup& melg : plan.melgs) melgs.add(melg_numbering.of_group("melg", melg.name));
}

}  // namespace relight::ospf
