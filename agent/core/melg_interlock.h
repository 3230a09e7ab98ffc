// A MELG carries one lightpath at a time, and its links may lie far apart. So the ends of all its links agree
// on it by flooded records (the mutual exclusion of Ricart and Agrawala).
//
// A node that wants to light one of the links floods a claim, and waits for every other end's consent. A node
// consents when it neither claims the MELG for another lightpath, nor has another's light in it.
#pragma once

#include <vector>

#include "agent/core/cross_connect_table.h"
#include "lmp/grants.h"

namespace relight::agent {

class MelgInterlock {
public:
    /// How this node's outputs onto the MELG's links stand.
    struct Use {
        lmp::Label wanted{};
        /// The lightpath that they may be carrying; 0 if that is not known, or there are several.
        std::optional<std::uint32_t> light;

        void add_light(lmp::Label label);
    };

    /// One for each MELG that has a link at the table's node.
    static std::vector<MelgInterlock> all_at(const ProtectionTable& table);

    /// In ascending order.
    const std::vector<Port>& outputs() const { return outputs_; }

    /// Claims and consents as far as it can. Returns when to look again.
    Instant review(const Use& use, lmp::Speaker& speaker, Instant now);
    bool is_held_for(lmp::Label label) const;

private:
    std::uint64_t argument_of(const lmp::Speaker& speaker, RouterId origin, lmp::Subject subject) const;

    std::uint32_t number_ = 0;
    RouterId self_{};
    std::vector<RouterId> others_;
    std::vector<Port> outputs_;
    /// Of the longest of our links.
    Duration travel_{};

    /// The lightpath in the upper half, and a nonce in the lower; 0 for none.
    std::uint64_t claim_ = 0;
    bool held_ = false;
    std::uint32_t last_light_ = 0;
    Instant dark_from_ = never;
};

}  // namespace relight::agent
