#include "tests/hal/benches.h"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "sim-hal/driver.h"
#include "sim-hal/scpi_switch.h"
#include "tests/hal/mock_switch.h"
#include "tests/hal/test_board.h"
#include "tests/support/files.h"

namespace relight::test {
namespace {

using Kind = hal::Monitor::Kind;

// No number is that of the plan's port, or the same for an input and its output.
constexpr std::array<std::uint32_t, 3> input_of_port{5, 3, 1};
constexpr std::array<std::uint32_t, 3> output_of_port{2, 6, 4};
const std::string port_map = R"(
    port { link: "w" channel: 1 in: 5 out: 2 } port { link: "p" channel: 1 in: 3 out: 6 }
    port { client: "x" in: 1 out: 4 })";

hal::Connection unmapped(std::uint32_t in, std::uint32_t out) {
    return {Port(std::ranges::find(input_of_port, in) - input_of_port.begin()),
            Port(std::ranges::find(output_of_port, out) - output_of_port.begin())};
}

hal::Drivers drivers_for(const TestLoop& loop, const std::string& text, const hal::gpio::Board& board = {}) {
    const model::NodeTiming& timing = node_a::plan().nodes[node_a::id].timing;
    return hal::make_drivers(
        loop.get(), hardware_of(text), timing, [](std::string_view) {}, {}, board);
}

class GpioBench : public FabricBench, public DetectorBench {
public:
    GpioBench() { plug_chips(); }

    hal::Drivers make_drivers() override {
        return drivers_for(loop, port_map + R"(
            fabric { driver: MEMS inputs: 6 outputs: 6
                     mems { in: 1 out: [2, 6] select { name: "mems_0" } enable { name: "mems_1" } }
                     mems { in: [5, 3] out: 4 select { name: "mems_2" } enable { name: "mems_3" } } }
            link { name: "w" loss_of_light { name: "optics_0" } backward_defect { name: "optics_1" }
                   degrade { name: "optics_2" } send_backward_defect { name: "optics_3" } }
            link { name: "p" loss_of_light { name: "optics_4" } })",
                           board_->board());
    }

    void prepare_restart() override {
        for (std::uint32_t offset = 0; offset < 4; ++offset) board_->latch("mems", offset);
    }

    void unplug() override {
        board_->unplug("mems");
        board_->unplug("optics");
    }

    void plug() override { plug_chips(); }

    Connections mirrors() override {
        Connections lit;
        if (board_->is_high("mems", 1)) lit.push_back(unmapped(1, board_->is_high("mems", 0) ? 6 : 2));
        if (board_->is_high("mems", 3)) lit.push_back(unmapped(board_->is_high("mems", 2) ? 3 : 5, 4));
        return sorted(lit);
    }

    void set(Kind kind, bool raised) override {
        board_->pull("optics", static_cast<std::uint32_t>(kind), raised);
    }
    bool sends_backward_defect() override { return board_->is_high("optics", 3); }

private:
    void plug_chips() {
        board_->plug("mems", 4);
        board_->plug("optics", 5);
    }

    std::unique_ptr<TestBoard> board_ = make_board();
};

class PluginBench : public FabricBench, public DetectorBench {
public:
    PluginBench() { write(ports, 6); }

    hal::Drivers make_drivers() override {
        return drivers_for(
            loop,
            fmt::format("plugin {{ path: '{}' settings: '{}' }}", example_plugin(), path_) + port_map + R"(
            fabric { driver: PLUGIN inputs: 6 outputs: 6 timeout: "20 s" }
            link { name: "w" loss_of_light { plugin_line: 0 } backward_defect { plugin_line: 1 }
                   degrade { plugin_line: 2 } send_backward_defect { plugin_line: 3 } }
            link { name: "p" loss_of_light { plugin_line: 4 } })");
    }

    void unplug() override { write(ports, 0); }
    void plug() override { write(ports, 6); }

    Connections mirrors() override {
        Connections steered;
        for (std::uint32_t in = 1; in <= 6; ++in) {
            if (const std::uint32_t out = read(first_mirror + in - 1)) steered.push_back(unmapped(in, out));
        }
        return sorted(steered);
    }

    void set(Kind kind, bool raised) override {
        const std::uint32_t bit = 1U << static_cast<unsigned>(kind);
        write(inputs, raised ? read(inputs) | bit : read(inputs) & ~bit);
    }

    bool sends_backward_defect() override { return read(outputs) == 1U << 3; }

private:
    enum Register : std::uint32_t { ports, inputs, outputs, first_mirror };

    std::uint32_t read(std::uint32_t index) const {
        std::uint32_t value = 0;
        if (pread(card_.get(), &value, sizeof value, index * sizeof value) < 0)
            throw std::runtime_error("no card");
        return value;
    }

