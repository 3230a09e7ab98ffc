#pragma once

#include <algorithm>

#include "lmp/speaker.h"

namespace relight::lmp {

/// The ids that one end has for a link and its channels. The link must outlive it.
class LinkIds {
public:
    static LinkIds ours(const TeLinkSettings& link) { return {link, link.local}; }
    static LinkIds theirs(const TeLinkSettings& link) { return {link, link.remote}; }

    std::uint32_t link() const { return ids_.link != 0 ? ids_.link : link_.id; }

    /// The form of an object that holds this link's Link_Id, and of one that holds its Interface_Ids.
    ObjectType for_link(ObjectType unnumbered) const { return with_ids(unnumbered, ids_.link_is_ipv4); }
    ObjectType for_channels(ObjectType unnumbered) const {
        return with_ids(unnumbered, ids_.interfaces_are_ipv4);
    }

    std::uint32_t interface(Channel channel) const {
        return ids_.interfaces.empty() ? first() + channel - 1 : ids_.interfaces[channel - 1];
    }

    std::optional<Channel> channel(std::uint32_t interface) const {
        const std::uint32_t place =
            ids_.interfaces.empty()
                ? interface - first()
                : static_cast<std::uint32_t>(std::ranges::find(ids_.interfaces, interface) -
                                             ids_.interfaces.begin());
        if (place >= link_.channels) return std::nullopt;
        return place + 1;
    }

private:
    LinkIds(const TeLinkSettings& link, const LmpIds& ids) : link_(link), ids_(ids) {}

    std::uint32_t first() const {
        return ids_.first_interface != 0 ? ids_.first_interface : interface_id(link_.id, 1);
    }

    const TeLinkSettings& link_;
    const LmpIds& ids_;
};

inline bool is_allocated(const TeLinkSettings& link, Channel channel) {
    return link.allocated.empty() || link.allocated[channel - 1];
}

}  // namespace relight::lmp
