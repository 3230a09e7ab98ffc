#include "tools/import/archive.h"

#include <fmt/format.h>
#include <zip.h>

#include <algorithm>

#include "model/text.h"

namespace relight::import {

Archive::Archive(const Source& source) : source_(source), zip_(nullptr, zip_discard) {
    source.check_size();
    zip_source_t* const bytes = zip_source_buffer_create(source.text.data(), source.text.size(), 0, nullptr);
    if (bytes != nullptr) zip_.reset(zip_open_from_source(bytes, ZIP_RDONLY, nullptr));
    if (!zip_) {
        zip_source_free(bytes);
        fail("it has no list of its files");
    }

    zip_uint64_t unpacked = 0;
    for (zip_int64_t index = 0; index < zip_get_num_entries(zip_.get(), 0); ++index) {
        zip_stat_t file{};
        if (zip_stat_index(zip_.get(), index, 0, &file) != 0) fail(zip_strerror(zip_.get()));
        unpacked += std::min<zip_uint64_t>(file.size, largest_foreign_file + 1);
        if (unpacked > largest_foreign_file) {
            source.fail(0, fmt::format("it unpacks to more than the limit of {} MiB for an imported file",
                                       largest_foreign_file >> 20));
        }
    }
}

std::optional<std::string> Archive::read(const std::string& path) const {
    zip_stat_t listed{};
    if (zip_stat(zip_.get(), path.c_str(), ZIP_FL_NOCASE, &listed) != 0) return std::nullopt;
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(zip_fopen_index(zip_.get(), listed.index, 0),
                                                                 zip_fclose);
    if (!file) fail(zip_strerror(zip_.get()));

    // The byte to spare shows a file that is longer than it says, and makes libzip test the checksum.
    std::string content(listed.size + 1, '\0');
    std::size_t filled = 0;
    for (zip_int64_t count = 1; count > 0 && filled < content.size(); filled += count) {
        count = zip_fread(file.get(), &content[filled], content.size() - filled);
        if (count < 0) fail(zip_file_strerror(file.get()));
    }
    if (filled != listed.size) fail(excerpt(path) + " does not unpack to the size that it gives");
    content.pop_back();
    return content;
}

void Archive::fail(std::string_view cause) const {
    source_.fail(0, fmt::format("this workbook or zip archive is damaged or cut short ({}): save it again, "
                                "or save the sheet as CSV",
                                cause));
}

}  // namespace relight::import
