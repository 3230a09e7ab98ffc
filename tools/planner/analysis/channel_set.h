#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "model/ids.h"

namespace relight::planner {

/// A set of channels, as bits, so that thousands are compared in a moment.
class ChannelSet {
public:
    bool contains(Channel channel) const { return (word(channel / bits) >> channel % bits & 1U) != 0; }

    void set(Channel channel, bool member) {
        if (words_.size() <= channel / bits) words_.resize(channel / bits + 1);
        const Word bit = Word{1} << channel % bits;
        words_[channel / bits] = member ? words_[channel / bits] | bit : words_[channel / bits] & ~bit;
    }

    /// The channels from 1 to `last`.
    static ChannelSet up_to(Channel last) {
        ChannelSet all;
        all.words_.assign(last / bits + 1, ~Word{0});
        all.words_.back() >>= bits - 1 - last % bits;
        all.set(0, false);
        return all;
    }

    void remove(const ChannelSet& other) {
        for (std::size_t index = 0; index < words_.size() && index < other.words_.size(); ++index)
            words_[index] &= ~other.words_[index];
    }

    /// Visits the channels that are in both sets, in ascending order.
    template <typename Visit>
    void for_each_in(const ChannelSet& other, const Visit& visit) const {
        for (std::size_t index = 0; index < words_.size(); ++index) {
            for (Word left = words_[index] & other.word(index); left != 0; left &= left - 1)
                visit(static_cast<Channel>(index * bits + std::countr_zero(left)));
        }
    }

    std::vector<Channel> list() const {
        std::vector<Channel> channels;
        for_each_in(*this, [&](Channel channel) { channels.push_back(channel); });
        return channels;
    }

private:
    using Word = std::uint64_t;
    static constexpr unsigned bits = 64;

    Word word(std::size_t index) const { return index < words_.size() ? words_[index] : 0; }

    std::vector<Word> words_;
};

}  // namespace relight::planner
