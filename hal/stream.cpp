#include "hal/stream.h"

#include <arpa/inet.h>
#include <ev.h>
#include <google/protobuf/message_lite.h>
#include <google/protobuf/stubs/common.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <array>
#include <cstring>
#include <optional>
#include <system_error>
#include <tuple>

#include "hal/clock.h"
#include "model/text.h"

#if GOOGLE_PROTOBUF_VERSION >= 4022000
#include <absl/log/globals.h>
#else
#include <google/protobuf/stubs/logging.h>
#endif

namespace relight::hal {
namespace {

constexpr std::size_t length_bytes = sizeof(std::uint32_t);

bool try_later() {
    return errno == EAGAIN || errno == EINTR;
}

Instant arrival_of(const msghdr& message) {
    const cmsghdr* header = CMSG_FIRSTHDR(&message);
    if (header == nullptr || header->cmsg_type != SCM_TIMESTAMPNS) return monotonic_now();

    timespec stamp{};
    std::memcpy(&stamp, CMSG_DATA(header), sizeof stamp);
    const auto age = read_clock(CLOCK_REALTIME) - std::chrono::seconds(stamp.tv_sec) -
                     std::chrono::nanoseconds(stamp.tv_nsec);
    return monotonic_now() - std::max(0us, std::chrono::floor<Duration>(age));
}

Descriptor local_socket() {
    return Descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
}

std::optional<sockaddr_un> local_address(const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    if (path.size() >= sizeof address.sun_path) return std::nullopt;
    path.copy(address.sun_path, path.size());
    return address;
}

[[noreturn]] void cannot_listen(const std::string& path, int error) {
    throw std::system_error(error, std::generic_category(), "cannot listen on " + model::quote(path));
}

void remove_if_stale(const std::string& path) {
    struct stat status {};
    if (lstat(path.c_str(), &status) != 0) return;
    if (!S_ISSOCK(status.st_mode)) cannot_listen(path, EEXIST);
    if (connect_local(path) || errno != ECONNREFUSED) cannot_listen(path, EADDRINUSE);
    unlink(path.c_str());
}

}  // namespace

void Stream::receive() {
    input_.erase(0, std::exchange(consumed_, 0));

    std::array<char, 32768> block;
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
    iovec buffer{block.data(), block.size()};
    msghdr message{
        .msg_iov = &buffer, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};

    const ssize_t count = recvmsg(socket_.get(), &message, MSG_DONTWAIT);
    if (count < 0 && !try_later()) error_ = errno;
    if (count == 0) error_ = ESHUTDOWN;
    if (count <= 0) return;

    arrived_ = arrival_of(message);
    input_.append(block.data(), count);
    if (input_.size() > most_buffered_) error_ = ENOBUFS;
}

std::uint32_t Stream::announced_length() const {
    std::uint32_t length = 0;
    std::memcpy(&length, input().data(), length_bytes);
    return ntohl(length);
}

bool Stream::has_message() const {
    return input().size() >= length_bytes && input().size() - length_bytes >= announced_length();
}

bool Stream::take(google::protobuf::MessageLite& message) {
    if (!has_message()) return false;
    const std::string_view body = input().substr(length_bytes, announced_length());
    consume(length_bytes + body.size());

    // protobuf would complain on the standard error, which may block.
#if GOOGLE_PROTOBUF_VERSION >= 4022000
    absl::SetMinLogLevel(absl::LogSeverityAtLeast::kFatal);
#else
    const google::protobuf::LogSilencer silence;
#endif
    const bool parsed = message.ParseFromArray(body.data(), static_cast<int>(body.size()));
    if (!parsed) error_ = EBADMSG;
    return parsed;
}

void Stream::send(std::string_view bytes) {
    output_ += bytes;
    flush();
}

void Stream::send(const google::protobuf::MessageLite& message) {
    const std::size_t size = message.ByteSizeLong();
    const std::uint32_t length = htonl(static_cast<std::uint32_t>(size));
    output_.append(reinterpret_cast<const char*>(&length), length_bytes);

    const std::size_t start = output_.size();
    output_.resize(start + size);
    std::ignore =
        message.SerializeWithCachedSizesToArray(reinterpret_cast<std::uint8_t*>(output_.data() + start));
    flush();
}

void Stream::flush() {
    if (output_.empty()) return;

    const ssize_t count = ::send(socket_.get(), output_.data(), output_.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
    if (count > 0) output_.erase(0, count);
    const bool failed = count < 0 && !try_later();
    if (!failed && output_.size() <= most_buffered_) return;
    error_ = failed ? errno : ENOBUFS;
    output_.clear();
}

int Stream::events() const {
    return has_output() ? EV_READ | EV_WRITE : EV_READ;
}

LocalListener::LocalListener(std::string path, unsigned permissions)
    : path_(std::move(path)), socket_(local_socket()) {
    const std::optional<sockaddr_un> address = local_address(path_);
    if (!address) cannot_listen(path_, ENAMETOOLONG);
    remove_if_stale(path_);

    // Nobody can connect before `listen`, so the permissions hold from the first client on.
    if (bind(socket_.get(), reinterpret_cast<const sockaddr*>(&*address), sizeof *address) != 0 ||
        chmod(path_.c_str(), permissions) != 0 || listen(socket_.get(), SOMAXCONN) != 0) {
        cannot_listen(path_, errno);
    }
}

LocalListener::~LocalListener() {
    unlink(path_.c_str());
}

Descriptor connect_local(const std::string& path) {
    const std::optional<sockaddr_un> address = local_address(path);
    if (!address) {
        errno = ENAMETOOLONG;
        return {};
    }

    Descriptor client = local_socket();
    if (connect(client.get(), reinterpret_cast<const sockaddr*>(&*address), sizeof *address) != 0) return {};
    return client;
}

Descriptor accept_from(int listener) {
    return Descriptor(accept4(listener, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
}

}  // namespace relight::hal
