// Any bytes, as a file in any format. They are refused, or give a network that its own file gives again.
#include <cstdint>
#include <cstdlib>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/import.h"

using namespace relight;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    import::Supplements supplements;
    if (size % 2 == 0) supplements.default_km = 50;

    std::string text;
    try {
        const import::Source source =
            import::source_of("input", {data, data + size}, [](const std::string&) {});
        text = model::to_text(import::read_network(source, supplements));
    } catch (const model::InputError&) {
        return 0;
    }

    if (model::to_text(model::parse_network(text, "output")) != text) std::abort();
    return 0;
}
