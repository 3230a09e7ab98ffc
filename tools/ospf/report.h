// What `relight te import` and `relight te route` print.
#pragma once

#include <iosfwd>

#include "tools/ospf/routes.h"

namespace relight::ospf {

/// `link "A-B": failed`, for each link that is not up.
std::vector<std::string> troubles(const Heard& heard);

/// A network file has no place for troubles, so they stand at its head as comments.
std::string network_file_text(const Heard& heard);

void write_json(std::ostream& out, const Heard& heard);
void write_json(std::ostream& out, const Heard& heard, const RouteRequest& request, const Routes& routes);
std::string routes_text(const Heard& heard, const RouteRequest& request, const Routes& routes);

}  // namespace relight::ospf
