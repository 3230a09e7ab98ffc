#include <fmt/format.h>
#include <unistd.h>

#include "model/text_file.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/networks.h"
#include "tests/support/process.h"
#include "tools/client/overview.h"
#include "tools/html/page.h"

namespace relight::test {
namespace {

/// What a probe may use. It reports with `say`, and so do the page's own errors and alerts.
constexpr std::string_view probe_tools = R"js(<script>
    const say = (...words) => document.documentElement.append(`\nsaid: ${words.join(' ')}\n`);
    const all = (selector) => [...document.querySelectorAll(selector)];
    const count = (selector) => all(selector).length;
    const text = (selector) => all(selector).map((element) => element.textContent).join('|');
    const set = (id, value, event) => {
        document.getElementById(id).value = value;
        document.getElementById(id).dispatchEvent(new Event(event));
    };
    addEventListener('error', (error) => say('error', error.message));
    addEventListener('securitypolicyviolation', (error) => say('fetched', error.blockedURI));
    window.alert = () => say('alert');
</script>)js";

class Browser {
public:
    static bool present() {
        if (!installed("chromium")) skip("chromium is not installed");
        return installed("chromium");
    }

    /// Runs `relight` with `--html`, and gives what it printed.
    std::string write_page(CommandLine arguments, int status = 0) const {
        arguments.insert(arguments.end(), {"--html", page_file});
        const Finished finished = run_relight(arguments);
        INFO(finished.errors);
        REQUIRE(finished.status == status);
        return finished.output;
    }

    /// Opens the page, runs a script in it, and gives a line for each thing that was said.
    std::string probe(std::string_view script) const {
        std::string page = model::read_file(page_file);
        page.insert(page.find("<style>"), probe_tools);
        page.insert(page.rfind("</body>"), fmt::format("<script type=module>{}</script>", script));

        CommandLine command{"chromium",
                            "--headless",
                            "--disable-gpu",
                            "--disable-quic",
                            "--no-first-run",
                            "--disable-background-networking",
                            "--disable-component-update",
                            "--disable-sync",
                            "--host-resolver-rules=MAP * ~NOTFOUND",
                            "--window-size=1360,800",
                            "--user-data-dir=" + (folder.path() / "profile").string(),
                            "--dump-dom",
                            "file://" + folder.write("probed.html", page).string()};
        // Chromium's sandbox does not start as root.
        if (geteuid() == 0) command.insert(command.begin() + 1, "--no-sandbox");
        return what_was_said(run(command).output);
    }

    ScratchFolder folder;
    std::string page_file = folder.path() / "page.html";

private:
    static std::string what_was_said(const std::string& document) {
        constexpr std::string_view mark = "\nsaid: ";
        std::string said;
        for (std::size_t at = 0; (at = document.find(mark, at)) != document.npos;) {
            at += mark.size();
            said += document.substr(at, document.find('\n', at) + 1 - at);
        }
        return said;
    }
};

/// A table of links, with no coordinates.
std::string grid_of(int columns, int rows) {
    std::string links = "a,b,km\n";
    for (int node = 0; node < columns * rows; ++node) {
        if ((node + 1) % columns != 0) links += fmt::format("n{},n{},20\n", node, node + 1);
        if (node + columns < columns * rows) links += fmt::format("n{},n{},20\n", node, node + columns);
    }
    return links;
}

}  // namespace