    void write(std::uint32_t index, std::uint32_t value) const {
        if (pwrite(card_.get(), &value, sizeof value, index * sizeof value) < 0)
            throw std::runtime_error("no card");
    }

    ScratchFolder folder_;
    std::string path_ = folder_.write("card", std::string(4096, '\0'));
    Descriptor card_{open(path_.c_str(), O_RDWR)};
};

class MockScpiBench : public FabricBench {
public:
    hal::Drivers make_drivers() override {
        return drivers_for(loop,
                           fmt::format("fabric {{ driver: SCPI inputs: 8 outputs: 8 address: '{}' }} {}",
                                       switch_.address(), port_map));
    }

    void unplug() override {
        switch_.hangs_up_at_once = true;
        switch_.hang_up();
    }

    void plug() override { switch_.hangs_up_at_once = false; }

    Connections mirrors() override {
        Connections joined;
        for (const auto& [in, out] : switch_.joined) joined.push_back(unmapped(in, out - 8));
        return sorted(joined);
    }

private:
    MockSwitch switch_{loop.get()};
};

class PlantBench : public FabricBench, public DetectorBench, public plant::Server::Host {
public:
    PlantBench() { serve(); }

    hal::Drivers make_drivers() override {
        const auto driver = std::make_shared<plant::Driver>(loop.get(), socket(), node_a::plan(), node_a::id);
        return {driver, driver};
    }

    void unplug() override { server_.reset(); }
    void plug() override { serve(); }

    Connections mirrors() override { return sorted(plant().connections(node_a::id)); }

    void set(Kind kind, bool raised) override {
        if (kind == Kind::backward_defect)
            return plant().send_backward_defect(far_end, node_a::working_link, raised, hal::monotonic_now());

        const plant::Damage damage = kind == Kind::degrade ? plant::Damage::degraded : plant::Damage::cut;
        plant().impair(
            plant::FibreDamage{node_a::working_link, raised ? damage : plant::Damage::none, far_end},
            hal::monotonic_now());
    }

    bool sends_backward_defect() override {
        return std::ranges::any_of(
            plant().signals(far_end, hal::monotonic_now()), [](const hal::Signal& signal) {
                return signal.monitor.kind == Kind::backward_defect && signal.level == hal::Level::raised;
            });
    }

protected:
    plant::Server& server() { return *server_; }

private:
    static constexpr NodeId far_end{1};

    void serve() { server_.emplace(loop.get(), socket(), node_a::plan(), *this, 1); }
    plant::Plant& plant() { return server_->plant(); }
    std::string socket() const { return folder_.path() / "plant"; }

    ScratchFolder folder_;
    std::optional<plant::Server> server_;
};

class PlantOverScpiBench : public PlantBench {
public:
    PlantOverScpiBench() { offer(); }

    hal::Drivers make_drivers() override {
        return drivers_for(loop, fmt::format("fabric {{ driver: SCPI inputs: 3 outputs: 3 address: '{}' }}",
                                             to_string(address_)) +
                                     R"(
            port { link: "w" channel: 1 in: 1 out: 1 } port { link: "p" channel: 1 in: 2 out: 2 }
            port { client: "x" in: 3 out: 3 })");
    }

    void unplug() override {
        switch_.reset();
        PlantBench::unplug();
    }

    void plug() override {
        PlantBench::plug();
        offer();
    }

private:
    void offer() {
        address_ = switch_.emplace(loop.get(), server(), node_a::plan(), node_a::id, address_).address();
    }

    void on_completions(NodeId, std::span<const hal::Completion> completions) override {
        switch_->on_completions(completions);
    }

    /// No other program's connection takes a port of this address while the switch is away.
    model::Address address_ = *model::Address::parse("127.0.0.2", 0);
    std::optional<plant::ScpiSwitch> switch_;
};

}  // namespace

std::vector<std::string> fabric_benches() {
    if (on_gpio_sim()) return {"gpio"};
    return {"gpio", "plug-in", "scpi", "plant", "plant over scpi"};
}

std::unique_ptr<FabricBench> make_fabric_bench(const std::string& name) {
    if (name == "gpio") return std::make_unique<GpioBench>();
    if (name == "plug-in") return std::make_unique<PluginBench>();
    if (name == "scpi") return std::make_unique<MockScpiBench>();
    if (name == "plant") return std::make_unique<PlantBench>();
    return std::make_unique<PlantOverScpiBench>();
}

std::vector<std::string> detector_benches() {
    if (on_gpio_sim()) return {"gpio"};
    return {"gpio", "plug-in", "plant"};
}

std::unique_ptr<DetectorBench> make_detector_bench(const std::string& name) {
    if (name == "gpio") return std::make_unique<GpioBench>();
    if (name == "plug-in") return std::make_unique<PluginBench>();
    return std::make_unique<PlantBench>();
}

std::string example_plugin() {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path() / "register_card.so";
}

}  // namespace relight::test
