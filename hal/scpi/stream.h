#pragma once

#include <string>

#include "hal/loop.h"
#include "hal/scpi/syntax.h"

namespace relight::hal::scpi {

/// Lines over one TCP connection, for either end of it. Nothing blocks, and both buffers are bounded.
class Stream {
public:
    /// Never called from within `send`.
    class Listener {
    public:
        virtual ~Listener() = default;
        /// `arrived` is the kernel's stamp, so a reader that was kept from running blames nobody else.
        virtual void on_line(std::string_view line, Instant arrived) = 0;
        /// The stream is closed by now.
        virtual void on_broken(std::string_view reason) = 0;
    };

    Stream(Loop loop, Listener& listener);
    ~Stream() { close(); }

    /// The socket is non-blocking, and may still be connecting.
    void open(Descriptor socket);
    bool is_open() const { return static_cast<bool>(socket_); }
    bool has_input() const;

    /// Resets the connection, so that no stale command can arrive after those of the next one.
    void close();

    void send(std::string_view text);

private:
    void on_readable();
    void on_writable();
    /// Returns errno, or 0.
    int flush();
    void fail(std::string_view reason);

    Listener& listener_;
    Descriptor socket_;
    Watch readable_;
    Watch writable_;
    LineBuffer received_;
    std::string unsent_;
    int send_error_ = 0;
};

}  // namespace relight::hal::scpi
