#pragma once

#include <memory>
#include <optional>
#include <string>

#include "tools/import/source.h"

struct zip;

namespace relight::import {

/// A zip archive in memory. All throw InputError.
class Archive {
public:
    /// Refuses one that says that it unpacks to more than `largest_foreign_file`. `source` must outlive it.
    explicit Archive(const Source& source);

    /// Empty if there is no such file. Stops at the size that the archive gives for it.
    std::optional<std::string> read(const std::string& path) const;

private:
    [[noreturn]] void fail(std::string_view cause) const;

    const Source& source_;
    std::unique_ptr<zip, void (*)(zip*)> zip_;
};

}  // namespace relight::import