TEST_CASE_METHOD(Browser, "the page of a running network marks its faults, and keeps names as text") {
    if (!present()) return;
    const std::string hostile = "</script><img src=x onerror=alert(1)>";
    client::Overview overview{
        .plan = std::make_shared<const model::Network>(
            plan_of(ring_of(3, 100) + fmt::format("lightpath {{ name: '{}' from: 'A' to: 'B' }}", hostile))),
        .unreachable = {"C"},
        .lightpaths = {{.name = hostile, .on_protection = true, .protection = client::Protection::lost}}};
    for (const char* node : {"A", "B"}) {
        overview.replies.emplace_back().set_node(node);
        overview.replies.back().add_status();
    }
    overview.replies[0].add_alarms()->set_text(hostile);
    const auto add_fault = [&](const char* kind, const char* link, const char* condition) {
        control::Fault& fault = overview.faults.emplace_back();
        fault.set_kind(kind);
        fault.set_subject(link);
        fault.set_condition(condition);
    };
    add_fault("link", "A-B", "failed");
    add_fault("drain", "B-C", "commanded");
    model::replace_file(page_file, html::page_of_overview(overview));

    CHECK(probe(R"js(
        say(['.cross', '.drained', '.alarmed', '.silent'].map((kind) => count(`#map ${kind}`)), count('img'));
        say(text('#states td'), text('#troubles li'));
    )js") ==
          "1,1,1,1 0\n&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;|lit|protection|lost|| C: its agent "
          "does not answer\n");
}

TEST_CASE_METHOD(Browser, "the page of a run follows the slider from the cut to the light's return") {
    if (!present()) return;
    const std::string story = write_page({"sim", "examples/ring.txtpb", "--cut", "A-B"});
    const std::string said = probe(R"js(
        say(text('h1'), count('#map .cross'), text('.row > text > title'));
        const flooded = () => all('#map .flood').map((line) => parseFloat(line.getAttribute('stroke-dasharray')));
        for (const time of [0, 550, 5000, 49000]) {
            set('slider', time, 'input');
            say(text('#now'), count('#map .heard'), count('#map .moving'), count('#map .lit'), flooded());
        }
        say(['detected', 'heard', 'start', 'limit', 'lit'].map((kind) => count(`#timeline .mark-${kind}`)));

        const hops = (kind) => all(`#map .route.${kind}`)[0].getAttribute('d').split('M').length - 1;
        say(text('#lightpath :checked'), hops('working'), hops('protection'));
        set('lightpath', -1, 'change');
        say(count('#map .route'), count('#timeline .bound'));
        say(text('#timeline .mark-lit title'));
    )js");

    // Light takes 250 us from the cut to A and B, and 600 us from B to C.
    CHECK_THAT(said, Catch::Matchers::StartsWith("ring: cut A-B 1 A|B|C|D\n"
                                                 "0.000 ms 0 0 0 0,0,0,0\n"
                                                 "0.550 ms 0 2 0 0,0.5,0,0\n"
                                                 "5.000 ms 0 4 0 0,1,1,1\n"
                                                 "49.000 ms 2 0 2 0,1,1,1\n"
                                                 "2,4,4,2,2\n"
                                                 "north 1 3\n"
                                                 "0 1\n"
                                                 "north: lit again at "));
    const std::string last_lit = said.substr(said.rfind("at ") + 3, 6);
    CHECK_THAT(story, contains(last_lit));
}

TEST_CASE_METHOD(Browser, "the bound begins when the hold-off is over") {
    if (!present()) return;
    const std::string network =
        folder.write("held.txtpb", model::read_file("examples/ring.txtpb") + "timing { hold_off: '100 ms' }");
    write_page({"sim", network, "--cut", "A-B"});
    CHECK(probe("say(count('#figures .bad'), text('.bound-label'));") ==
          "0 bound: 50 ms after the hold-off\n");
}

TEST_CASE_METHOD(Browser, "a name stays text in the page") {
    if (!present()) return;
    const std::string network =
        folder.write("links.csv",
                     "a,b,km\n"
                     "</script><script>alert(1)</script>,\"say \"\"hi\"\"\n'@DATA@\",10\n"
                     "\"say \"\"hi\"\"\n'@DATA@\",<img src=x onerror=alert(2)><!--,10\n"
                     "<img src=x onerror=alert(2)><!--,</script><script>alert(1)</script>,10\n");
    const std::string check_names = R"js(
        const names = all('#map .node title').map((title) => title.textContent);
        say(names[0] === '<\/script><script>alert(1)<\/script>', names[1] === `say "hi"\n'@DATA@`, count('img'));
    )js";

    write_page({"sim", network, "--demands", "all-pairs", "--cut-each"});
    CHECK(probe(check_names +
                "set('run', 2, 'change'); say(count('#run option'), text('h1').includes('<img'));") ==
          "true true 0\n3 true\n");

    write_page({"plan", network, "--demands", "all-pairs"});
    CHECK(probe(check_names) == "true true 0\n");
}

