// What tells the agent about light. A driver runs on the agent's loop and never blocks.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "model/hardware.h"
#include "model/ids.h"
#include "model/time.h"

namespace relight::hal {

/// One thing that the optics watch.
struct Monitor {
    enum class Kind : std::uint8_t {
        /// A link's incoming fibre is dark as a whole, supervisory channel included. Idle channels, and
        /// darkness that comes from further upstream, do not raise it.
        loss_of_light,
        /// The far end of a link says that our outgoing fibre is dark.
        backward_defect,
        /// A link's incoming fibre carries a poor signal.
        degrade,
        /// No light enters a port: from one channel of a link, or from a client's transmitter.
        dark_input,
        /// No light leaves a client port for its receiver.
        dark_receiver,
    };

    Kind kind = Kind::loss_of_light;
    /// A LinkId's index for the first three kinds, and a Port's for the others.
    std::uint32_t index = 0;

    bool watches_link() const { return kind <= Kind::degrade; }
    LinkId link() const { return LinkId(index); }
    Port port() const { return Port(index); }
    auto operator<=>(const Monitor&) const = default;
};

enum class Level : std::uint8_t {
    clear,
    raised,
    /// The monitor cannot be read. That is an alarm, and neither a fault nor a repair.
    unknown,
};

struct Signal {
    Monitor monitor;
    Level level = Level::clear;
    /// When it changed, by the kernel's stamp where there is one.
    Instant at;
};

/// What a monitor that measures power last read.
struct PowerReading {
    Monitor monitor;
    model::PowerThreshold threshold;
    /// Empty while the level is unknown.
    std::optional<double> dbm;
    Level level = Level::unknown;
};

class Detector {
public:
    class Listener {
    public:
        virtual ~Listener() = default;
        virtual void on_signal(const Signal& signal) = 0;
        /// Why a monitor is unknown, or what else an operator should read in the log.
        virtual void on_detector_notice(std::string_view text) = 0;
    };

    virtual ~Detector() = default;

    /// Reports the level of every monitor that it has, and from then on each change, undebounced.
    virtual void start(Listener& listener) = 0;

    /// Asks the optics to send BDI on a link, or to stop.
    virtual void send_backward_defect(LinkId link, bool on) = 0;

    /// The levels last reported show all that the light did until `detection` before this time.
    virtual Instant read_at(Instant now) const { return now; }
    virtual std::vector<PowerReading> readings() const { return {}; }
};

}  // namespace relight::hal
