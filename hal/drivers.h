// From the hardware section of a node file to its drivers.
#pragma once

#include <memory>

#include "hal/detector.h"
#include "hal/fabric.h"
#include "hal/gpio/chip.h"
#include "hal/loop.h"
#include "hal/mapped_fabric.h"
#include "model/hardware.h"

namespace relight::hal {

class Plugin;

/// Each is null if the node file has none. One driver may be both, and they are destroyed together.
struct Drivers {
    std::shared_ptr<Detector> detector;
    std::shared_ptr<Fabric> fabric;
    std::shared_ptr<Plugin> plugin;
    /// `fabric` again, unless that is simulated.
    std::shared_ptr<MappedFabric> map;
    /// The plug-ins of former drivers, while they may still be in the vendor's `close`.
    std::vector<std::shared_ptr<Plugin>> retiring;
};

/// Loads the plug-in, if there is one, and throws InputError unless it has all that `hardware` needs of it.
/// It blocks, and opens no device.
void check_plugin(const model::Hardware& hardware);

/// Loads the plug-in, if there is one, but touches no hardware before `start`. `log` takes what the plug-in
/// has to say. Throws InputError.
///
/// `former` are the drivers that these replace, and are ended first. Their plug-in is taken over if it is set
/// up alike. Otherwise it closes in its own time, and the new one opens after that.
Drivers make_drivers(Loop loop, const model::Hardware& hardware, const model::NodeTiming& timing,
                     std::function<void(std::string_view)> log, Drivers former = {},
                     const gpio::Board& board = gpio::this_board());

}  // namespace relight::hal
