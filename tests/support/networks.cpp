#include "tests/support/networks.h"

#include <fmt/format.h>

#include "model/network_file.h"

namespace relight::test {

model::Network network_of(const std::string& body) {
    return model::parse_network("format_version: 1 " + body, "test.txtpb");
}

model::Network plan_of(const std::string& body) {
    model::Network network = network_of(body);
    model::seal(network);
    return network;
}

std::string ring_of(int nodes, double km) {
    std::string text;
    for (int index = 0; index < nodes; ++index) {
        text += fmt::format("node {{ name: '{0:c}' }} link {{ a: '{0:c}' b: '{1:c}' km: {2} }}\n",
                            'A' + index, 'A' + (index + 1) % nodes, km);
    }
    return text;
}

}  // namespace relight::test
