#include "model/fabric_section.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "model/text.h"

namespace relight::model {
namespace {

Address read_switch_address(const file::Fabric& entry, const Place& place) {
    const std::optional<Address> address = Address::parse(entry.address(), scpi_port);
    if (address && !address->is_wildcard() && address->port() != 0) return *address;
    place("address").fail(
        fmt::format("the switch's address is {}: write its IP address, such as "
                    "\"192.0.2.9\" or \"[2001:db8::9]:5025\"",
                    quote(entry.address())));
}

ScpiFabric read_scpi(const file::Fabric& entry, const Place& place, Duration timeout) {
    ScpiFabric scpi{read_switch_address(entry, place), timeout, std::string(trimmed(entry.serial()))};
    scpi.power_interval = read_interval(place, "power_interval", entry.power_interval(), scpi.power_interval);
    if (entry.has_dark_below_dbm()) read_threshold(entry.dark_below_dbm(), "dark_below_dbm", place);
    if (entry.has_hysteresis_db()) scpi.hysteresis_db = entry.hysteresis_db();
    if (!(scpi.hysteresis_db >= 0 && scpi.hysteresis_db <= 20))
        place("hysteresis_db").fail("hysteresis_db must be from 0 to 20");
    return scpi;
}

void check_shape(const MemsSwitch& mems, const Place& place) {
    const std::string shape = fmt::format("{}x{}", mems.in.size(), mems.out.size());
    if (std::min(mems.in.size(), mems.out.size()) != 1 && shape != "2x2")
        place.fail(fmt::format("a switch is 1xN, Nx1 or 2x2, and this one is {}", shape));

    const std::size_t bits = std::bit_width(mems.positions() - 1);
    if (mems.select.size() != bits) {
        place.fail(fmt::format("a {} switch needs {} select line{}, and this one has {}", shape, bits,
                               bits == 1 ? "" : "s", mems.select.size()));
    }
    const bool senses = !mems.select_sense.empty() || mems.enable_sense;
    if (senses &&
        (mems.select_sense.size() != bits || mems.enable_sense.has_value() != mems.enable.has_value()))
        place.fail(
            "give a select_sense for each select, and an enable_sense for the enable; or none of them");
    if (std::ranges::any_of(mems.select, &Line::of_plugin) || (mems.enable && mems.enable->of_plugin) ||
        std::ranges::any_of(mems.select_sense, &Line::of_plugin) ||
        (mems.enable_sense && mems.enable_sense->of_plugin))
        place.fail("a MEMS switch is driven by GPIO lines, not by the plug-in's");
}

MemsFabric read_switches(const file::Fabric& fabric, const Place& fabric_place, LineReader& lines) {
    if (fabric.mems_size() == 0) fabric_place.fail("the MEMS driver needs a mems entry for each switch");

    FabricSide inputs("input", fabric.inputs());
    FabricSide outputs("output", fabric.outputs());
    MemsFabric mems;
    for (int index = 0; index < fabric.mems_size(); ++index) {
        const file::MemsSwitch& entry = fabric.mems(index);
        const Place place = fabric_place("mems", index);
        const std::string user = fmt::format("switch {}", index + 1);

        MemsSwitch& added = mems.switches.emplace_back();
        for (const auto number : entry.in()) added.in.push_back(inputs.take(number, user, place("in")));
        for (const auto number : entry.out()) added.out.push_back(outputs.take(number, user, place("out")));
        for (int bit = 0; bit < entry.select_size(); ++bit)
            added.select.push_back(
                lines.read(entry.select(bit), place("select", bit), LineReader::Use::output));
        added.enable =
            lines.read_if(entry.has_enable(), entry.enable(), place("enable"), LineReader::Use::output);
        for (int bit = 0; bit < entry.select_sense_size(); ++bit)
            added.select_sense.push_back(
                lines.read(entry.select_sense(bit), place("select_sense", bit), LineReader::Use::input));
        added.enable_sense = lines.read_if(entry.has_enable_sense(), entry.enable_sense(),
                                           place("enable_sense"), LineReader::Use::input);
        check_shape(added, place);
    }
    return mems;
}

}  // namespace

void read_fabric(const file::Fabric& entry, const Place& place, LineReader& lines, Hardware& hardware) {
    hardware.size = {entry.inputs(), entry.outputs()};
    if (std::min(entry.inputs(), entry.outputs()) == 0 ||
        std::max(entry.inputs(), entry.outputs()) > most_fabric_ports) {
        place.fail(fmt::format("the fabric needs inputs and outputs, each from 1 to {}", most_fabric_ports));
    }

    const Duration timeout = read_interval(place, "timeout", entry.timeout(), ScpiFabric{}.timeout);
    switch (entry.driver()) {
        case file::Fabric::SCPI: hardware.fabric = read_scpi(entry, place, timeout); break;
        case file::Fabric::MEMS: hardware.fabric = read_switches(entry, place, lines); break;
        case file::Fabric::PLUGIN:
            lines.use_plugin(place("driver"));
            hardware.fabric = PluginFabric{timeout};
            break;
        default: place("driver").fail("the fabric needs a driver: SCPI, MEMS or PLUGIN");
    }

    if (entry.driver() != file::Fabric::SCPI && !entry.address().empty())
        place("address").fail("only the SCPI driver takes an address");
    if (entry.driver() != file::Fabric::SCPI && !entry.serial().empty())
        place("serial").fail("only the SCPI driver can check a serial number");
    if (entry.driver() != file::Fabric::SCPI && entry.has_dark_below_dbm())
        place("dark_below_dbm").fail("only the SCPI driver has power monitors");
    if (entry.driver() != file::Fabric::MEMS && entry.mems_size() > 0)
        place("mems").fail("only the MEMS driver takes switches");
    if (entry.driver() == file::Fabric::MEMS && !entry.timeout().empty())
        place("timeout").fail("the MEMS driver waits for no answer, and takes no timeout");
}

}  // namespace relight::model
