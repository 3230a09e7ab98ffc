// GPIO chips for tests. The same cases run on a model of the kernel in `make test`, and on the kernel's own
// gpio-sim, through libgpiod, in `make test-gpio`.
#pragma once

#include <map>
#include <mutex>

#include "hal/gpio/chip.h"

namespace relight::test {

/// Line n of the chip "optics" is named "optics_n". Levels are those on the wire.
class TestBoard {
public:
    virtual ~TestBoard() = default;

    virtual hal::gpio::Board board() = 0;
    virtual void plug(const std::string& chip, std::uint32_t lines) = 0;
    virtual void unplug(const std::string& chip) = 0;

    virtual void pull(const std::string& chip, std::uint32_t offset, bool high) = 0;
    virtual bool is_high(const std::string& chip, std::uint32_t offset) = 0;

    /// Makes an output stay as it is when it is released, as a line card's must.
    void latch(const std::string& chip, std::uint32_t offset) { pull(chip, offset, is_high(chip, offset)); }
};

/// Whether RELIGHT_TEST_GPIO_SIM is set.
bool on_gpio_sim();
std::unique_ptr<TestBoard> make_board();

class ModelBoard : public TestBoard {
public:
    struct Line;

    hal::gpio::Board board() override;
    void plug(const std::string& chip, std::uint32_t lines) override;
    void unplug(const std::string& chip) override;
    void pull(const std::string& chip, std::uint32_t offset, bool high) override;
    bool is_high(const std::string& chip, std::uint32_t offset) override;

    // What gpio-sim cannot do.
    std::size_t writes(const std::string& chip, std::uint32_t offset) const;
    /// As the kernel allows, the line reads as low while it is an output.
    void blind(const std::string& chip, std::uint32_t offset);
    void remove_interrupt(const std::string& chip, std::uint32_t offset);
    void pull_without_edge(const std::string& chip, std::uint32_t offset, bool high);

private:
    /// Chips are sought on another thread.
    std::mutex plugging_;
    std::map<std::string, std::vector<std::shared_ptr<Line>>> chips_;
};

}  // namespace relight::test
