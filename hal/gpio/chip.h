// GPIO lines, over libgpiod 1.6 or 2.x: whichever's header the build finds. Each line is a request of its
// own, so there is no limit of 64, each has its own queue, and a busy line spoils no other.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "model/hardware.h"

namespace relight::hal::gpio {

/// A line cannot be had, or is gone.
class LineError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
    /// From an errno.
    explicit LineError(int error);
};

/// What was in a line's queue. The edges' directions are left out: they need not alternate, and only the
/// level can be trusted.
struct Edges {
    std::size_t count = 0;
    Instant first;
    Instant last;
    bool overflowed = false;
};

/// Holds one line. Its calls throw LineError. A level is true when the line is active.
class Request {
public:
    virtual ~Request() = default;

    virtual bool level() = 0;
    virtual void set_level(bool active) = 0;

    /// Ready to read while there are edges.
    virtual int descriptor() const = 0;
    /// Never waits.
    virtual Edges drain() = 0;
};

enum class Use {
    edges,
    level_only,
    /// It goes on driving the level at which it is found.
    output,
    /// For a controller that cannot tell at what level that is.
    output_inactive,
    output_active,
};

inline bool is_output(Use use) {
    return use >= Use::output;
}

class Chip {
public:
    virtual ~Chip() = default;

    virtual std::string label() const = 0;
    /// By offset; empty where a line has none.
    virtual std::vector<std::string> line_names() const = 0;
    /// The request may outlive the chip. Throws LineError.
    virtual std::unique_ptr<Request> request(std::uint32_t offset, const model::Line& line, Use use) = 0;
};

/// The chips and the names of their lines, as they were at one moment. A chip that comes back may have
/// another number.
struct Catalogue {
    struct Entry {
        std::string path;
        std::string label;
        std::vector<std::string> line_names;
    };

    std::vector<Entry> chips;
    /// Why one is missing, for an error's text.
    std::string unopened;
};

/// Where the chips are. Tests have their own. Its functions may be called from any thread.
struct Board {
    std::function<std::vector<std::string>()> chip_paths;
    /// Throws LineError.
    std::function<std::unique_ptr<Chip>(const std::string& path)> open;
    /// The last that was made, which all copies of the board share. It is the loop's alone.
    std::shared_ptr<std::optional<Catalogue>> catalogue = std::make_shared<std::optional<Catalogue>>();
};

/// It asks each line for its name, and so blocks.
Catalogue catalogue_of(const Board& board);

Board this_board();
std::unique_ptr<Chip> open_chip(const std::string& path);
std::string_view library_version();

inline constexpr const char* consumer_name = "relightd";

/// Finds lines by the board's catalogue. It blocks only to make the first of the process.
class Finder {
public:
    explicit Finder(Board board);

    /// Throws LineError.
    std::unique_ptr<Request> request(const model::Line& line, Use use) const;

private:
    Board board_;
    mutable std::map<std::string, std::unique_ptr<Chip>> opened_;
};

}  // namespace relight::hal::gpio
