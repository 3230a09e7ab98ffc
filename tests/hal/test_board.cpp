#include "tests/hal/test_board.h"

#include <fmt/format.h>
#include <sys/eventfd.h>

#include <filesystem>
#include <fstream>
#include <thread>

#include "hal/clock.h"

namespace relight::test {

namespace fs = std::filesystem;
namespace gpio = hal::gpio;

struct ModelBoard::Line {
    bool pulled_high = false;
    std::optional<bool> driven_high;
    bool requested = false;
    bool has_interrupt = true;
    bool gone = false;
    bool blind = false;
    std::size_t writes = 0;
    gpio::Edges edges;
    Descriptor ready{eventfd(0, EFD_NONBLOCK)};

    bool is_high() const { return driven_high.value_or(pulled_high); }
};

namespace {

constexpr std::size_t model_queue_depth = 16;

class ModelRequest : public gpio::Request {
public:
    ModelRequest(std::shared_ptr<ModelBoard::Line> line, const model::Line& wanted, gpio::Use use)
        : line_(std::move(line)), active_low_(wanted.active_low) {
        if (line_->requested) throw gpio::LineError(EBUSY);
        if (use == gpio::Use::edges && !line_->has_interrupt) throw gpio::LineError(ENXIO);

        line_->requested = true;
        line_->edges = {};
        if (use == gpio::Use::output) line_->driven_high = line_->is_high() && !line_->blind;
        if (use > gpio::Use::output) line_->driven_high = (use == gpio::Use::output_active) != active_low_;
        if (wanted.bias == model::Line::Bias::pull_up) line_->pulled_high = true;
        if (wanted.bias == model::Line::Bias::pull_down) line_->pulled_high = false;
    }

    ~ModelRequest() override {
        line_->requested = false;
        line_->driven_high.reset();
    }

    bool level() override { return (line().is_high() && !line_->blind) != active_low_; }
    void set_level(bool active) override {
        line().driven_high = active != active_low_;
        ++line_->writes;
    }
    int descriptor() const override { return line_->ready.get(); }

    gpio::Edges drain() override {
        eventfd_t ignored = 0;
        eventfd_read(descriptor(), &ignored);
        return std::exchange(line().edges, {});
    }

private:
    ModelBoard::Line& line() const {
        if (line_->gone) throw gpio::LineError(ENODEV);
        return *line_;
    }

    std::shared_ptr<ModelBoard::Line> line_;
    bool active_low_;
};

class ModelChip : public gpio::Chip {
public:
    ModelChip(std::string label, std::vector<std::shared_ptr<ModelBoard::Line>> lines)
        : label_(std::move(label)), lines_(std::move(lines)) {}

    std::string label() const override { return label_; }

    std::vector<std::string> line_names() const override {
        std::vector<std::string> names(lines_.size());
        for (std::size_t offset = 0; offset < names.size(); ++offset)
            names[offset] = fmt::format("{}_{}", label_, offset);
        return names;
    }

    std::unique_ptr<gpio::Request> request(std::uint32_t offset, const model::Line& line,
                                           gpio::Use use) override {
        return std::make_unique<ModelRequest>(lines_.at(offset), line, use);
    }

private:
    std::string label_;
    std::vector<std::shared_ptr<ModelBoard::Line>> lines_;
};

void write(const fs::path& path, const std::string& text) {
    if (!(std::ofstream(path) << text << std::flush))
        throw std::runtime_error("cannot write " + path.string());
}

std::string read(const fs::path& path) {
    std::string word;
    if (!(std::ifstream(path) >> word)) throw std::runtime_error("cannot read " + path.string());
    return word;
}

class KernelBoard : public TestBoard {
public:
    ~KernelBoard() override {
        while (!chips_.empty()) remove(std::string(chips_.begin()->first));
    }

    /// Each test has other chips, so it starts with no catalogue.
    gpio::Board board() override { return {gpio::this_board().chip_paths, gpio::open_chip}; }

