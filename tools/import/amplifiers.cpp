#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/optics.h"

#include "model/text.h"
#include "tools/import/cables.h"

namespace relight::import {
namespace {

using Site = Topology::Site;

class SpanJoiner {
public:
    SpanJoiner(const std::vector<Cable>& spans, const Table<NodeId, Site>& sites)
        : spans_(spans), sites_(sites), spans_at_(sites.size()), walked_(spans.size()) {
        for (std::size_t index = 0; index < spans.size(); ++index) {
            spans_at_[spans[index].a].push_back(index);
            spans_at_[spans[index].b].push_back(index);
        }
    }

    std::vector<Cable> join() {
        std::vector<Cable> cables;
        for (std::size_t index = 0; index < spans_.size(); ++index) {
            const Cable& span = spans_[index];
            if (walked_[index] || (is_in_line(span.a) && is_in_line(span.b))) continue;

            const NodeId start = is_in_line(span.a) ? span.b : span.a;
            const std::vector<std::size_t> chain = walk(start, index);
            Cable cable = chain.size() == 1 ? span : joined(start, chain);
            if (cable.a != cable.b) {
                cables.push_back(std::move(cable));
                continue;
            }
            // A chain that comes back to its node would be a self-loop, and so its sites stay.
            for (const std::size_t part : chain) cables.push_back(spans_[part]);
        }

        // So do those of a ring that has no node at all.
        for (std::size_t index = 0; index < spans_.size(); ++index) {
            if (!walked_[index]) cables.push_back(spans_[index]);
        }
        return cables;
    }

    /// The spans with no GSNR, in links whose other spans have one.
    const std::vector<std::string>& estimated() const { return estimated_; }

private:
    bool is_in_line(NodeId site) const { return sites_[site] != Site::node && spans_at_[site].size() == 2; }

    NodeId far_end(std::size_t span, NodeId near) const {
        return spans_[span].a == near ? spans_[span].b : spans_[span].a;
    }

    std::vector<std::size_t> walk(NodeId start, std::size_t first) {
        std::vector<std::size_t> chain{first};
        for (NodeId at = far_end(first, start); is_in_line(at); at = far_end(chain.back(), at)) {
            chain.push_back(spans_at_[at][spans_at_[at][0] == chain.back() ? 1 : 0]);
        }
        for (const std::size_t span : chain) walked_[span] = true;
        return chain;
    }

    /// The noise of the spans adds up. Those with no figure get the estimate, unless none has one.
    std::optional<double> gsnr_of(const std::vector<std::size_t>& chain) {
        model::Noise noise = 0;
        model::Link rest;
        std::vector<std::string> estimated;
        for (const std::size_t index : chain) {
            const Topology::Link& span = spans_[index].link;
            if (span.gsnr_db) {
                noise += model::noise_at(*span.gsnr_db);
            } else {
                rest.km += *span.km;
                estimated.push_back(span.name);
            }
        }
        if (estimated.size() == chain.size()) return std::nullopt;

        if (!estimated.empty()) noise += model::noise_of(rest);
        estimated_.insert(estimated_.end(), estimated.begin(), estimated.end());
        return std::round(100 * model::gsnr_db_of(noise)) / 100;
    }

    Cable joined(NodeId start, const std::vector<std::size_t>& chain) {
        Cable cable{start, start, {.line = spans_[chain.front()].link.line}};
        double km = 0;
        for (const std::size_t index : chain) {
            if (index != chain.front()) cable.amplifiers.push_back(cable.b);
            cable.b = far_end(index, cable.b);
            km += *spans_[index].link.km;
            absorb(cable.link, spans_[index].link);
            cable.link.aliases.push_back(spans_[index].link.name);
        }
        cable.link.gsnr_db = gsnr_of(chain);
        cable.link.km = std::round(km * 1e6) / 1e6;
        // The order of its ends in the file is that of one span, and says nothing of the link.
        if (cable.b < cable.a) std::swap(cable.a, cable.b);
        return cable;
    }

    const std::vector<Cable>& spans_;
    const Table<NodeId, Site>& sites_;
    Table<NodeId, std::vector<std::size_t>> spans_at_;
    std::vector<bool> walked_;
    std::vector<std::string> estimated_;
};

}  // namespace

void join_spans(std::vector<Cable>& cables, const Table<NodeId, Site>& sites, const NodeNames& names,
                const Source& source) {
    if (std::ranges::all_of(sites, [](Site site) { return site == Site::node; })) return;
    SpanJoiner joiner(cables, sites);
    cables = joiner.join();
    if (!joiner.estimated().empty()) {
        source.warn(
            0,
            fmt::format("{} with no GSNR ({}): an estimate is added to the figures of the link's other spans",
                        model::counted(joiner.estimated().size(), "span"), each_of(joiner.estimated())));
    }

    std::vector<bool> in_a_link(sites.size());
    for (const Cable& cable : cables) {
        for (const NodeId site : cable.amplifiers) in_a_link[site.index] = true;
    }
    std::vector<std::string> joined;
    std::vector<std::string> kept;
    for (const NodeId site : sites.ids()) {
        if (in_a_link[site.index]) {
            joined.push_back(names[site]);
        } else if (sites[site] == Site::amplifier) {
            kept.push_back(names[site]);
        }
    }

    if (!joined.empty()) {
        source.warn(0, fmt::format("{} ({}): the spans on either side become one link; --no-guess amplifiers "
                                   "keeps the sites as nodes",
                                   model::counted(joined.size(), "amplifier site"), some_of(joined)));
    }
    if (!kept.empty()) {
        source.warn(0, fmt::format("{} not on a line from one node to another ({}): each stays as a node",
                                   model::counted(kept.size(), "amplifier site"), each_of(kept)));
    }
}

}  // namespace relight::import
