// Stream sockets that never block, and protobuf messages over them. A message is
// framed as four bytes of length, big-endian, then the message.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "model/descriptor.h"
#include "model/time.h"

namespace google::protobuf {
class MessageLite;
}

namespace relight::hal {

class Stream {
public:
    /// It breaks when more than `most_buffered` bytes wait in either direction.
    Stream(Descriptor socket, std::size_t most_buffered)
        : socket_(std::move(socket)), most_buffered_(most_buffered) {}

    int descriptor() const { return socket_.get(); }

    /// Whether the other side has gone, or has sent or left unread what it should not. Input can still be
    /// taken.
    bool broken() const { return error_ != 0; }
    /// The errno that broke it; ESHUTDOWN if the other side closed it.
    int error() const { return error_; }

    /// Reads once, and so a bounded amount.
    void receive();
    /// When the last input came, by the kernel's stamp. The socket needs SO_TIMESTAMPNS.
    Instant arrived() const { return arrived_; }
    std::string_view input() const { return std::string_view(input_).substr(consumed_); }
    void consume(std::size_t bytes) { consumed_ += bytes; }

    bool has_message() const;
    /// False if no whole message has come, or if it cannot be parsed, which breaks the stream.
    bool take(google::protobuf::MessageLite& message);

    /// What the socket does not take at once waits for `flush`.
    void send(std::string_view bytes);
    void send(const google::protobuf::MessageLite& message);
    void flush();
    bool has_output() const { return !output_.empty(); }

    /// The libev events to watch for.
    int events() const;

private:
    std::uint32_t announced_length() const;

    Descriptor socket_;
    std::size_t most_buffered_;
    std::string input_;
    std::size_t consumed_ = 0;
    std::string output_;
    Instant arrived_;
    int error_ = 0;
};

/// A Unix socket that listens, and removes its file when it goes.
class LocalListener {
public:
    /// Takes the place of a socket that a dead process left, and of nothing else. Throws std::system_error.
    LocalListener(std::string path, unsigned permissions);
    ~LocalListener();
    LocalListener(const LocalListener&) = delete;
    LocalListener& operator=(const LocalListener&) = delete;

    int descriptor() const { return socket_.get(); }

private:
    std::string path_;
    Descriptor socket_;
};

/// Empty, with errno set, if nobody listens there.
Descriptor connect_local(const std::string& path);

Descriptor accept_from(int listener);

}  // namespace relight::hal
