#pragma once

#include <cstdint>
#include <iosfwd>
#include <optional>
#include <string>

namespace relight::capture {

struct Options {
    std::string file;
    /// Without it, LMP is what is on port 701, and whatever else reads as a sound message.
    std::optional<std::uint64_t> port;
    bool verbose = false;
    bool no_hellos = false;
    bool json = false;
};

/// Prints the LMP messages of a capture. Throws InputError.
void print_capture(const Options& options, std::ostream& out);

}  // namespace relight::capture
