#include "hal/scpi/stream.h"

#include <netinet/tcp.h>
#include <sys/socket.h>

#include <array>
#include <cstring>

namespace relight::hal::scpi {
namespace {

constexpr std::size_t most_unsent = 4 * longest_line;

Instant arrival_of(const msghdr& message) {
    const Instant now = monotonic_now();
    const cmsghdr* header = CMSG_FIRSTHDR(&message);
    if (header == nullptr || header->cmsg_type != SCM_TIMESTAMPNS) return now;

    // The stamp is of the wall clock.
    timespec stamp{};
    std::memcpy(&stamp, CMSG_DATA(header), sizeof stamp);
    const auto age = std::chrono::system_clock::now().time_since_epoch() -
                     std::chrono::seconds(stamp.tv_sec) - std::chrono::nanoseconds(stamp.tv_nsec);
    return std::min(now, monotonic_now() - std::chrono::floor<Duration>(age));
}

}  // namespace

Stream::Stream(Loop loop, Listener& listener)
    : listener_(listener),
      readable_(loop, [this] { on_readable(); }),
      writable_(loop, [this] { on_writable(); }) {}

void Stream::open(Descriptor socket) {
    close();
    socket_ = std::move(socket);
    received_ = {};

    const int on = 1;
    const linger reset_on_close{.l_onoff = 1, .l_linger = 0};
    setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(socket_.get(), SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    setsockopt(socket_.get(), SOL_SOCKET, SO_LINGER, &reset_on_close, sizeof reset_on_close);
    readable_.start(socket_.get());
}

bool Stream::has_input() const {
    char byte = 0;
    return recv(socket_.get(), &byte, 1, MSG_PEEK) > 0;
}

void Stream::close() {
    readable_.stop();
    writable_.stop();
    socket_ = Descriptor();
    unsent_.clear();
    send_error_ = 0;
}

void Stream::send(std::string_view text) {
    if (!socket_ || send_error_ != 0) return;

    unsent_ += text;
    send_error_ = unsent_.size() > most_unsent ? ENOBUFS : flush();

    // A connection that has failed is ready to read, but one whose peer is merely not reading is not.
    if (send_error_ != 0) shutdown(socket_.get(), SHUT_RD);
    if (!unsent_.empty()) writable_.start(socket_.get(), EV_WRITE);
}

int Stream::flush() {
    const ssize_t sent = ::send(socket_.get(), unsent_.data(), unsent_.size(), MSG_NOSIGNAL);
    if (sent < 0) return errno == EAGAIN || errno == EINTR ? 0 : errno;

    unsent_.erase(0, sent);
    return 0;
}

void Stream::on_writable() {
    if (const int error = send_error_ != 0 ? send_error_ : flush()) return fail(std::strerror(error));
    if (unsent_.empty()) writable_.stop();
}

void Stream::on_readable() {
    if (send_error_ != 0) return fail(std::strerror(send_error_));

    std::array<char, 16384> bytes;
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
    iovec buffer{bytes.data(), bytes.size()};
    msghdr message{
        .msg_iov = &buffer, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};

    const ssize_t count = recvmsg(socket_.get(), &message, 0);
    if (count < 0 && (errno == EAGAIN || errno == EINTR)) return;
    if (count < 0) return fail(std::strerror(errno));
    if (count == 0) return fail("the connection was closed");

    const Instant arrived = arrival_of(message);
    received_.append({bytes.data(), static_cast<std::size_t>(count)});
    while (const std::optional<std::string_view> line = received_.next()) {
        if (!line->empty()) listener_.on_line(*line, arrived);
        if (!socket_) return;
    }
    if (received_.overflowed()) fail("a line of over 1 MiB came");
}

void Stream::fail(std::string_view reason) {
    close();
    listener_.on_broken(reason);
}

}  // namespace relight::hal::scpi
