#include "model/srlg_section.h"

#include <algorithm>
#include <set>

#include "model/planning_section.h"

namespace relight::model {
namespace {

// The enum is converted by number.
static_assert(static_cast<int>(SrlgType::region) == file::Srlg::Type_MAX);

class SrlgReader {
public:
    SrlgReader(const file::Network& content, const Place& top, const NameIndex<NodeId>& nodes,
               Network& network)
        : content_(content), top_(top), nodes_(nodes), network_(network), of_node_(network.nodes.size()) {}

    void read() {
        for (int index = 0; index < content_.srlg_size(); ++index)
            names_.define(content_.srlg(index).name(), top_("srlg", index)("name"));
        for (int index = 0; index < content_.srlg_size(); ++index) read_entry(index);
        refuse_circles();
        for (const LinkId link : network_.links.ids()) read_memberships(link);
    }

private:
    void read_entry(int index) {
        const file::Srlg& entry = content_.srlg(index);
        const Place place = top_("srlg", index);
        const std::string subject = "SRLG " + quote(entry.name());
        if (!file::Srlg::Type_IsValid(entry.type())) place("type").fail(subject + " has an unknown type");

        Srlg srlg{{.name = entry.name()}, static_cast<SrlgType>(entry.type())};
        if (entry.has_probability())
            srlg.probability = read_fraction(entry.probability(), "probability", place);
        for (const std::string& name : entry.within())
            srlg.within.push_back(names_.find(name, subject, "lies within", place("within")));
        for (const std::string& name : entry.node()) {
            srlg.nodes.push_back(nodes_.find(name, subject, "holds", place("node")));
            of_node_[srlg.nodes.back()].emplace_back(index);
        }
        network_.srlgs.add(std::move(srlg));
    }

    /// Takes away the groups that nothing lies within, again and again; a circle is never taken away.
    void refuse_circles() const {
        Table<SrlgId, std::vector<SrlgId>> inner(network_.srlgs.size());
        Table<SrlgId, std::size_t> inner_left(network_.srlgs.size());
        for (const SrlgId id : network_.srlgs.ids()) {
            for (const SrlgId outer : network_.srlgs[id].within) {
                inner[outer].push_back(id);
                ++inner_left[outer];
            }
        }
        std::vector<SrlgId> taken;
        for (const SrlgId id : network_.srlgs.ids()) {
            if (inner_left[id] == 0) taken.push_back(id);
        }
        for (std::size_t next = 0; next < taken.size(); ++next) {
            for (const SrlgId outer : network_.srlgs[taken[next]].within) {
                if (--inner_left[outer] == 0) taken.push_back(outer);
            }
        }
        if (taken.size() == network_.srlgs.size()) return;

        // Going inwards from what is left ends up on a circle.
        const auto is_left = [&](SrlgId id) { return inner_left[id] > 0; };
        SrlgId at(0);
        while (!is_left(at)) ++at.index;
        for (std::set<SrlgId> seen; seen.insert(at).second;) at = *std::ranges::find_if(inner[at], is_left);
        top_("srlg", static_cast<int>(at.index))("within").fail(
            fmt::format("SRLG {} lies within itself", quote(network_.srlgs[at].name)));
    }

    void read_memberships(LinkId id) {
        Link& link = network_.links[id];
        const int index = static_cast<int>(id.index);
        const Place place = top_("link", index)("srlg");
        const std::string subject = "link " + quote(link.name);

        for (const std::string& name : content_.link(index).srlg()) {
            // Where there are entries, a misspelt name must not become a group that nothing else is in.
            if (content_.srlg().empty() && !names_.has(name)) {
                names_.define(name, place);
                network_.srlgs.add({{.name = name}});
            }
            join(id, names_.find(name, subject, "runs through", place));
        }
        for (const NodeId end : {link.a, link.b}) {
            for (const SrlgId srlg : of_node_[end]) join(id, srlg);
        }
        for (std::size_t next = 0; next < link.srlgs.size(); ++next) {
            if (link.srlgs.size() > most_srlgs_of_link)
                place.fail(fmt::format("{} is in more than {} SRLGs", subject, most_srlgs_of_link));
            for (const SrlgId outer : network_.srlgs[link.srlgs[next]].within) join(id, outer);
        }
    }

    void join(LinkId link, SrlgId srlg) {
        std::vector<LinkId>& members = network_.srlgs[srlg].links;
        if (!members.empty() && members.back() == link) return;
        members.push_back(link);
        network_.links[link].srlgs.push_back(srlg);
    }

    const file::Network& content_;
    const Place& top_;
    const NameIndex<NodeId>& nodes_;
    Network& network_;
    NameIndex<SrlgId> names_{"shared-risk group"};
    Table<NodeId, std::vector<SrlgId>> of_node_;
};

bool needs_entry(const Srlg& srlg) {
    return srlg.type != SrlgType::untyped || srlg.probability != 1 || !srlg.within.empty() ||
           !srlg.nodes.empty() || srlg.links.empty();
}

void write_memberships(const Network& network, const Link& link, file::Link& entry) {
    std::set<SrlgId> inferred;
    for (const SrlgId id : link.srlgs) {
        const Srlg& srlg = network.srlgs[id];
        inferred.insert(srlg.within.begin(), srlg.within.end());
        if (std::ranges::any_of(srlg.nodes, [&](NodeId node) { return link.ends_at(node); }))
            inferred.insert(id);
    }
    for (const SrlgId id : link.srlgs) {
        if (!inferred.contains(id)) entry.add_srlg(network.srlgs[id].name);
    }
}

}  // namespace

void read_srlgs(const file::Network& content, const Place& top, const NameIndex<NodeId>& nodes,
                Network& network) {
    SrlgReader(content, top, nodes, network).read();
}

void write_srlgs(const Network& network, file::Network& content) {
    for (const LinkId link : network.links.ids())
        write_memberships(network, network.links[link], *content.mutable_link(static_cast<int>(link.index)));
    if (std::ranges::none_of(network.srlgs, needs_entry)) return;

    for (const Srlg& srlg : network.srlgs) {
        file::Srlg& entry = *content.add_srlg();
        entry.set_name(srlg.name);
        entry.set_type(static_cast<file::Srlg::Type>(srlg.type));
        if (srlg.probability != 1) entry.set_probability(srlg.probability);
        for (const SrlgId outer : srlg.within) entry.add_within(network.srlgs[outer].name);
        for (const NodeId node : srlg.nodes) entry.add_node(network.nodes[node].name);
    }
}

}  // namespace relight::model
