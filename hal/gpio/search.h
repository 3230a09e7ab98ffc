#pragma once

#include "hal/gpio/chip.h"
#include "hal/worker.h"

namespace relight::hal::gpio {

/// Makes a board's catalogue anew, on a thread that exists only while lines are missing.
class Search {
public:
    /// `on_done` is called on the loop.
    Search(Loop loop, Board board, std::function<void()> on_done)
        : loop_(loop),
          board_(std::move(board)),
          on_done_(std::move(on_done)),
          timer_(loop, [this] { begin(); }),
          ending_(loop, [this] { end(); }) {}

    /// Does nothing if one is due or under way.
    void start_in(Duration delay) {
        if (!std::exchange(pending_, true)) timer_.set_in(delay);
    }

private:
    void begin() {
        Worker& worker = worker_.emplace(loop_);
        worker.post([this, &worker] {
            worker.post_to_loop([this, found = catalogue_of(board_)] {
                *board_.catalogue = found;
                ending_.set(long_ago);
            });
        });
    }

    void end() {
        worker_.reset();
        pending_ = false;
        on_done_();
    }

    Loop loop_;
    Board board_;
    std::function<void()> on_done_;
    bool pending_ = false;
    Timer timer_;
    Timer ending_;
    std::optional<Worker> worker_;
};

}  // namespace relight::hal::gpio