    void plug(const std::string& chip, std::uint32_t lines) override {
        const fs::path bank = config_of(chip) / "bank";
        fs::create_directories(bank);
        write(bank / "label", chip);
        write(bank / "num_lines", std::to_string(lines));
        for (std::uint32_t offset = 0; offset < lines; ++offset) {
            fs::create_directory(bank / fmt::format("line{}", offset));
            write(bank / fmt::format("line{}/name", offset), fmt::format("{}_{}", chip, offset));
        }

        write(config_of(chip) / "live", "1");
        chips_[chip] =
            fs::path("/sys/devices/platform") / read(config_of(chip) / "dev_name") / read(bank / "chip_name");
    }

    void unplug(const std::string& chip) override { remove(chip); }

    void pull(const std::string& chip, std::uint32_t offset, bool high) override {
        write(line_of(chip, offset) / "pull", high ? "pull-up" : "pull-down");
        // Lets the kernel's interrupt thread queue the edge, which would else merge with the next.
        std::this_thread::sleep_for(1ms);
    }

    bool is_high(const std::string& chip, std::uint32_t offset) override {
        return read(line_of(chip, offset) / "value") == "1";
    }

private:
    static fs::path config_of(const std::string& chip) { return "/sys/kernel/config/gpio-sim/" + chip; }

    fs::path line_of(const std::string& chip, std::uint32_t offset) const {
        return chips_.at(chip) / fmt::format("sim_gpio{}", offset);
    }

    void remove(const std::string& chip) {
        write(config_of(chip) / "live", "0");
        const fs::path bank = config_of(chip) / "bank";
        for (int offset = 0; fs::remove(bank / fmt::format("line{}", offset));) ++offset;
        fs::remove(bank);
        fs::remove(config_of(chip));
        chips_.erase(chip);
    }

    std::map<std::string, fs::path> chips_;
};

}  // namespace

bool on_gpio_sim() {
    return std::getenv("RELIGHT_TEST_GPIO_SIM") != nullptr;
}

std::unique_ptr<TestBoard> make_board() {
    if (on_gpio_sim()) return std::make_unique<KernelBoard>();
    return std::make_unique<ModelBoard>();
}

gpio::Board ModelBoard::board() {
    const auto paths = [this] {
        const std::lock_guard lock(plugging_);
        std::vector<std::string> found;
        for (const auto& [label, lines] : chips_) found.push_back(label);
        return found;
    };
    const auto open = [this](const std::string& path) {
        const std::lock_guard lock(plugging_);
        if (!chips_.contains(path)) throw gpio::LineError(ENODEV);
        return std::make_unique<ModelChip>(path, chips_.at(path));
    };
    return {paths, open};
}

void ModelBoard::plug(const std::string& chip, std::uint32_t lines) {
    const std::lock_guard lock(plugging_);
    while (chips_[chip].size() < lines) chips_[chip].push_back(std::make_shared<Line>());
}

/// As on Linux 6.1, nobody is woken.
void ModelBoard::unplug(const std::string& chip) {
    const std::lock_guard lock(plugging_);
    for (const auto& line : chips_.at(chip)) line->gone = true;
    chips_.erase(chip);
}

void ModelBoard::pull(const std::string& chip, std::uint32_t offset, bool high) {
    Line& line = *chips_.at(chip).at(offset);
    if (std::exchange(line.pulled_high, high) == high || line.driven_high || !line.has_interrupt) return;

    line.edges.overflowed = line.edges.count == model_queue_depth;
    if (line.edges.overflowed) return;
    line.edges.last = hal::monotonic_now();
    if (line.edges.count++ == 0) line.edges.first = line.edges.last;
    eventfd_write(line.ready.get(), 1);
}

bool ModelBoard::is_high(const std::string& chip, std::uint32_t offset) {
    return chips_.at(chip).at(offset)->is_high();
}

std::size_t ModelBoard::writes(const std::string& chip, std::uint32_t offset) const {
    return chips_.at(chip).at(offset)->writes;
}

void ModelBoard::blind(const std::string& chip, std::uint32_t offset) {
    chips_.at(chip).at(offset)->blind = true;
}

void ModelBoard::remove_interrupt(const std::string& chip, std::uint32_t offset) {
    chips_.at(chip).at(offset)->has_interrupt = false;
}

void ModelBoard::pull_without_edge(const std::string& chip, std::uint32_t offset, bool high) {
    chips_.at(chip).at(offset)->pulled_high = high;
}

}  // namespace relight::test
