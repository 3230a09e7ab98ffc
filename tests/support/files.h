#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace relight::test {

/// A file of the public test data, in $RELIGHT_TEST_DATA or ../shared/data. Where it is absent the
/// test case is marked as skipped, and should return.
std::optional<std::filesystem::path> public_data(const std::string& name);

/// Marks the running test case as skipped, and says why. It should return next.
void skip(const std::string& reason);

/// Whether the test case that just ended was skipped.
bool take_skip_mark();

/// A folder that is removed with all that is in it.
class ScratchFolder {
public:
    ScratchFolder();
    ~ScratchFolder();
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;

    const std::filesystem::path& path() const { return path_; }
    std::filesystem::path write(const std::string& name, std::string_view content) const;

private:
    std::filesystem::path path_;
};

}  // namespace relight::test
