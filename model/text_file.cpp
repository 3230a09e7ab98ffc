#include "model/text_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "model/descriptor.h"
#include "model/text.h"
#include "model/text_encoding.h"

namespace relight::model {
namespace {

[[noreturn]] void fail(const std::string& path, std::string_view action, int error) {
    throw InputError(fmt::format("{}: cannot {}: {}", printable(path), action, std::strerror(error)));
}

void check_file_size(const std::string& path, std::size_t size) {
    if (size <= largest_file) return;
    throw InputError(fmt::format("{}: larger than the limit of {} MiB", printable(path), largest_file >> 20));
}

bool write_all(const Descriptor& file, std::string_view content) {
    while (!content.empty()) {
        const ssize_t written = write(file.get(), content.data(), content.size());
        if (written < 0 && errno != EINTR) return false;
        if (written > 0) content.remove_prefix(written);
    }
    return true;
}

}  // namespace

std::string read_file(const std::string& path) {
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) fail(path, "read", errno);

    struct stat status {};
    const std::size_t size = fstat(file.get(), &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
    check_file_size(path, size);

    std::string content;
    content.reserve(size);
    std::array<char, 65536> block{};
    while (const ssize_t count = read(file.get(), block.data(), block.size())) {
        if (count < 0 && errno != EINTR) fail(path, "read", errno);
        if (count > 0) content.append(block.data(), count);
        check_file_size(path, content.size());
    }
    return content;
}

std::string read_text_file(const std::string& path) {
    return decode_text(read_file(path), path);
}

void replace_file(const std::string& path, std::string_view content, unsigned permissions) {
    // A device or a pipe, such as /dev/stdout, is written to and never replaced.
    struct stat status {};
    if (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode)) {
        const Descriptor stream(open(path.c_str(), O_WRONLY | O_CLOEXEC));
        if (!stream || !write_all(stream, content)) fail(path, "write", errno);
        return;
    }

    const std::string draft = fmt::format("{}.{}.new", path, getpid());
    const Descriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, permissions));
    if (!file) fail(path, "write", errno);

    if (!write_all(file, content) || fsync(file.get()) != 0 ||
        std::rename(draft.c_str(), path.c_str()) != 0) {
        const int error = errno;
        unlink(draft.c_str());
        fail(path, "write", error);
    }
}

}  // namespace relight::model
