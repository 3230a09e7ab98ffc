// What `relight plan` prints.
#pragma once

#include <iosfwd>

#include "tools/format/json_writer.h"
#include "tools/planner/analysis/light.h"
#include "tools/planner/analysis/summary.h"
#include "tools/planner/routes/hazards.h"

namespace relight::planner {

struct PlanReport {
    const model::Network& plan;
    model::Risks risks{plan};
    Hazards hazards{plan, risks};
    Summary summary = summarise(plan);
    std::vector<std::string> warnings = optical_warnings(plan);
    /// The worst single-failure loss of the same network planned without regard to load.
    std::optional<std::size_t> unbalanced_loss;
    /// Whether to list what each link's spare protects.
    bool sharing = false;
};

void print_text(const PlanReport& report, std::ostream& out);
void print_json(const PlanReport& report, std::ostream& out);

/// Adds the fields `kind` and `name` to the object that is open.
void write_risk(format::JsonWriter& json, const model::Network& network, const model::Risk& risk);

/// Adds `from`, `to`, `links`, `channels`, their frequencies and the GSNR of one of the lightpath's routes
/// likewise.
void write_route(format::JsonWriter& json, const model::Network& network, const model::Lightpath& lightpath,
                 const model::Route& route);

/// "Berlin > Hamburg > Bremen".
std::string nodes_of(const model::Network& network, const model::Route& route);

}  // namespace relight::planner
