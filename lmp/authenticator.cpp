#include "lmp/authenticator.h"

#include <endian.h>
#include <sodium.h>

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace relight::lmp {
namespace {

constexpr Duration between_answers = 10ms;

using Mac = std::array<std::uint8_t, Trailer::mac_size>;

void fill_randomly(void* place, std::size_t size) {
    if (sodium_init() < 0) throw std::runtime_error("libsodium could not be initialised");
    randombytes_buf(place, size);
}

std::uint64_t random_number() {
    std::uint64_t number = 0;
    fill_randomly(&number, sizeof number);
    return number;
}

/// The two Node_Ids go in too, so that a packet is good for one direction of one adjacency.
Mac mac_of(Packet content, const Key& key, RouterId sender, RouterId receiver) {
    const std::uint64_t ends =
        std::uint64_t{static_cast<std::uint32_t>(sender)} << 32 | static_cast<std::uint32_t>(receiver);
    const auto prefix = std::bit_cast<std::array<std::uint8_t, 8>>(htobe64(ends));

    Mac mac{};
    crypto_generichash_blake2b_state state;
    crypto_generichash_blake2b_init(&state, key.secret.data(), key.secret.size(), mac.size());
    crypto_generichash_blake2b_update(&state, prefix.data(), prefix.size());
    crypto_generichash_blake2b_update(&state, content.data(), content.size());
    crypto_generichash_blake2b_final(&state, mac.data(), mac.size());
    return mac;
}

}  // namespace

std::optional<Trailer> Trailer::find(Packet datagram) {
    if (datagram.size() < header_size + size) return std::nullopt;
    if (Reader(datagram.subspan(4)).u16() != datagram.size() - size) return std::nullopt;

    Reader in(datagram.last(size));
    const std::uint8_t c_type = in.u8();
    const ObjectType type{ObjectClass{in.u8()}, c_type};
    if (type != object::authentication || in.u16() != size) return std::nullopt;
    return Trailer{in.u32(), in.u64(), in.u64(), in.u64(), in.u64()};
}

void ReplayWindow::reset(std::uint64_t number) {
    newest_ = number;
    taken_.set();
}

bool ReplayWindow::is_fresh(std::uint64_t number) const {
    return number > newest_ || (newest_ - number < width && !taken_[newest_ - number]);
}

void ReplayWindow::take(std::uint64_t number) {
    if (number > newest_) {
        taken_ <<= std::min<std::uint64_t>(number - newest_, width);
        newest_ = number;
    }
    taken_[newest_ - number] = true;
}

Authenticator::Authenticator(RouterId local, RouterId remote)
    : local_(local), remote_(remote), session_(random_number()), challenge_(random_number()) {}

void Authenticator::sign(Writer& message, const Key& key, std::optional<std::uint64_t> challenge) {
    const ObjectType type = object::authentication;
    message.u8(type.c_type).u8(static_cast<std::uint8_t>(type.object_class)).u16(Trailer::size);
    message.u32(key.id).u64(session_).u64(++sent_).u64(challenge_).u64(challenge.value_or(their_challenge_));
    message.bytes(mac_of(message.packet(), key, local_, remote_));
}

Authenticator::Verdict Authenticator::check(Packet datagram, const Keyring& keys) {
    const std::optional<Trailer> trailer = Trailer::find(datagram);
    if (!trailer) return Verdict::no_trailer;
    const auto key = std::ranges::find(keys, trailer->key, &Key::id);
    if (key == keys.end()) return Verdict::unknown_key;

    const Mac mac = mac_of(datagram.first(datagram.size() - Trailer::mac_size), *key, remote_, local_);
    if (crypto_verify_16(mac.data(), datagram.last(Trailer::mac_size).data()) != 0) return Verdict::forged;

    if (trailer->session == trusted_) {
        if (!window_.is_fresh(trailer->number)) return Verdict::replayed;
        if (trailer->number > window_.newest()) their_challenge_ = trailer->challenge;
        window_.take(trailer->number);
        return Verdict::genuine;
    }

    if (trailer->echo != challenge_) return Verdict::unproven;
    trusted_ = trailer->session;
    their_challenge_ = trailer->challenge;
    window_.reset(trailer->number);
    challenge_ = random_number();
    return Verdict::new_session;
}

bool Authenticator::may_answer(std::uint64_t session, Instant now) {
    auto answer = std::ranges::find(answers_, session, &Answer::session);
    if (answer == answers_.end()) {
        answer = std::ranges::min_element(answers_, {}, &Answer::at);
    } else if (now < answer->at + between_answers) {
        return false;
    }
    *answer = {session, now};
    return true;
}

Key generate_key(std::uint32_t id) {
    Key key{id};
    fill_randomly(key.secret.data(), key.secret.size());
    return key;
}

}  // namespace relight::lmp
