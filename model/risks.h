#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/network.h"

namespace relight::model {

/// One single failure: a link, a shared-risk group, or a node.
struct Risk {
    enum class Kind { link, srlg, node };

    Kind kind;
    /// The index of that link, group or node.
    std::uint32_t subject;
    /// What goes dark, in ascending order.
    std::vector<LinkId> links;

    bool takes(LinkId link) const;
    bool takes(NodeId node) const { return kind == Kind::node && subject == node.index; }
    bool touches(const Route& route) const;
};

class Risks {
public:
    explicit Risks(const Network& network);

    /// The links first, each under its own index; then the SRLGs; then the nodes.
    const Table<RiskId, Risk>& all() const { return risks_; }
    const Risk& operator[](RiskId risk) const { return risks_[risk]; }

    /// Every single failure that darkens a link, the link's own first.
    const std::vector<RiskId>& of(LinkId link) const { return by_link_[link]; }

private:
    Table<RiskId, Risk> risks_;
    Table<LinkId, std::vector<RiskId>> by_link_;
};

/// Whether a lightpath is asked to survive this failure: never that of its own ends, and that of another
/// node only under `protect: NODE` and unless it is repaired by link. Nor an SRLG of a type that
/// `planning` ignores.
bool must_survive(const Network& network, const Lightpath& lightpath, const Risk& risk);

/// `link "ber-ham"`, `SRLG "elbe"` or `node "Berlin"`.
std::string describe(const Network& network, const Risk& risk);

}  // namespace relight::model
