#include "hal/wiring.h"

namespace relight::hal {
namespace {

enum class Source { gpio, plugin, power };

Source source_of(const model::Line& line) {
    if (line.power) return Source::power;
    return line.of_plugin ? Source::plugin : Source::gpio;
}

Wiring wiring_of(const model::Hardware& hardware, Source source) {
    Wiring wiring;
    const auto watch = [&](Monitor::Kind kind, std::uint32_t index, const std::optional<model::Line>& line) {
        if (line && source_of(*line) == source) wiring.inputs.push_back({{kind, index}, *line});
    };

    for (const model::LinkWiring& link : hardware.links) {
        watch(Monitor::Kind::loss_of_light, link.link.index, link.loss_of_light);
        watch(Monitor::Kind::backward_defect, link.link.index, link.backward_defect);
        watch(Monitor::Kind::degrade, link.link.index, link.degrade);

        const std::optional<model::Line>& output = link.send_backward_defect;
        if (output && source_of(*output) == source) wiring.outputs.push_back({link.link, *output});
    }
    for (const Port port : hardware.ports.ids()) {
        watch(Monitor::Kind::dark_input, port.index, hardware.ports[port].dark_input);
        watch(Monitor::Kind::dark_receiver, port.index, hardware.ports[port].dark_receiver);
    }
    return wiring;
}

}  // namespace

Wiring gpio_wiring(const model::Hardware& hardware) {
    return wiring_of(hardware, Source::gpio);
}

Wiring plugin_wiring(const model::Hardware& hardware) {
    return wiring_of(hardware, Source::plugin);
}

Wiring power_wiring(const model::Hardware& hardware) {
    return wiring_of(hardware, Source::power);
}

}  // namespace relight::hal
