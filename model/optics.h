// Light has a wavelength, and a reach. docs/optics.md is the manual.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "model/flow.h"
#include "model/network.h"

namespace relight::model {

// ---- Wavelength

/// The grid that has 193.1 THz on it, from the lower edge of the C band.
Grid grid_of(double spacing_ghz);
double frequency_thz(const Grid& grid, Channel channel);
/// How many channels one band of amplifiers holds: 96 at 50 GHz.
Channel channels_in_band(const Grid& grid);
/// "7 (191.65 THz)".
std::string describe(const Grid& grid, Channel channel);

/// Two channels that one transponder would have to use.
struct Retuning {
    NodeId node;
    Channel from = 0;
    Channel to = 0;
};

/// The first end that does not convert, and at which the routes that have channels do not agree.
std::optional<Retuning> retuning_within(const Network& network, const Lightpath& lightpath);

/// The same between two working routes of a lightpath. Nothing if its ends can use any channel.
std::optional<Retuning> retuning_between(const Network& network, const Lightpath& before,
                                         const Lightpath& after);

// ---- Reach

inline constexpr double highest_gsnr_db = 60;
/// What 100G QPSK needs, in 0.1 nm.
inline constexpr double gsnr_for_100g_db = 12;

/// Noise power in 10^-12 of the signal's. It adds link by link. Whole numbers, so that every machine makes
/// the same choice.
using Noise = std::int64_t;

Noise noise_at(double gsnr_db);
double gsnr_db_of(Noise noise);

/// What the link says, or else an estimate from its length.
Noise noise_of(const Link& link);
/// Of a transmitter and an add and drop, which light meets once between two regenerators.
Noise terminal_noise();

/// At the worst receiver or regenerator along a route. A node that converts regenerates.
Noise worst_noise(const Network& network, const Route& way);

/// The light's whole way, without channels, while one protection route stands in for its part of `working`.
Route way_over(const Route& working, const Route& protection);
/// The same while several do.
Route way_over(const Flow& flow, const Selection& selection);

/// The lightpath's own requirement, or else the network's.
std::optional<double> required_gsnr_db(const Network& network, const Lightpath& lightpath);

/// Whether light that takes this way is as good as the lightpath requires.
bool reaches(const Network& network, const Lightpath& lightpath, const Route& way);

}  // namespace relight::model
