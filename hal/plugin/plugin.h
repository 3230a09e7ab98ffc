// A vendor's driver behind relight_hal.h. Vendors' libraries block, so every call into one is made on a
// worker thread; all that is declared here is used from the loop alone.
#pragma once

#include <future>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "hal/detector.h"
#include "hal/plugin/relight_hal.h"
#include "hal/worker.h"

namespace relight::hal {

/// Loads a plug-in for the rest of the process's life. Throws InputError.
const relight_hal_driver& load_plugin(const std::string& path);

/// Keeps the plug-in's device open, for a fabric and a detector to share.
class Plugin {
public:
    class User {
    public:
        virtual ~User() = default;
        virtual void on_opened() = 0;
        /// The calls that were under way will not be answered.
        virtual void on_lost(std::string_view reason) = 0;
        /// Once in each `interval` while the device is open.
        virtual void on_idle() = 0;
        virtual void on_line(std::uint32_t /*line*/, Level /*level*/, Instant /*at*/) {}
    };

    struct Settings {
        std::string text;
        Duration timeout = 2s;
        /// Between attempts to open the device, and between checks of it.
        Duration interval = 1s;
        std::function<void(std::string_view)> log;
    };

    /// Throws InputError if the driver is of a version that is not known, or cannot be opened and closed.
    static void check(const relight_hal_driver& driver);

    /// Throws as `check`.
    Plugin(Loop loop, const relight_hal_driver& driver, Settings settings);
    /// Waits for the call that is under way, and for close().
    ~Plugin();

    /// Once its users have left: closes the device for good, without waiting. When it `has_retired`,
    /// destroying it waits for nothing.
    void retire();
    bool has_retired() const;
    /// The two may mean the same device. Call it before the first `join`.
    void open_after(const Plugin& retiring) { predecessors_.push_back(retiring.retired_); }

    const relight_hal_driver& driver() const { return driver_; }
    const Settings& settings() const { return settings_; }

    /// The first user opens the device and the last closes it, and neither waits for that. The users must all
    /// leave in the same turn of the loop; others may then join.
    void join(User& user);
    void leave(User& user);

    /// Runs `job` on the worker, and then `done` on the loop; or loses the device if it returns an error.
    /// Does nothing unless the device is open. `name` is a literal.
    void call(std::string_view name, std::function<int(void* device)> job, std::function<void()> done);
    void lose(std::string_view reason);

private:
    struct Report {
        Level level;
        Instant at;
    };

    static void report_line(void* context, std::uint32_t line, std::int32_t level, std::int64_t time_ns);
    static void log(void* context, const char* text);
    void deliver_news();

    void on_interval();
    void open();
    void submit(std::string_view name, std::function<int()> job, std::function<void()> done);
    void drop_calls();
    void close_device();

    const relight_hal_driver& driver_;
    Settings settings_;
    relight_hal_host host_;
    std::vector<User*> users_;
    bool is_open_ = false;
    /// Counts the losses and the closings, so that an answer from before one is dropped.
    std::uint64_t generation_ = 0;
    std::deque<Instant> deadlines_;
    Timer interval_timer_;
    Timer deadline_timer_;

    /// What the plug-in has said since the loop last looked.
    std::mutex news_mutex_;
    std::map<std::uint32_t, std::vector<Report>> line_news_;
    std::vector<std::string> log_news_;

    std::shared_future<void> retired_;

    /// The worker's alone.
    std::vector<std::shared_future<void>> predecessors_;
    std::optional<void*> device_;
    Worker worker_;
};

}  // namespace relight::hal
