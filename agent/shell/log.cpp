#include "agent/shell/log.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>

#include <array>
#include <climits>
#include <cstdlib>
#include <ctime>
#include <memory>
#include <system_error>

#include "hal/clock.h"
#include "model/text.h"

namespace relight::agent {
namespace {

constexpr int queue_bytes = 256 << 10;
constexpr std::size_t writer_stack_bytes = 256 << 10;

/// The writer owns these, as it may outlive the log.
struct Ends {
    Descriptor queue;
    int output;
};

void write_out(int output, std::string_view bytes) {
    while (!bytes.empty()) {
        const ssize_t count = write(output, bytes.data(), bytes.size());
        if (count < 0 && errno != EAGAIN && errno != EINTR) return;
        if (count > 0) bytes.remove_prefix(count);

        pollfd room{.fd = output, .events = POLLOUT};
        if (count < 0) poll(&room, 1, -1);
    }
}

void* copy_lines(void* argument) {
    const std::unique_ptr<Ends> ends(static_cast<Ends*>(argument));
    std::array<char, 16384> block{};
    while (const ssize_t count = read(ends->queue.get(), block.data(), block.size())) {
        if (count > 0) write_out(ends->output, {block.data(), static_cast<std::size_t>(count)});
    }
    return nullptr;
}

/// See JOURNAL_STREAM in systemd.exec(5).
bool is_journal(int output) {
    const char* const stream = std::getenv("JOURNAL_STREAM");
    struct stat status {};
    return stream != nullptr && fstat(output, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

std::string_view name_of(Severity severity) {
    switch (severity) {
        case Severity::error: return "error";
        case Severity::warning: return "warning";
        case Severity::notice: return "notice";
        case Severity::info: break;
    }
    return "info";
}

}  // namespace

Log::Log(int output) : to_journal_(is_journal(output)) {
    std::array<int, 2> pipe{};
    if (pipe2(pipe.data(), O_CLOEXEC) != 0)
        throw std::system_error(errno, std::generic_category(), "cannot log");
    auto ends = std::make_unique<Ends>(Ends{Descriptor(pipe[0]), output});
    queue_ = Descriptor(pipe[1]);
    fcntl(queue_.get(), F_SETFL, O_NONBLOCK);
    fcntl(queue_.get(), F_SETPIPE_SZ, queue_bytes);

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, writer_stack_bytes);
    const int error = pthread_create(&writer_, &attributes, copy_lines, ends.get());
    pthread_attr_destroy(&attributes);
    if (error != 0) throw std::system_error(error, std::generic_category(), "cannot log");
    std::ignore = ends.release();
}

Log::~Log() {
    queue_ = Descriptor();

    timespec deadline{};
    clock_gettime(CLOCK_REALTIME, &deadline);
    ++deadline.tv_sec;
    if (pthread_timedjoin_np(writer_, nullptr, &deadline) != 0) pthread_detach(writer_);
}

void Log::write(Severity severity, std::string_view text) {
    write(severity, text, hal::monotonic_now());
}

void Log::write(Severity severity, std::string_view text, Instant at) {
    if (dropped_ > owned_up_to_) {
        const std::string gap =
            fmt::format("{} lines of this log were dropped: it was read too slowly", dropped_ - owned_up_to_);
        if (enqueue(Severity::warning, gap, at)) owned_up_to_ = dropped_;
    }
    if (dropped_ > owned_up_to_ || !enqueue(severity, text, at)) ++dropped_;
}

bool Log::enqueue(Severity severity, std::string_view text, Instant at) {
    std::string line = to_journal_ ? fmt::format("<{}>", static_cast<int>(severity))
                                   : fmt::format("{} {}: ", wall_time(at), name_of(severity));
    line += model::printable(text);

    // A pipe takes up to PIPE_BUF bytes whole or not at all.
    line.resize(std::min<std::size_t>(line.size(), PIPE_BUF - 1));
    line += '\n';
    return ::write(queue_.get(), line.data(), line.size()) > 0;
}

std::string wall_time(Instant at) {
    const auto now = std::chrono::floor<Duration>(hal::read_clock(CLOCK_REALTIME));
    const Duration since_1970 = now - (hal::monotonic_now() - at);
    const auto seconds = static_cast<std::time_t>(since_1970 / 1s);
    std::tm utc{};
    gmtime_r(&seconds, &utc);
    return fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}Z", 1900 + utc.tm_year, 1 + utc.tm_mon,
                       utc.tm_mday, utc.tm_hour, utc.tm_min, utc.tm_sec, (since_1970 % 1s).count());
}

}  // namespace relight::agent
