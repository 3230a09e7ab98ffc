#include "tests/support/files.h"

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <utility>

namespace relight::test {
namespace {

bool skip_mark = false;

}  // namespace

std::optional<std::filesystem::path> public_data(const std::string& name) {
    const char* folder = std::getenv("RELIGHT_TEST_DATA");
    std::filesystem::path path = std::filesystem::path(folder ? folder : "../shared/data") / name;
    if (std::filesystem::exists(path)) return path;

    skip(path.string() + " is absent");
    return std::nullopt;
}

void skip(const std::string& reason) {
    std::cout << "skipped: " << reason << '\n';
    skip_mark = true;
}

bool take_skip_mark() {
    return std::exchange(skip_mark, false);
}

ScratchFolder::ScratchFolder() {
    std::string name = std::filesystem::temp_directory_path() / "relight-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    path_ = name;
}

ScratchFolder::~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path ScratchFolder::write(const std::string& name, std::string_view content) const {
    std::ofstream(path_ / name, std::ios::binary) << content;
    return path_ / name;
}

}  // namespace relight::test
