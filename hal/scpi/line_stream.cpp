#include "hal/scpi/line_stream.h"

#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cstring>

namespace relight::hal::scpi {
namespace {

constexpr std::size_t most_unsent = 4 * longest_line;

}  // namespace

LineStream::LineStream(Loop loop, Listener& listener)
    : listener_(listener),
      readable_(loop, [this] { on_readable(); }),
      writable_(loop, [this] { on_writable(); }) {}

void LineStream::open(Descriptor socket) {
    close();
    received_ = {};

    const int on = 1;
    const linger reset_on_close{.l_onoff = 1, .l_linger = 0};
    setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    setsockopt(socket.get(), SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    setsockopt(socket.get(), SOL_SOCKET, SO_LINGER, &reset_on_close, sizeof reset_on_close);
    readable_.start(socket.get());
    socket_.emplace(std::move(socket), most_unsent);
}

bool LineStream::has_input() const {
    char byte = 0;
    return socket_ && recv(socket_->descriptor(), &byte, 1, MSG_PEEK) > 0;
}

void LineStream::close() {
    readable_.stop();
    writable_.stop();
    socket_.reset();
}

void LineStream::send(std::string_view text) {
    if (!socket_ || socket_->broken()) return;
    socket_->send(text);

    // A connection that has failed is ready to read, but one whose peer is merely not reading is not.
    if (socket_->broken()) shutdown(socket_->descriptor(), SHUT_RD);
    if (socket_->has_output()) writable_.start(socket_->descriptor(), EV_WRITE);
}

void LineStream::on_writable() {
    socket_->flush();
    if (socket_->broken()) return fail(std::strerror(socket_->error()));
    if (!socket_->has_output()) writable_.stop();
}

void LineStream::on_readable() {
    if (!socket_->broken()) socket_->receive();
    if (const int error = socket_->error())
        return fail(error == ESHUTDOWN ? "the connection was closed" : std::strerror(error));

    const Instant arrived = socket_->arrived();
    received_.append(socket_->input());
    socket_->consume(socket_->input().size());
    while (const std::optional<std::string_view> line = received_.next()) {
        if (!line->empty()) listener_.on_line(*line, arrived);
        if (!socket_) return;
    }
    if (received_.overflowed()) fail("a line of over 1 MiB came");
}

void LineStream::fail(std::string_view reason) {
    close();
    listener_.on_broken(reason);
}

}  // namespace relight::hal::scpi
