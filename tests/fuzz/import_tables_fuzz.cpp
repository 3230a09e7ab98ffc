// Any bytes, as each of the tables that add to a network. They are refused, or give a valid network.
#include <array>
#include <cstdint>

#include "model/network_file.h"
#include "model/text.h"
#include "tools/import/import.h"
#include "tools/import/tables.h"

using namespace relight;

namespace {

// clang-format 14 takes a statement that begins with `import` for a module's, and loses its place.
using import::Source;

Source source_of(std::string bytes) {
    return import::source_of("input.csv", std::move(bytes), [](const std::string&) {});
}

const Source links = source_of("a,b,km\nZürich,Genève,280\nGenève,Basel,250\nBasel,Zürich,95\n");

const model::Network& triangle() {
    static const model::Network network = import::read_network(links);
    return network;
}

model::Network as_nodes(const Source& table) {
    return import::read_network(links, {.nodes = table});
}

model::Network as_demands(const Source& table) {
    model::Network network = triangle();
    network.lightpaths =
        import::read_demand_table(import::read_table(table, import::demand_table, {}), {network});
    return network;
}

model::Network as_srlgs(const Source& table) {
    auto imported = import::Imported{triangle()};
    add_group_table(import::read_table(table, import::group_table, {}), imported);
    return imported.network;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    for (const auto read : std::array{as_nodes, as_demands, as_srlgs}) {
        model::Network network;
        try {
            network = read(source_of({data, data + size}));
        } catch (const model::InputError&) {
            continue;
        }
        // A `count` of thousands would take up the run.
        if (network.lightpaths.size() < 100) model::parse_network(model::to_text(network), "output");
    }
    return 0;
}
