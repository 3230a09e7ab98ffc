#include "hal/plugin/plugin.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "model/text.h"

namespace relight::hal {
namespace {

// What one turn of the loop takes from a plug-in that will not be quiet.
constexpr std::size_t most_reports_for_a_line = 4;
constexpr std::size_t most_log_lines = 16;
constexpr std::size_t longest_log_line = 1024;

Level level_of(std::int32_t level) {
    if (level == RELIGHT_HAL_ACTIVE) return Level::raised;
    return level == RELIGHT_HAL_INACTIVE ? Level::clear : Level::unknown;
}

}  // namespace

const relight_hal_driver& load_plugin(const std::string& path) {
    void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr)
        throw model::InputError(fmt::format("cannot load the plug-in: {}", model::printable(dlerror())));

    const auto entry = reinterpret_cast<decltype(&relight_hal_entry)>(dlsym(library, "relight_hal_entry"));
    if (entry == nullptr)
        throw model::InputError(
            fmt::format("{} is no plug-in: it has no relight_hal_entry", model::quote(path)));

    const relight_hal_driver* driver = entry(RELIGHT_HAL_VERSION);
    if (driver == nullptr) {
        throw model::InputError(fmt::format("the plug-in {} cannot work with version {} of the interface",
                                            model::quote(path), RELIGHT_HAL_VERSION));
    }
    return *driver;
}

Plugin::Plugin(Loop loop, const relight_hal_driver& driver, Settings settings)
    : driver_(driver),
      settings_(std::move(settings)),
      host_{RELIGHT_HAL_VERSION, this, report_line, log},
      interval_timer_(loop, [this] { on_interval(); }),
      deadline_timer_(loop, [this] { lose("no answer within " + format_duration(settings_.timeout)); }),
      worker_(loop) {
    check(driver);
}

void Plugin::check(const relight_hal_driver& driver) {
    if (driver.version == 0 || driver.version > RELIGHT_HAL_VERSION) {
        throw model::InputError(
            fmt::format("the plug-in is for version {} of the interface, and this release has {}",
                        driver.version, RELIGHT_HAL_VERSION));
    }
    if (driver.open == nullptr || driver.close == nullptr)
        throw model::InputError("the plug-in lacks open() or close()");
}

Plugin::~Plugin() {
    worker_.cancel();
    worker_.post([this] { close_device(); });
}

void Plugin::retire() {
    const auto closed = std::make_shared<std::promise<void>>();
    retired_ = closed->get_future();
    worker_.post([this, closed] {
        close_device();
        closed->set_value();
    });
}

bool Plugin::has_retired() const {
    return retired_.wait_for(0s) == std::future_status::ready;
}

void Plugin::join(User& user) {
    users_.push_back(&user);
    if (is_open_) {
        user.on_opened();
    } else if (users_.size() == 1) {
        interval_timer_.set(long_ago);
    }
}

void Plugin::leave(User& user) {
    std::erase(users_, &user);
    if (!users_.empty()) return;

    drop_calls();
    interval_timer_.set(never);
    worker_.post([this] { close_device(); });
}

void Plugin::on_interval() {
    if (!is_open_) return open();

    interval_timer_.set_in(settings_.interval);
    for (User* user : users_) user->on_idle();
}

void Plugin::open() {
    const auto reopen = [this] {
        for (const std::shared_future<void>& predecessor : predecessors_) predecessor.wait();
        close_device();
        void* device = nullptr;
        const int error = driver_.open(&host_, settings_.text.c_str(), &device);
        if (error == 0) device_ = device;
        return error;
    };
    submit("open", reopen, [this] {
        is_open_ = true;
        interval_timer_.set_in(settings_.interval);
        for (User* user : users_) user->on_opened();
    });
}

void Plugin::close_device() {
    if (device_) driver_.close(*std::exchange(device_, std::nullopt));
}

void Plugin::call(std::string_view name, std::function<int(void* device)> job, std::function<void()> done) {
    if (is_open_)
        submit(
            name, [this, job = std::move(job)] { return device_ ? job(*device_) : ENODEV; }, std::move(done));
}

void Plugin::submit(std::string_view name, std::function<int()> job, std::function<void()> done) {
    deadlines_.push_back(monotonic_now() + settings_.timeout);
    deadline_timer_.set(deadlines_.front());

    auto finish = [this, name, done = std::move(done), generation = generation_](int error) {
        if (generation != generation_) return;
        if (error != 0) return lose(fmt::format("{}() failed: {}", name, std::strerror(error)));

        deadlines_.pop_front();
        deadline_timer_.set(deadlines_.empty() ? never : deadlines_.front());
        done();
    };
    worker_.post([this, job = std::move(job), finish = std::move(finish)] {
        const int error = job();
        if (error != 0) close_device();
        worker_.post_to_loop(std::bind_front(finish, error));
    });
}

void Plugin::drop_calls() {
    is_open_ = false;
    ++generation_;
    worker_.cancel();
    deadlines_.clear();
    deadline_timer_.set(never);
}

void Plugin::lose(std::string_view reason) {
    drop_calls();
    interval_timer_.set_in(settings_.interval);

    const std::string text = fmt::format("the plug-in: {}", reason);
    for (User* user : users_) user->on_lost(text);
}

void Plugin::report_line(void* context, std::uint32_t line, std::int32_t level, std::int64_t time_ns) {
    auto& self = *static_cast<Plugin*>(context);
    const Instant now = monotonic_now();
    const Report report{level_of(level),
                        time_ns > 0 ? std::min(Instant(Duration(time_ns / 1000)), now) : now};

    const std::lock_guard lock(self.news_mutex_);
    if (self.line_news_.empty() && self.log_news_.empty())
        self.worker_.post_to_loop([&self] { self.deliver_news(); });

    // The first edges and the last level are kept.
    std::vector<Report>& reports = self.line_news_[line];
    if (!reports.empty() && reports.back().level == report.level) return;
    if (reports.size() == most_reports_for_a_line) reports.pop_back();
    reports.push_back(report);
}

void Plugin::log(void* context, const char* text) {
    auto& self = *static_cast<Plugin*>(context);
    const std::lock_guard lock(self.news_mutex_);
    if (text == nullptr || self.log_news_.size() == most_log_lines) return;

    if (self.line_news_.empty() && self.log_news_.empty())
        self.worker_.post_to_loop([&self] { self.deliver_news(); });
    self.log_news_.emplace_back(text, strnlen(text, longest_log_line));
}

void Plugin::deliver_news() {
    std::unique_lock lock(news_mutex_);
    const auto lines = std::exchange(line_news_, {});
    const auto texts = std::exchange(log_news_, {});
    lock.unlock();

    for (const auto& [line, reports] : lines) {
        for (const Report& report : reports) {
            for (User* user : users_) user->on_line(line, report.level, report.at);
        }
    }
    for (const std::string& text : texts) settings_.log("the plug-in says: " + model::printable(text));
}

}  // namespace relight::hal
