#include "tools/ospf/heard.h"

#include <fmt/format.h>

#include <algorithm>

#include "model/document.h"
#include "model/network.pb.h"
#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/unique_names.h"

namespace relight::ospf {
namespace {

constexpr std::size_t most_warnings = 10;

/// A link whose first end is that of `a`.
struct Pairing {
    RouterId a{};
    RouterId b{};
    HeardLink heard;

    const Details* details() const {
        const auto told =
            std::ranges::find_if(heard.ends, [](const LinkTlv& end) { return end.details.has_value(); });
        return told == heard.ends.end() ? nullptr : &*told->details;
    }

    /// Whether the plan has it from `b` to `a`.
    bool is_reversed() const { return heard.ends.front().details && !heard.ends.front().details->is_end_a; }

    /// 0 unless both ends know it by one number, as Relight's do.
    std::uint32_t wire_id() const {
        const Ends ends = heard.ends.front().identifiers.value_or(Ends{});
        return ends.local == ends.remote ? ends.local : 0;
    }
};

/// What tells parallel links apart; zeros if the far end's number or address is not known.
Ends interfaces_of(const LinkTlv& end) {
    if (end.identifiers && end.identifiers->remote != 0) return *end.identifiers;
    if (end.local_addresses.empty() || end.remote_addresses.empty() || end.remote_addresses.front() == 0)
        return {};
    return {std::ranges::min(end.local_addresses), std::ranges::min(end.remote_addresses)};
}

/// Finds the two LSAs of each link.
class Matcher {
public:
    /// Throws Malformed.
    void add(RouterId advertiser, LinkTlv end) {
        const RouterId local = end.te_routers ? RouterId{end.te_routers->local} : advertiser;
        const RouterId remote = end.te_routers ? RouterId{end.te_routers->remote} : end.neighbour;
        if (end.link_type != point_to_point) throw Malformed("its link is not point-to-point");
        if (local == remote || local == RouterId{} || remote == RouterId{})
            throw Malformed("its link does not join two routers");

        // Parallel links that nothing tells apart are paired in their order.
        const Ends interfaces = interfaces_of(end);
        Direction direction{local, remote, interfaces};
        const std::size_t count = counts_[direction]++;
        if (count > 0 && interfaces != Ends{}) throw Malformed("another LSA tells of the same link");
        direction.turn = count;

        const auto other = waiting_.find({remote, local, {interfaces.remote, interfaces.local}, count});
        if (other == waiting_.end()) {
            waiting_[direction] = links_.size();
            links_.push_back({local, remote, {{std::move(end)}}});
        } else {
            links_[other->second].heard.ends.push_back(std::move(end));
        }
    }

    /// In the order of their numbers, and those with none last.
    std::vector<Pairing> finish() {
        std::ranges::stable_sort(links_, {}, [](const Pairing& link) { return link.wire_id() - 1; });
        return std::move(links_);
    }

private:
    struct Direction {
        RouterId local{};
        RouterId remote{};
        Ends interfaces;
        std::size_t turn = 0;

        auto operator<=>(const Direction&) const = default;
    };

    std::map<Direction, std::size_t> counts_;
    std::map<Direction, std::size_t> waiting_;
    std::vector<Pairing> links_;
};

[[noreturn]] void refuse_silence(const std::vector<Lsa>& lsas, const Hearing& hearing) {
    std::set<int> others;
    for (const Lsa& lsa : lsas) others.insert(lsa.key.opaque_type);
    others.erase(hearing.dialect.opaque_type);

    throw model::InputError(fmt::format(
        "{}: no link is advertised under opaque type {}; {}", hearing.source, hearing.dialect.opaque_type,
        others.empty()
            ? "is `relight te advertise` running, and has every router `capability opaque`?"
            : fmt::format("there are LSAs of type {}, for --opaque-type", fmt::join(others, " and "))));
}

std::vector<Pairing> links_in(const std::vector<Lsa>& lsas, const Hearing& hearing) {
    Matcher matcher;
    std::size_t flaws = 0;
    for (const Lsa& lsa : lsas) {
        if (lsa.key.opaque_type != hearing.dialect.opaque_type) continue;
        try {
            std::optional<LinkTlv> end = decode_link(lsa.body, hearing.dialect.types);
            if (end) matcher.add(lsa.key.router, std::move(*end));
        } catch (const Malformed& flaw) {
            if (++flaws > most_warnings) continue;
            hearing.warn(
                fmt::format("{}: {} is left out: {}", hearing.source, describe(lsa.key), flaw.what()));
        }
    }
    if (flaws > most_warnings)
        hearing.warn(fmt::format("{}: {} LSAs are left out in all", hearing.source, flaws));

    std::vector<Pairing> links = matcher.finish();
    if (links.empty()) refuse_silence(lsas, hearing);
    return links;
}

/// Hands out each name as it is the first time, and with a number after that.
class Names {
public:
    std::string take(const std::string& wanted) {
        std::string name = wanted;
        while (!taken_.insert(name).second) name = numbered_.take(wanted);
        return name;
    }

private:
    std::set<std::string> taken_;
    import::UniqueNames numbered_;
};

/// Writes a network file's content, so that the model's own reader checks it and fills in the rest.
class Assembler {
public:
    Assembler(std::vector<Pairing> links, const Hearing& hearing)
        : links_(std::move(links)), hearing_(hearing) {}

