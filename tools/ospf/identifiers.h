#pragma once

#include "model/risks.h"

namespace relight::ospf {

/// The numbers under which a plan's risks and MELGs are advertised. A group whose name is a number has that
/// number. The others are hashes of names, so that nodes still agree while a new plan is being rolled out.
struct Identifiers {
    Identifiers(const model::Network& plan, const model::Risks& plan_risks);

    Table<RiskId, std::uint32_t> risks;
    Table<LinkId, std::uint32_t> links;
    Table<SrlgId, std::uint32_t> srlgs;
    Table<NodeId, std::uint32_t> nodes;
    Table<MelgId, std::uint64_t> melgs;
};

}  // namespace relight::ospf
