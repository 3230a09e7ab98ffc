// Any network file is either refused with a message, or can be written out and read again.
#include <cstdint>
#include <cstdlib>

#include "model/network_file.h"
#include "model/text.h"

using namespace relight;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    model::Network network;
    try {
        network = model::parse_network({data, data + size}, "input");
    } catch (const model::InputError&) {
        return 0;
    }

    const model::Network again = model::parse_network(model::to_text(network), "output");
    if (again.links.size() != network.links.size() || again.lightpaths.size() != network.lightpaths.size())
        std::abort();
    return 0;
}
