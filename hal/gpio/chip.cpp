#include "hal/gpio/chip.h"

#include <fmt/format.h>

#include <cstring>
#include <filesystem>

namespace relight::hal::gpio {
namespace {

namespace fs = std::filesystem;

std::string explain(int error) {
    if (error == EBUSY) return "another program or a kernel driver holds it";
    if (error == ENODEV) return "its chip is gone";
    return std::strerror(error);
}

std::vector<std::string> device_paths() {
    std::vector<std::string> paths;
    std::error_code ignored;
    for (const fs::directory_entry& entry : fs::directory_iterator("/dev", ignored)) {
        if (entry.path().filename().string().starts_with("gpiochip") && !entry.is_symlink(ignored))
            paths.push_back(entry.path());
    }
    return paths;
}

/// A path may be a link that udev made.
std::string resolved(const std::string& chip) {
    std::error_code ignored;
    return chip.starts_with('/') ? fs::weakly_canonical(chip, ignored).string() : "/dev/" + chip;
}

}  // namespace

LineError::LineError(int error) : std::runtime_error(explain(error)) {}

Board this_board() {
    static const Board board{device_paths, open_chip};
    return board;
}

Catalogue catalogue_of(const Board& board) {
    Catalogue catalogue;
    for (const std::string& path : board.chip_paths()) {
        try {
            const std::unique_ptr<Chip> chip = board.open(path);
            catalogue.chips.push_back({path, chip->label(), chip->line_names()});
        } catch (const LineError& error) {
            catalogue.unopened = fmt::format(" ({} cannot be opened: {})", path, error.what());
        }
    }
    return catalogue;
}

Finder::Finder(Board board) : board_(std::move(board)) {
    if (!*board_.catalogue) *board_.catalogue = catalogue_of(board_);
}

std::unique_ptr<Request> Finder::request(const model::Line& line, Use use) const {
    const std::string path = resolved(line.chip);
    const Catalogue& catalogue = **board_.catalogue;
    const Catalogue::Entry* found = nullptr;
    std::uint32_t found_offset = 0;
    for (const Catalogue::Entry& entry : catalogue.chips) {
        if (!line.chip.empty() && line.chip != entry.label && path != entry.path) continue;

        for (std::uint32_t offset = 0; offset < entry.line_names.size(); ++offset) {
            if (line.name.empty() ? offset != line.offset : entry.line_names[offset] != line.name) continue;
            if (found != nullptr) {
                throw LineError(
                    fmt::format("it could be line {} of {} or line {} of {}: give its chip and offset",
                                found_offset, found->path, offset, entry.path));
            }
            found = &entry;
            found_offset = offset;
        }
    }

    if (found == nullptr) throw LineError("there is no such line" + catalogue.unopened);

    std::unique_ptr<Chip>& chip = opened_[found->path];
    if (!chip) chip = board_.open(found->path);
    if (chip->label() != found->label) throw LineError(ENODEV);
    return chip->request(found_offset, line, use);
}

}  // namespace relight::hal::gpio