    Heard assemble() {
        content_.set_format_version(model::network_format_version);
        for (const Pairing& link : links_) survey(link);
        if (plans_.size() > 1)
            hearing_.warn(
                fmt::format("{}: the nodes hold {} different plans", hearing_.source, plans_.size()));

        Heard heard;
        for (auto& [router, node] : nodes_) {
            add_node(router, node);
            heard.node_risks.add(node.details != nullptr ? std::optional(node.details->node_risk)
                                                         : std::nullopt);
        }
        add_groups();
        for (const Pairing& link : links_) add_link(link);

        heard.network = model::build_network(content_, model::Place(hearing_.source));
        for (Pairing& link : links_) heard.links.add(std::move(link.heard));
        return heard;
    }

private:
    struct NodeFacts {
        std::string name;
        const Details* details = nullptr;
    };

    struct SrlgFacts {
        SrlgLabel label;
        std::uint32_t weight = 0;
    };

    void survey(const Pairing& link) {
        nodes_.try_emplace(link.a);
        nodes_.try_emplace(link.b);
        wire_ids_.insert(link.wire_id());
        for (const LinkTlv& end : link.heard.ends) {
            survey_groups(link, end);
            const bool is_first = &end == &link.heard.ends.front();
            if (end.details)
                survey_details(*end.details, is_first ? link.a : link.b, is_first ? link.b : link.a);
        }
    }

    void survey_details(const Details& details, RouterId local, RouterId remote) {
        plans_.insert(details.plan);
        content_.set_name(details.network);
        nodes_[local] = {details.node, &details};
        if (nodes_[remote].name.empty()) nodes_[remote].name = details.neighbour;
    }

    void survey_groups(const Pairing& link, const LinkTlv& end) {
        static const Details untold;
        const Details& details = end.details ? *end.details : untold;

        for (const TypedSrlg& srlg : end.typed_srlgs()) {
            if (stands_for(link, srlg.id)) continue;
            SrlgFacts& facts = srlgs_[srlg.id];
            facts.weight = std::max(facts.weight, srlg.weight);
            if (facts.label.name.empty()) facts.label.type = srlg_type_of(srlg.type);
            if (details.srlgs.contains(srlg.id)) facts.label = details.srlgs.at(srlg.id);
        }
        for (const std::uint64_t melg : end.melgs.value_or(Melgs{}).ids) {
            std::string& name = melgs_[melg];
            if (details.melgs.contains(melg)) name = details.melgs.at(melg);
        }
    }

    static bool stands_for(const Pairing& link, std::uint32_t srlg) {
        return std::ranges::any_of(link.heard.ends, [srlg](const LinkTlv& end) {
            return end.details && end.details->link_risk == srlg;
        });
    }

    void add_node(RouterId router, NodeFacts& node) {
        node.name = node_names_.take(node.name.empty() ? model::to_string(router) : node.name);
        file::Node& entry = *content_.add_node();
        entry.set_name(node.name);
        entry.set_router_id(model::to_string(router));
        if (node.details == nullptr) return;

        entry.set_converts(node.details->converts);
        entry.set_junction(node.details->junction);
        if (!node.details->position) return;
        const auto [x, y] = *node.details->position;
        node.details->on_globe ? entry.set_longitude(x) : entry.set_x(x);
        node.details->on_globe ? entry.set_latitude(y) : entry.set_y(y);
    }

