#define CATCH_CONFIG_RUNNER
#include <iostream>

#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace {

#if CATCH_VERSION_MAJOR >= 3
using ListenerBase = Catch::EventListenerBase;
#else
using ListenerBase = Catch::TestEventListenerBase;
#endif

/// Prints the line that scripts/run-suites adds up.
class Totals : public ListenerBase {
public:
    using ListenerBase::ListenerBase;

    void testCaseEnded(const Catch::TestCaseStats& stats) override {
        const bool was_skipped = relight::test::take_skip_mark();
        if (stats.totals.testCases.failed > 0) {
            ++failed_;
        } else {
            ++(was_skipped ? skipped_ : passed_);
        }
    }

    void testRunEnded(const Catch::TestRunStats&) override {
        std::cout << "\ntotals: " << passed_ << ' ' << failed_ << ' ' << skipped_ << '\n';
    }

private:
    int passed_ = 0;
    int failed_ = 0;
    int skipped_ = 0;
};

}  // namespace

CATCH_REGISTER_LISTENER(Totals)

int main(int argc, char** argv) {
    return Catch::Session().run(argc, argv);
}
