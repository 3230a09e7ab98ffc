// The plant gets the sites, fibres and ports that each plan needs.
#include "sim-hal/plant_parts.h"

namespace relight::plant {
namespace {

template <typename Key, typename Value>
Table<Key, Key> same_ids(const Table<Key, Value>& table) {
    Table<Key, Key> ids;
    for (const Key id : table.ids()) ids.add(id);
    return ids;
}

}  // namespace

Plant::Parts::Parts(const model::Network& plan, Listener& listener, std::uint64_t seed)
    : plan_(plan), listener_(listener), chance_(seed), medium_(plan, chance_.bits()), referee_(plan) {
    learn(plan, {same_ids(plan.nodes), same_ids(plan.links), same_ids(plan.control_channels),
                 same_ids(plan.lightpaths)});
}

void Plant::Parts::learn(const model::Network& plan, const PlanIds& ids) {
    const auto [learnt, is_new] = learnt_.try_emplace(plan.digest.value_or(Digest{}), Learnt{ids});
    if (!is_new) return;
    const std::size_t old_fibres = fibres_.size();
    fibres_.resize(2 * plan_.links.size());
    sites_.resize(plan_.nodes.size());
    medium_.grow();
    colours_.learn(plan, ids);
    for (const NodeId node : plan.nodes.ids())
        learnt->second.ports.emplace(ids.nodes[node], provide_ports(plan, node, ids));

    // A new fibre from a node that has no power is dark.
    for (FibreId fibre(old_fibres); fibre.index < fibres_.size(); ++fibre.index) {
        if (!sites_[plan_.links[link_of(fibre)].other_end(far_end(fibre))].powered)
            schedule(now_, FlagArrives{fibre, &Fibre::sender_off, true});
    }
}

PortMap Plant::Parts::provide_ports(const model::Network& plan, NodeId planned, const PlanIds& ids) {
    const NodeId node = ids.nodes[planned];
    const model::NodePorts ports(plan, planned);
    Site& site = sites_[node];
    Table<Port, Port> to_plant;
    for (Termination termination : ports.all()) {
        const model::Lightpath* client =
            termination.kind == Termination::Kind::line ? nullptr : &plan.lightpaths[termination.lightpath];
        if (client == nullptr) termination.link = ids.links[termination.link];
        if (client != nullptr) termination.lightpath = ids.lightpaths[termination.lightpath];
        const Port port = to_plant[to_plant.add(site.ports.provide(termination))];
        site.light.resize(site.ports.size());
        if (client == nullptr || (client->one_way && client->from != planned)) continue;

        PortLight& light = site.light[port];
        light.offered = Client{termination.lightpath, node};
        if (!light.blocked) light.entering = light.offered;
    }
    site.mirrors.grow_to(site.ports.size());

    std::map<LinkId, LinkId> links;
    for (const LinkId link : plan.nodes[planned].links) links[link] = ids.links[link];
    return {std::move(to_plant), std::move(links)};
}

void Plant::learn(const model::Network& plan, const PlanIds& ids) {
    parts_->learn(plan, ids);
}

const PlanIds* Plant::ids_of(Digest plan) const {
    const auto learnt = parts_->learnt_.find(plan);
    return learnt == parts_->learnt_.end() ? nullptr : &learnt->second.ids;
}

const PortMap* Plant::port_map(Digest plan, NodeId node) const {
    return &parts_->learnt_.at(plan).ports.at(node);
}

const PlantPorts& Plant::ports(NodeId node) const {
    return parts_->sites_[node].ports;
}

}  // namespace relight::plant