    void add_groups() {
        Names srlg_names;
        for (auto& [id, srlg] : srlgs_) {
            srlg.label.name = srlg_names.take(srlg.label.name.empty() ? std::to_string(id) : srlg.label.name);
            file::Srlg& entry = *content_.add_srlg();
            entry.set_name(srlg.label.name);
            entry.set_type(static_cast<file::Srlg::Type>(srlg.label.type));
            entry.set_probability(probability_of(srlg.weight));
        }

        Names melg_names;
        for (auto& [id, name] : melgs_) name = melg_names.take(name.empty() ? std::to_string(id) : name);
    }

    void add_link(const Pairing& link) {
        const Details* const details = link.details();
        file::Link& entry = *content_.add_link();
        entry.set_a(nodes_[link.is_reversed() ? link.b : link.a].name);
        entry.set_b(nodes_[link.is_reversed() ? link.a : link.b].name);
        const bool is_named = details != nullptr && !details->link.empty();
        entry.set_name(link_names_.take(is_named ? details->link : name_after_ends(link)));
        entry.set_id(take_wire_id(link.wire_id()));

        if (details != nullptr) {
            entry.set_km(details->km);
            entry.set_km_estimated(details->km_estimated);
            entry.set_channels(details->channels_grow ? 0 : details->channels);
        } else {
            entry.set_km(estimate_km(link, entry.name()));
            entry.set_km_estimated(true);
            entry.set_channels(link.heard.channels());
        }

        for (const std::uint32_t srlg : link.heard.srlgs()) {
            if (!stands_for(link, srlg)) entry.add_srlg(srlgs_[srlg].label.name);
        }
        add_melgs(link, entry);
    }

    static std::string name_after_ends(const Pairing& link) {
        return model::to_string(link.a) + "-" + model::to_string(link.b);
    }

    std::uint32_t take_wire_id(std::uint32_t wanted) {
        if (wanted != 0 && given_wire_ids_.insert(wanted).second) return wanted;
        while (wire_ids_.contains(++last_spare_wire_id_)) {
        }
        return last_spare_wire_id_;
    }

    double estimate_km(const Pairing& link, const std::string& name) const {
        for (const LinkTlv& end : link.heard.ends) {
            if (!end.delay) continue;
            const double km = static_cast<double>(end.delay->delay.count()) / model::Timing{}.us_per_km;
            return std::min(km, model::longest_span_km);
        }
        if (hearing_.default_km) return *hearing_.default_km;
        throw model::InputError(
            fmt::format("{}: link {} tells neither its length nor its delay: give --default-km",
                        hearing_.source, model::quote(name)));
    }

    void add_melgs(const Pairing& link, file::Link& entry) {
        std::set<std::uint64_t> ids;
        for (const LinkTlv& end : link.heard.ends) {
            if (!end.melgs) continue;
            ids.insert(end.melgs->ids.begin(), end.melgs->ids.end());
            if (entry.virtual_link() != file::Link::COMMITTED)
                entry.set_virtual_link(end.melgs->uncommitted ? file::Link::UNCOMMITTED
                                                              : file::Link::COMMITTED);
        }
        for (const std::uint64_t id : ids) entry.add_melg(melgs_[id]);
        if (entry.virtual_link() != file::Link::COMMITTED) return;

        // While a commitment moves from one link to another, the LSAs of both may claim it.
        if (std::ranges::any_of(ids, [this](std::uint64_t id) { return committed_.contains(id); })) {
            hearing_.warn(fmt::format("{}: link {} is taken for uncommitted, as another link holds its MELG",
                                      hearing_.source, model::quote(entry.name())));
            return entry.set_virtual_link(file::Link::UNCOMMITTED);
        }
        committed_.merge(ids);
    }

    std::vector<Pairing> links_;
    const Hearing& hearing_;
    file::Network content_;

    std::set<Digest> plans_;
    std::map<RouterId, NodeFacts> nodes_;
    std::map<std::uint32_t, SrlgFacts> srlgs_;
    std::map<std::uint64_t, std::string> melgs_;
    std::set<std::uint64_t> committed_;
    Names node_names_;
    Names link_names_;

    std::set<std::uint32_t> wire_ids_;
    std::set<std::uint32_t> given_wire_ids_;
    std::uint32_t last_spare_wire_id_ = 0;
};

}  // namespace

Heard hear(const std::vector<Lsa>& lsas, const Hearing& hearing) {
    return Assembler(links_in(lsas, hearing), hearing).assemble();
}

}  // namespace relight::ospf
