// Freeing a large plan takes about as long as a recovery may, so the loop does not do it.
#pragma once

#include <memory>

namespace relight::agent {

/// Lets go of it on a thread of its own; or here, if there can be none.
void dispose_of(std::shared_ptr<const void> owned);

/// The same object. When the last copy of the result goes, it is disposed of.
template <typename Large>
std::shared_ptr<const Large> freed_off_the_loop(std::shared_ptr<const Large> owned) {
    if (!owned) return nullptr;
    const Large* object = owned.get();
    return {object, [owned = std::move(owned)](const Large*) mutable { dispose_of(std::move(owned)); }};
}

}  // namespace relight::agent