TEST_CASE_METHOD(Browser, "500 nodes with no coordinates are spread over the map, and each has its row") {
    if (!present()) return;
    write_page(
        {"sim", folder.write("grid.csv", grid_of(25, 20)), "--demands", "random:10", "--cut", "busiest"});
    CHECK(probe(R"js(
        const map = all('#map')[0];
        const points = all('#map .node').map((node) => [node.cx.baseVal.value, node.cy.baseVal.value]);
        const inside = ([x, y]) => x > 0 && y > 0 && x < map.clientWidth && y < map.clientHeight;
        const clear = (one) => points.every((other) => other === one || Math.hypot(one[0] - other[0], one[1] - other[1]) > 5);
        say(points.filter(inside).length, points.filter(clear).length, count('.row') < 500);

        all('#busy-only')[0].click();
        const labels = count('.node-label');
        const {left, top, width, height} = map.getBoundingClientRect();
        const wheel = {deltaY: -1, clientX: left + width / 2, clientY: top + height / 2};
        for (let turn = 0; turn < 5; turn++) map.dispatchEvent(new WheelEvent('wheel', wheel));
        say(count('.row'), labels < 20, count('.node-label') > 30);
    )js") == "500 500 true\n500 true true\n");
}

TEST_CASE_METHOD(Browser, "a scenario is shown event by event, with what went wrong") {
    if (!present()) return;
    write_page({"sim", "examples/ring.txtpb", "--scenario",
                folder.write("two-cuts", "cut A-B\nwait 2s\ncut C-D\nexpect lit north\n")},
               1);
    CHECK(probe(R"js(
        say(text('#event option'), count('#troubles li'));
        set('event', 1, 'change');
        say(text('h1'), text('#map .cross title'), text('#figures .bad'));
    )js") == "0 s: cut A-B|2 s: cut C-D 1\nring: cut C-D C-D 4\n");
}

TEST_CASE_METHOD(Browser, "the page of a plan shows each link's load and the recovery from its cut") {
    if (!present()) return;
    const std::string network = folder.write("spur.txtpb", model::read_file("examples/ring.txtpb") + R"(
            node { name: "E" } link { a: "D" b: "E" km: 30 } lightpath { from: "D" to: "E" })");
    const std::string report = write_page({"plan", network});
    const std::string said = probe(R"js(
        const cells = (name) => all('#links tr').map((row) => [...row.cells].map((cell) => cell.textContent))
                                                .find((row) => row[0] === name);
        say(text('#links tr:first-child td'), all('#map .link')[4].style.stroke);
        say(cells('B-C').slice(1), cells('A-B').slice(1, -1), all('#map .link-label')[1].textContent);
        all('#links tr').find((row) => row.cells[0].textContent === 'C-D').click();
        say(text('#lightpath :checked'));
        say(cells('A-B').at(-1));
    )js");

    CHECK_THAT(said, Catch::Matchers::StartsWith("D-E|30|1|0|1|1|– var(--bad)\n"
                                                 "120,0,2,0,0,– 100,1,1,1,0 0/2\n"
                                                 "south\n"));
    const double recovery = std::stod(said.substr(said.rfind("south") + 6));
    CHECK_THAT(report, contains(fmt::format("within {} ms", recovery)));
}

TEST_CASE_METHOD(Browser, "--html needs a run, and never replaces another file of the command") {
    write_page({"sim", "examples/ring.txtpb", "--random", "1"}, 2);
    write_page({"plan", "examples/ring.txtpb", "-o", page_file}, 2);
    CHECK_FALSE(std::filesystem::exists(page_file));
}

}  // namespace relight::test
