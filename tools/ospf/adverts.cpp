#include "tools/ospf/adverts.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/network_file.h"
#include "model/text.h"

namespace relight::ospf {
namespace {

/// RFC 4203 section 1.2. Lightpaths are protected, and the links under them are not.
constexpr std::uint8_t unprotected_link = 0x02;

/// A lightpath's priority settles contention after faults, and preempts nothing when it is set up.
ByPriority at_every_priority(float bandwidth) {
    ByPriority list{};
    list.fill(bandwidth);
    return list;
}

std::uint16_t saturated(std::size_t count) {
    return static_cast<std::uint16_t>(std::min<std::size_t>(count, UINT16_MAX));
}

std::uint32_t metric_of(const model::Network& plan, const model::Link& link) {
    if (plan.planning.metric == model::Metric::hops) return 1;
    return static_cast<std::uint32_t>(std::max(1L, std::lround(link.km * 1000)));
}

}  // namespace

Adverts::Adverts(const model::Network& plan, const AdvertSettings& settings)
    : plan_(plan), settings_(settings), risks_(plan), ids_(plan, risks_), occupancy_(plan, risks_) {}

std::vector<Lsa> Adverts::lsas_of(NodeId node, const Situation& situation, const import::Warn& warn) const {
    std::vector<Lsa> lsas;
    LsaKey key{settings_.area, plan_.nodes[node].router_id, settings_.dialect.opaque_type};
    for (const LinkId link : plan_.nodes[node].links) {
        ++key.instance;
        const Availability available = occupancy_.of(link, situation);
        std::optional<Bytes> body =
            fit(describe_link(node, link, situation[link], available), available, warn);
        if (body) lsas.push_back({key, std::move(*body)});
    }
    return lsas;
}

std::vector<Lsa> Adverts::lsas_at_rest(const import::Warn& warn) const {
    const Situation situation = situation_at_rest(plan_);
    std::set<std::string> warned;
    const import::Warn warn_once = [&](const std::string& text) {
        if (warned.insert(text).second) warn(text);
    };

    std::vector<Lsa> lsas;
    for (const NodeId node : plan_.nodes.ids())
        std::ranges::move(lsas_of(node, situation, warn_once), std::back_inserter(lsas));
    return lsas;
}

LinkTlv Adverts::describe_link(NodeId node, LinkId id, const LinkSituation& now,
                               const Availability& available) const {
    const model::Link& link = plan_.links[id];
    const bool in_service = is_in_service(now.condition);
    const bool has_room = in_service && (available.free > 0 || link.channels_grow);

    LinkTlv advert;
    advert.neighbour = plan_.nodes[link.other_end(node)].router_id;
    advert.te_routers = {static_cast<std::uint32_t>(plan_.nodes[node].router_id),
                         static_cast<std::uint32_t>(advert.neighbour)};
    advert.identifiers = {link.wire_id, link.wire_id};
    advert.protection = unprotected_link;
    advert.delay = {link.travel};

    advert.metric = in_service ? metric_of(plan_, link) : highest_metric;
    advert.max_bandwidth = bandwidth(link.channels);
    advert.max_reservable = advert.max_bandwidth;
    advert.unreserved = at_every_priority(bandwidth(available.free));
    advert.capabilities = {{.max_lsp_bandwidth = at_every_priority(bandwidth(has_room ? 1 : 0))}};

    advert.restoration = summarise(available);
    advert.path_number = now.connected.size();
    advert.details = details_of(node, id, now.condition);
    add_groups(id, now, advert);
    return advert;
}

Details Adverts::details_of(NodeId node, LinkId id, Condition condition) const {
    const model::Link& link = plan_.links[id];
    const model::Node& self = plan_.nodes[node];
    const bool name_fits = plan_.name.size() <= model::longest_name;

    Details details{.condition = condition,
                    .plan = plan_.digest.value_or(Digest{}),
                    .network = name_fits ? plan_.name : "",
                    .link = link.name,
                    .link_risk = ids_.links[id],
                    .km = link.km,
                    .km_estimated = link.km_estimated,
                    .channels = saturated(link.channels),
                    .channels_grow = link.channels_grow,
                    .channel_bandwidth = settings_.channel_bandwidth,
                    .node = self.name,
                    .node_risk = ids_.nodes[node],
                    .is_end_a = node == link.a,
                    .converts = self.converts,
                    .junction = self.junction,
                    .neighbour = plan_.nodes[link.other_end(node)].name};
    if (self.position) {
        details.position = {self.position->x, self.position->y};
        details.on_globe = self.position->on_globe;
    }
    return details;
}

void Adverts::add_groups(LinkId id, const LinkSituation& now, LinkTlv& advert) const {
    const model::Link& link = plan_.links[id];

    // Liu et al. know a failure only by its SRLG, so each link is one too.
    TypedSrlgs srlgs{{.type = code_of(model::SrlgType::fibre), .id = ids_.links[id]}};
    for (const SrlgId member : link.srlgs) {
        const model::Srlg& srlg = plan_.srlgs[member];
        srlgs.push_back({code_of(srlg.type), weight_of(srlg.probability), ids_.srlgs[member]});
        advert.details->srlgs[ids_.srlgs[member]] = {srlg.name, srlg.type};
    }
    if (settings_.plain_srlgs) {
        PlainSrlgs& plain = advert.srlgs.emplace<PlainSrlgs>();
        for (const TypedSrlg& srlg : srlgs) plain.push_back(srlg.id);
    } else {
        advert.srlgs = std::move(srlgs);
    }

    if (link.virtual_link == model::Virtual::no) return;
    advert.melgs = {.uncommitted = link.virtual_link == model::Virtual::uncommitted && now.connected.empty()};
    for (const MelgId melg : link.melgs) {
        advert.melgs->ids.push_back(ids_.melgs[melg]);
        advert.details->melgs[ids_.melgs[melg]] = plan_.melgs[melg].name;
    }
}

RestorationSummary Adverts::summarise(const Availability& available) const {
    std::size_t nodes = 0;
    for (const auto& [risk, needed] : available.needed)
        nodes += risks_[risk].kind == model::Risk::Kind::node ? 1 : 0;

    return {.paths = saturated(available.sharing_routes),
            .srlgs = saturated(available.needed.size() - nodes),
            .nodes = saturated(nodes),
            .total = at_every_priority(bandwidth(available.shared))};
}

/// Each range spans at most `width` channels.
std::vector<SharableBandwidth> Adverts::ranges_of(const Availability& available, std::size_t width) const {
    std::multimap<std::size_t, std::uint32_t> by_sharable;
    for (const auto& [risk, needed] : available.needed)
        by_sharable.emplace(available.shared - needed, ids_.risks[risk]);

    std::vector<SharableBandwidth> ranges;
    std::size_t start = 0;
    for (const auto& [channels, srlg] : by_sharable) {
        // Whether there is anything to share is never blurred.
        if (ranges.empty() || channels >= start + (start == 0 ? 1 : width)) {
            start = channels;
            ranges.push_back({.lower = bandwidth(start)});
        }
        ranges.back().upper = bandwidth(channels == start ? channels : channels + 1);
        ranges.back().srlgs.push_back(srlg);
    }
    return ranges;
}

std::optional<Bytes> Adverts::encode_if_it_fits(const LinkTlv& advert) const {
    try {
        Bytes body = encode_link(advert, settings_.dialect.types);
        if (lsa_header_size + body.size() > longest_lsa) return std::nullopt;
        return body;
    } catch (const std::length_error&) {
        return std::nullopt;
    }
}

/// With the narrowest ranges that there is room for.
std::optional<Bytes> Adverts::fit_sharing(LinkTlv advert, const Availability& available) const {
    for (std::size_t width = 1;; width *= 2) {
        advert.sharable = ranges_of(available, width);
        std::optional<Bytes> body = encode_if_it_fits(advert);
        if (body || width >= available.shared) return body;
    }
}

// A list of SRLGs goes whole or not at all: in part, it would promise diversity or sharing that is not there.
std::optional<Bytes> Adverts::fit(LinkTlv advert, const Availability& available,
                                  const import::Warn& warn) const {
    if (std::optional<Bytes> body = fit_sharing(advert, available)) return body;
    const auto leave_out = [&](std::string_view what) {
        warn(fmt::format("link {} has too much to say for an LSA of {} bytes: {}",
                         model::quote(advert.details->link), longest_lsa, what));
    };

    LinkTlv nameless = advert;
    nameless.details->srlgs.clear();
    nameless.details->melgs.clear();
    if (std::optional<Bytes> body = fit_sharing(nameless, available)) {
        leave_out("its groups go without their names");
        return body;
    }
    if (std::optional<Bytes> body = encode_if_it_fits(advert)) {
        leave_out("its sharable bandwidth goes as unknown");
        return body;
    }

    std::optional<Bytes> body = encode_if_it_fits(nameless);
    leave_out(body ? "its groups go without their names, and its sharable bandwidth as unknown"
                   : "it is in too many groups to be advertised");
    return body;
}

float Adverts::bandwidth(std::size_t channels) const {
    return static_cast<float>(channels) * settings_.channel_bandwidth;
}

}  // namespace relight::ospf
