// One connection to a switch. It is made, and made again, and is of use only once the switch has shown itself
// to be the one that the node file means.
#pragma once

#include "hal/scpi/line_stream.h"

namespace relight::hal::scpi {

class Session : private LineStream::Listener {
public:
    /// Never called from within `send` or `ask`.
    class Listener {
    public:
        virtual ~Listener() = default;
        virtual void on_greeted() = 0;
        /// False if the reply makes no sense, which breaks the session.
        virtual bool on_reply(std::string_view line, Instant arrived) = 0;
        /// No query will be answered. `is_news` is false if nothing has worked since the same was last said.
        virtual void on_lost(std::string_view reason, bool is_news) = 0;
    };

    Session(Loop loop, model::ScpiFabric settings, model::FabricSize size, Listener& listener);

    void start() { timer_.set(long_ago); }

    /// Commands, which have no reply.
    void send(std::string_view lines) { stream_.send(lines); }
    /// Queries, one to a line. All must be answered within the time-out.
    void ask(std::string_view lines);

    /// The listener has had what it came for, so the next loss is news, and is retried at once.
    void note_success();

private:
    enum class Stage { identity, size, greeted };

    void on_time();
    void connect();
    void on_line(std::string_view line, Instant arrived) override;
    bool take_identity(std::string_view line);
    bool take_size(std::string_view line);
    void on_broken(std::string_view reason) override;

    model::ScpiFabric settings_;
    model::FabricSize size_;
    Listener& listener_;
    LineStream stream_;
    Timer timer_;

    Stage stage_ = Stage::identity;
    std::size_t awaited_ = 0;
    Duration retry_delay_{};
    std::string last_loss_;
};

}  // namespace relight::hal::scpi
