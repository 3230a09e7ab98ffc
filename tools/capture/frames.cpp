#include "tools/capture/frames.h"

#include <fmt/format.h>
#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <tuple>
#include <vector>

#include "model/text.h"

namespace relight::capture {
namespace {

using Take = std::function<void(const Frame&)>;
using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

[[noreturn]] void refuse_file(const std::string& path, std::string_view cause) {
    throw model::InputError(
        fmt::format("{}: not a pcap or pcapng file ({})", model::printable(path), model::printable(cause)));
}

FramesRead read_pcap(const std::string& path, File file, const Take& take) {
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(pcap_fopen_offline(file.get(), error.data()),
                                                                 pcap_close);
    if (!capture) refuse_file(path, error.data());
    std::ignore = file.release();

    for (;;) {
        pcap_pkthdr* header = nullptr;
        const std::uint8_t* bytes = nullptr;
        const int outcome = pcap_next_ex(capture.get(), &header, &bytes);
        if (outcome != 1)
            return {{pcap_datalink(capture.get())},
                    outcome == PCAP_ERROR_BREAK ? "" : pcap_geterr(capture.get())};

        const Duration time = std::chrono::seconds(static_cast<std::uint32_t>(header->ts.tv_sec)) +
                              Duration(header->ts.tv_usec);
        take({pcap_datalink(capture.get()), time, {bytes, header->caplen}});
    }
}

/// libpcap refuses a pcapng file whose interfaces differ in their link type or their snapshot length.
class PcapngReader {
public:
    explicit PcapngReader(std::FILE* file) : file_(file) {}

    FramesRead read(const std::string& path, const Take& take) {
        const std::string flaw = read_blocks(path, take);
        return {link_types_, flaw};
    }

private:
    std::string read_blocks(const std::string& path, const Take& take) {
        std::string flaw = next_block();
        if (!flaw.empty() || word(0) != section_header)
            refuse_file(path, flaw.empty() ? "unknown file format" : flaw);

        for (; flaw.empty() && !block_.empty(); flaw = next_block()) {
            const std::uint32_t type = word(0);
            if (type == section_header) interfaces_.clear();
            if (type == interface_description && !add_interface()) return "an interface is described wrongly";
            const bool is_packet = type == enhanced_packet || type == simple_packet || type == old_packet;
            if (is_packet && !take_packet(type, take))
                return "a packet does not fit its block, or has no interface";
        }
        return flaw;
    }

    enum : std::uint32_t {
        interface_description = 1,
        old_packet = 2,
        simple_packet = 3,
        enhanced_packet = 6,
        section_header = 0x0a0d'0d0a,
    };
    static constexpr std::size_t shortest_block = 12;
    static constexpr std::size_t longest_block = std::size_t{16} << 20;
    static constexpr std::size_t most_interfaces = 65'536;

    struct Interface {
        int link_type = 0;
        long double microseconds_per_tick = 1;
    };

    /// Leaves `block_` empty at the end of the file.
    std::string next_block() {
        block_.resize(shortest_block);
        block_.resize(std::fread(block_.data(), 1, block_.size(), file_));
        if (block_.empty()) return "";
        if (block_.size() < shortest_block) return "truncated in a block's header";

        if (word(0) == section_header) {
            big_endian_ = block_[8] == 0x1a;
            if (word(8) != 0x1a2b'3c4d) return "a section has no byte order";
        }
        const std::size_t length = word(4);
        if (length < shortest_block || length % 4 != 0 || length > longest_block)
            return fmt::format("a block of {} bytes cannot be", length);

        block_.resize(length);
        const std::size_t rest = length - shortest_block;
        return std::fread(block_.data() + shortest_block, 1, rest, file_) == rest ? ""
                                                                                  : "truncated in a block";
    }

    bool add_interface() {
        constexpr std::size_t options = 16;
        constexpr std::uint32_t resolution_option = 9;
        constexpr int linktype_raw = 101;
        if (block_.size() < options + 4 || interfaces_.size() == most_interfaces) return false;

        const int link_type = static_cast<int>(number(8, 2));
        Interface& added =
            interfaces_.emplace_back(Interface{link_type == linktype_raw ? DLT_RAW : link_type});
        link_types_.insert(added.link_type);
        for (std::size_t at = options; at + 8 <= block_.size(); at += 4 + (number(at + 2, 2) + 3) / 4 * 4) {
            if (number(at, 2) != resolution_option) continue;
            const int resolution = block_[at + 4];
            added.microseconds_per_tick = 1e6L / std::pow(resolution < 128 ? 10.0L : 2.0L, resolution % 128);
        }
        return true;
    }

    bool take_packet(std::uint32_t type, const Take& take) const {
        const bool is_simple = type == simple_packet;
        const std::size_t start = is_simple ? 12 : 28;
        if (block_.size() < start + 4) return false;

        const std::size_t room = block_.size() - start - 4;
        const std::size_t length = is_simple ? std::min<std::size_t>(word(8), room) : word(20);
        const std::size_t index = is_simple ? 0 : number(8, type == old_packet ? 2 : 4);
        if (length > room || index >= interfaces_.size()) return false;

        const std::uint64_t ticks = is_simple ? 0 : std::uint64_t{word(12)} << 32 | word(16);
        const long double microseconds = std::min(ticks * interfaces_[index].microseconds_per_tick, 1e18L);
        take({interfaces_[index].link_type, Duration(std::llround(microseconds)),
              std::span(block_).subspan(start, length)});
        return true;
    }

    std::uint32_t word(std::size_t at) const { return number(at, 4); }

    std::uint32_t number(std::size_t at, std::size_t size) const {
        std::uint32_t value = 0;
        for (std::size_t index = 0; index < size; ++index)
            value = value << 8 | block_[at + (big_endian_ ? index : size - 1 - index)];
        return value;
    }

    std::FILE* file_;
    std::vector<std::uint8_t> block_;
    bool big_endian_ = false;
    std::vector<Interface> interfaces_;
    std::set<int> link_types_;
};

}  // namespace

FramesRead read_frames(const std::string& path, const Take& take) {
    File file(path == "-" ? stdin : std::fopen(path.c_str(), "rbe"), std::fclose);
    if (!file)
        throw model::InputError(
            fmt::format("{}: cannot read: {}", model::printable(path), std::strerror(errno)));

    // One byte is all that can be put back into a pipe, and no pcap file begins as pcapng does.
    const bool is_pcapng = std::ungetc(std::getc(file.get()), file.get()) == 0x0a;
    return is_pcapng ? PcapngReader(file.get()).read(path, take) : read_pcap(path, std::move(file), take);
}

}  // namespace relight::capture
