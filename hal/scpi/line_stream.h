#pragma once

#include <string>

#include "hal/loop.h"
#include "hal/scpi/syntax.h"
#include "hal/stream.h"

namespace relight::hal::scpi {

/// Lines over one TCP connection, for either end of it. Nothing blocks, and both buffers are bounded.
class LineStream {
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

    LineStream(Loop loop, Listener& listener);
    ~LineStream() { close(); }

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
    void fail(std::string_view reason);

    Listener& listener_;
    std::optional<hal::Stream> socket_;
    Watch readable_;
    Watch writable_;
    LineBuffer received_;
};

}  // namespace relight::hal::scpi
