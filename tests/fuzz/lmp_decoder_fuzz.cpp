// Any bytes, as a datagram. What has no flaw must be listed without harm, and written back as it was.
#include <algorithm>
#include <cstdlib>

#include "lmp/authenticator.h"
#include "lmp/fields.h"

using namespace relight;
using namespace relight::lmp;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const Packet datagram(data, size);

    static const Keyring keys{Key{0, {1}}};
    static Authenticator authenticator(RouterId{1}, RouterId{2});
    const Authenticator::Verdict verdict = authenticator.check(datagram, keys);
    using enum Authenticator::Verdict;
    if (verdict != no_trailer && verdict != unknown_key && verdict != forged) std::abort();
    if (trailer_fields(datagram).empty() != (verdict == no_trailer)) std::abort();

    const Message message(datagram);
    if (message.flaw() != Flaw::none) {
        if (message.begin() != message.end()) std::abort();
        return 0;
    }

    Writer out;
    out.begin(message.type());
    for (const Object object : message) {
        if (name_of(object.type).empty() || (fields_of(object).empty() && !object.body.empty())) std::abort();
        out.copy(object);
    }

    const Packet written = out.finish(message.flags()).packet().subspan(header_size);
    const Packet objects = datagram.first(message.length()).subspan(header_size);
    if (name_of(message.type()).empty() || !std::ranges::equal(written, objects)) std::abort();
    return 0;
}
