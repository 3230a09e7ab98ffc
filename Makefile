# `make help` lists the targets. CXX, CPPFLAGS, CXXFLAGS, LDFLAGS, BUILD, PREFIX and DESTDIR are honoured.

VERSION    := 0.1.0
BUILD      ?= build
PREFIX     ?= /usr/local
CXXFLAGS   ?= -O2
PKG_CONFIG ?= pkg-config
PROTOC     ?= protoc

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL)$(filter -j%,$(MAKEFLAGS)),0)
MAKEFLAGS += -j$(shell nproc)
endif
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:

# ---- Debian packages

AGENT_PACKAGES := g++ pkgconf protobuf-compiler libprotobuf-dev libev-dev libfmt-dev libsodium-dev libgpiod-dev
TOOLS_PACKAGES := $(AGENT_PACKAGES) libcli11-dev nlohmann-json3-dev libpugixml-dev libutf8proc-dev libpcap-dev
TEST_PACKAGES  := $(TOOLS_PACKAGES) catch2 tcpdump tshark
FUZZ_PACKAGES  := $(TOOLS_PACKAGES) clang libclang-rt-dev
DEB_PACKAGES   := $(TOOLS_PACKAGES) debhelper git mandoc systemd
ARM64_PACKAGES := pkgconf protobuf-compiler g++-aarch64-linux-gnu qemu-user
GUEST_PACKAGES := $(TOOLS_PACKAGES) catch2 qemu-system-x86 cpio libelf1 xz-utils
OSPF_PACKAGES  := $(TEST_PACKAGES) frr iproute2
LINT_PACKAGES  := $(TEST_PACKAGES) clang-format clang-tidy shellcheck lua-check
BENCH_PACKAGES := $(TOOLS_PACKAGES) iproute2 bird2 frr

# ---- Sources

sources = $(filter-out %/main.cpp,$(wildcard $(1)/*.cpp $(1)/*/*.cpp))
protos  = $(wildcard $(1)/*.proto $(1)/*/*.proto)
objects = $(if $(UNITY),$(call units,$(1),o),$(patsubst %.cpp,$(BUILD)/obj/%.o,$(call sources,$(1)))) \
          $(patsubst %.proto,$(BUILD)/gen/%.pb.o,$(call protos,$(1)))
archives = $(patsubst %,$(BUILD)/lib/%.a,$(1))

# Each folder comes before the ones that it uses, as the linker wants them.
AGENT_FOLDERS := agent sim-hal hal lmp timing model
FOLDERS       := tools $(AGENT_FOLDERS)
GENERATED     := $(patsubst %.proto,$(BUILD)/gen/%.pb.h,$(foreach folder,$(FOLDERS),$(call protos,$(folder)))) \
                 $(BUILD)/gen/tools/html/assets.h

# One test program for each folder of tests/ that holds *_test.cpp files.
SUITES := $(sort $(patsubst tests/%/,%,$(dir $(wildcard tests/*/*_test.cpp))))
USES_model   := model
USES_timing  := timing model
USES_lmp     := lmp model
USES_hal     := sim-hal hal model
USES_sim-hal := sim-hal hal model
USES_agent   := $(AGENT_FOLDERS)
USES_core    := $(AGENT_FOLDERS)

# One libFuzzer program for each tests/fuzz/NAME_fuzz.cpp.
FUZZERS ?= $(patsubst tests/fuzz/%_fuzz.cpp,%,$(wildcard tests/fuzz/*_fuzz.cpp))
FUZZ_CXX ?= clang++
# A short run would spend longer in the optimiser than it saves.
FUZZ_LEVEL := $(if $(FUZZ_SECONDS),O1,O0)
FUZZ_FLAGS := -$(FUZZ_LEVEL) -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
FUZZES_lmp_decoder := lmp
FUZZES_core        := agent/core lmp timing model
FUZZES_scpi_reply  := hal model
FUZZES_import := tools/import model
FUZZES_import_tables := tools/import model
FUZZES_network_file := model
FUZZES_planner := tools/verify tools/planner tools/html tools/cli tools/import agent/core lmp timing model

# The files of a folder are compiled together, as units: a fresh build takes less than half the time. After a
# small edit one file at a time is quicker: `make UNITY=`, which is also the default under ccache.
UNITY ?= $(if $(findstring ccache,$(CXX)),,yes)
UNITED := $(filter-out tools/cli/command.cpp hal/gpio/libgpiod_% %_fuzz.cpp,$(foreach folder,$(FOLDERS) tests,$(call sources,$(folder))))
UNITS := $(shell scripts/units $(sort $(UNITED))) tools/cli/cli11:tools/cli/command.cpp \
         hal/gpio/libgpiod:hal/gpio/libgpiod_1.cpp,hal/gpio/libgpiod_2.cpp
comma := ,
units    = $(foreach unit,$(filter $(1)/%,$(UNITS)),$(BUILD)/obj/$(firstword $(subst :, ,$(unit))).unit.$(2))
members  = $(subst $(comma), ,$(patsubst $(1):%,%,$(filter $(1):%,$(UNITS))))
# The compiler is given a unit's last file, and includes the others ahead of it.
last_of  = $(lastword $(call members,$(1)))
rest_of  = $(addprefix -include ,$(filter-out $(call last_of,$(1)),$(call members,$(1))))

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor -Wno-missing-field-initializers -Werror
# g++ takes a unit's included files for headers, and Clang does not know the flag that allows for it.
UNIT_WARNINGS := $(WARNINGS) -Wno-subobject-linkage -Wno-unknown-warning-option
INCLUDES  = -std=c++20 -I. -isystem $(BUILD)/gen -DRELIGHT_VERSION='"$(VERSION)"' $(CPPFLAGS)
COMPILE   = $(CXX) $(INCLUDES) -ffunction-sections -fdata-sections $(CXXFLAGS)
LINK      = $(CXX) $(CXXFLAGS) -Wl,--gc-sections,--as-needed $(LDFLAGS)
AGENT_LIBS = $(shell $(PKG_CONFIG) --libs protobuf fmt libsodium libgpiod) -lev -ldl -pthread
TOOLS_LIBS = $(AGENT_LIBS) -lpugixml -lutf8proc -lpcap
CATCH_LIBS = $(shell $(PKG_CONFIG) --libs catch2)

# ---- Targets

.PHONY: all agent demo test run-tests test-ospf fuzz run-fuzzers bench clean help need-agent need-tools

all: $(BUILD)/bin/relightd $(BUILD)/bin/relight ## build relightd and relight; installs nothing

agent: $(BUILD)/bin/relightd ## build relightd alone

demo: ## install missing packages, build, and cut a fibre in a network of real agents
	@scripts/packages install $(TOOLS_PACKAGES)
	@$(MAKE) all
	@echo
	@$(BUILD)/bin/relight lab examples/backbone.txtpb --cut busiest --html $(BUILD)/demo.html
	@printf '%s\n' '' 'Try next, with $(BUILD)/bin on your PATH:' \
	    '  xdg-open $(BUILD)/demo.html                          this run, as a map and a timeline' \
	    '  relight sim examples/backbone.txtpb --cut-each    every cut, on virtual time' \
	    '  relight lab examples/backbone.txtpb               stays up for relight inject, show and watch'

test: ## install missing packages, build, and run the tests
	@scripts/packages install $(TEST_PACKAGES)
	@$(MAKE) run-tests

run-tests: all $(SUITES:%=$(BUILD)/tests/%)
	@RELIGHT_BIN=$(BUILD)/bin scripts/run-suites $(SUITES:%=$(BUILD)/tests/%)

test-ospf: ## advertise through real zebra and ospfd in network namespaces; takes root, or sudo
	@scripts/packages install $(OSPF_PACKAGES)
	@$(MAKE) all $(BUILD)/tests/ospf
	@$(if $(filter 0,$(shell id -u)),,sudo) env RELIGHT_BIN=$(BUILD)/bin scripts/run-suites $(BUILD)/tests/ospf

fuzz: ## a short seeded run of each fuzz target; FUZZ_SECONDS=600 for a long one, FUZZERS=NAME for one
	@scripts/packages install $(FUZZ_PACKAGES)
	@$(MAKE) run-fuzzers BUILD=$(BUILD)/fuzz-$(FUZZ_LEVEL) CXX='$(FUZZ_CXX)' CXXFLAGS='$(FUZZ_FLAGS)'

run-fuzzers: $(FUZZERS:%=$(BUILD)/fuzzers/%)
	@scripts/run-fuzzers $^

bench: ## measure real agents beside their peers, as root; PARTS=flooding for one part
	@scripts/packages install $(BENCH_PACKAGES)
	@$(MAKE) all $(BUILD)/bench/bench
	@$$([ $$(id -u) = 0 ] || echo sudo) $(BUILD)/bench/bench $(BUILD)/bench/results.json $(PARTS)

clean: ## remove what was built
	rm -rf $(BUILD)

help: ## show this list
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' $(MAKEFILE_LIST) | awk -F'|' '{ printf "  make %-12s %s\n", $$1, $$2 }'

need-agent:
	@scripts/packages check $(AGENT_PACKAGES)

need-tools:
	@scripts/packages check $(TOOLS_PACKAGES)

# ---- Deployment

.PHONY: install install-agent uninstall deb test-install arm64 test-gpio

INSTALL_FILES = BUILD='$(BUILD)' PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' VERSION=$(VERSION) scripts/install-files

install: all ## install the programs, the systemd unit, the manuals and the examples under PREFIX
	@$(INSTALL_FILES) install agent tools

install-agent: agent ## install relightd alone, as on a line card
	@$(INSTALL_FILES) install agent

uninstall: ## remove what install put under PREFIX
	@$(INSTALL_FILES) uninstall agent tools

deb: ## make the Debian package, in build/
	@scripts/packages install $(DEB_PACKAGES)
	@$(MAKE) all
	@rm -rf $(BUILD)/deb && mkdir $(BUILD)/deb && cp -r debian $(BUILD)/deb
	@cd $(BUILD)/deb && MAKEFLAGS= DEB_RULES_REQUIRES_ROOT=no DEB_BUILD_OPTIONS=noautodbgsym DH_QUIET=1 \
	    debian/rules --silent binary SOURCE='$(CURDIR)' BUILD='$(BUILD)' DEBS='$(abspath $(BUILD))'

test-install: deb ## try the package, and make install from a clone
	@tests/install/run $(BUILD)/bin $(BUILD)/relight_$(VERSION)_*.deb

# Unpacked, because a multiarch install would upgrade the host's own C library.
ARM64_ROOT := $(abspath $(BUILD))/arm64/root
$(ARM64_ROOT):
	@scripts/unpack-packages -a arm64 -d $@ $(filter lib%,$(AGENT_PACKAGES)) catch2

arm64: ## cross-build relightd for arm64, and run the tests of codec and core under qemu-user
	@scripts/packages install $(ARM64_PACKAGES) $(AGENT_PACKAGES)
	@$(MAKE) $(ARM64_ROOT)
	@PKG_CONFIG_SYSROOT_DIR=$(ARM64_ROOT) \
	    PKG_CONFIG_LIBDIR=$(ARM64_ROOT)/usr/lib/aarch64-linux-gnu/pkgconfig:$(ARM64_ROOT)/usr/share/pkgconfig \
	    $(MAKE) BUILD=$(BUILD)/arm64 CXX=aarch64-linux-gnu-g++ AR=aarch64-linux-gnu-ar \
	    CXXFLAGS='-O0 --sysroot=$(ARM64_ROOT)' agent $(BUILD)/arm64/tests/lmp $(BUILD)/arm64/tests/core
	@qemu-aarch64 -L $(ARM64_ROOT) $(BUILD)/arm64/bin/relightd --version
	@EMULATOR='qemu-aarch64 -L $(ARM64_ROOT)' scripts/run-suites $(BUILD)/arm64/tests/lmp $(BUILD)/arm64/tests/core

GUEST := $(BUILD)/guest
SUITE_WITH_LIBGPIOD_1 := bookworm
SUITE_WITH_LIBGPIOD_2 := trixie

test-gpio: ## run the GPIO drivers and real agents on gpio-sim under QEMU, with libgpiod 1.6 and 2.x
	@scripts/packages install $(GUEST_PACKAGES)
	@$(MAKE) $(GUEST)/kernel $(BUILD)/bin/relight $(foreach major,1 2,$(GUEST)/$(major)/relightd $(GUEST)/$(major)/hal)
	@tests/gpio/run $(GUEST)/kernel $(BUILD)/bin/relight $(GUEST)/1 $(GUEST)/2

$(GUEST)/kernel: tests/gpio/make-kernel
	@tests/gpio/make-kernel $@

$(GUEST)/%/packages:
	@scripts/unpack-packages -s $(SUITE_WITH_LIBGPIOD_$*) $@ libgpiod-dev libgpiod$(if $(filter 1,$*),2,3)

# It comes ahead of the archives, and so takes the place of the back end that the ordinary build has.
$(GUEST)/%/libgpiod.o: hal/gpio/libgpiod_%.cpp $(BUILD)/lib/hal.a | $(GUEST)/%/packages
	@echo "compile $<"
	@$(COMPILE) -isystem $(@D)/packages/usr/include $(WARNINGS) -c $< -o $@

GUEST_LINK = echo "link    $@" && $(LINK) -s $^ -L$(@D)/packages/usr/lib/x86_64-linux-gnu $(AGENT_LIBS) -o $@

$(GUEST)/%/relightd: $(BUILD)/obj/agent/shell/main.o $(GUEST)/%/libgpiod.o $(call archives,$(AGENT_FOLDERS))
	@$(GUEST_LINK)

$(GUEST)/%/hal: $(call objects,tests/hal) $(BUILD)/obj/tests/support/main.o $(GUEST)/%/libgpiod.o \
                $(call archives,tests/support $(USES_hal))
	@$(GUEST_LINK) $(CATCH_LIBS)

# ---- Checks

.PHONY: lint lint-format lint-includes lint-shell lint-tidy sanitize

CODE    = $(shell find $(FOLDERS) tests examples -name '*.cpp' -o -name '*.h' -o -name '*.c')
SCRIPTS = $(shell grep -rlE '^.!.*\b(ba)?sh$$' .ci deploy scripts tests $(wildcard debian/*inst debian/*rm))
# A main.cpp is in no unit, and neither are the fuzz targets, which all define one function.
LONERS  = $(filter %/main.cpp %_fuzz.cpp,$(CODE))
TIDY    = clang-tidy --quiet --extra-arg=-fno-caret-diagnostics

lint: ## check the format, the folders' includes and the scripts, and run clang-tidy
	@scripts/packages install $(LINT_PACKAGES)
	@$(MAKE) --keep-going --output-sync lint-format lint-includes lint-shell lint-tidy

lint-format:
	@clang-format --dry-run --Werror $(CODE) $(PAGE_SCRIPTS)

lint-includes:
	@scripts/check-includes

lint-shell:
	@shellcheck $(SCRIPTS)
	@luacheck --quiet --no-color tools/decode/relight.lua

lint-tidy: $(foreach folder,$(FOLDERS) tests,$(call units,$(folder),tidy)) $(addsuffix .tidy,$(LONERS))

$(BUILD)/obj/%.unit.tidy: $(GENERATED)
	@echo "tidy    $(*D)/: $(basename $(notdir $(call members,$*)))"
	@$(TIDY) $(call last_of,$*) -- $(INCLUDES) $(call rest_of,$*)

%.cpp.tidy: $(GENERATED)
	@echo "tidy    $*.cpp"
	@$(TIDY) $*.cpp -- $(INCLUDES)

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
# What a random run spends its time in. These objects come ahead of the ordinary archives, which supply the rest.
SANITIZED := agent/core lmp timing sim-hal tools/sim tools/random tools/scenario tools/report
SANITIZED_OBJECTS = $(patsubst $(BUILD)/%,$(BUILD)/sanitize/%,$(foreach folder,$(SANITIZED),$(call objects,$(folder))))

sanitize: ## run random faults in the simulator under ASan and UBSan
	@scripts/packages install $(TOOLS_PACKAGES)
	@$(MAKE) all
	@$(MAKE) BUILD=$(BUILD)/sanitize CXXFLAGS='-Og $(SANITIZERS)' $(SANITIZED_OBJECTS)
	@$(LINK) $(SANITIZERS) $(BUILD)/obj/tools/cli/main.o $(SANITIZED_OBJECTS) $(call archives,$(FOLDERS)) $(TOOLS_LIBS) \
	    -o $(BUILD)/sanitize/relight
	$(BUILD)/sanitize/relight sim examples/ring.txtpb --random 1900 --seed 1
	$(BUILD)/sanitize/relight sim examples/backbone.txtpb --random 100 --seed 2

# ---- Rules

$(BUILD)/bin/relightd: $(BUILD)/obj/agent/shell/main.o $(call archives,$(AGENT_FOLDERS))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) $^ $(AGENT_LIBS) -o $@

$(BUILD)/bin/relight: $(BUILD)/obj/tools/cli/main.o $(call archives,$(FOLDERS))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) $^ $(TOOLS_LIBS) -o $@

$(BUILD)/tests/%: $$(call objects,tests/$$*) $(BUILD)/obj/tests/support/main.o $(call archives,tests/support) \
                  $$(call archives,$$(or $$(USES_$$*),$(FOLDERS)))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) $^ $(if $(USES_$*),$(AGENT_LIBS),$(TOOLS_LIBS)) $(CATCH_LIBS) -o $@

$(BUILD)/tests/hal $(BUILD)/tests/node-file: | $(BUILD)/tests/register_card.so
$(BUILD)/tests/register_card.so: examples/plugin/register_card.c hal/plugin/relight_hal.h
	@mkdir -p $(@D) && echo "compile $<"
	@$(CC) -std=c11 -Wall -Wextra -Wpedantic -Werror -Ihal/plugin -shared -fPIC -pthread $(CFLAGS) $< -o $@

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/%_fuzz.o $$(call archives,$$(or $$(FUZZES_$$*),$(AGENT_FOLDERS)))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) -fsanitize=fuzzer $^ $(TOOLS_LIBS) -o $@

$(BUILD)/bench/bench: $(BUILD)/obj/tests/bench/main.o $(call archives,tests/bench tests/support $(FOLDERS))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) $^ $(TOOLS_LIBS) -o $@

# The folders change when a file is removed.
$(BUILD)/lib/%.a: $$(call objects,$$*) $$(wildcard $$*/. $$*/*/.)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) rcs $@ $(filter %.o,$^)

# Tests spend their time in the product's code, so optimising their own would only slow the build.
$(BUILD)/obj/tests/%.o: OPTIMISE := -O0
# The same goes for CLI11, which runs once.
$(BUILD)/obj/tools/cli/cli11.unit.o: OPTIMISE := -O0
$(BUILD)/obj/hal/gpio/libgpiod%.o: INCLUDES += $(shell $(PKG_CONFIG) --cflags libgpiod)
$(BUILD)/obj/tests/bench/%.o: OPTIMISE :=
$(call objects,tools) $(BUILD)/obj/tools/cli/main.o: | need-tools

$(BUILD)/obj/%.o: %.cpp | $(GENERATED)
	@mkdir -p $(@D) && echo "compile $<"
	@$(COMPILE) $(OPTIMISE) $(WARNINGS) -MD -MP -c $< -o $@

$(BUILD)/obj/%.unit.o: $$(call members,$$*) | $(GENERATED)
	@mkdir -p $(@D) && echo "compile $(*D)/: $(basename $(notdir $(call members,$*)))"
	@$(COMPILE) $(OPTIMISE) $(UNIT_WARNINGS) -MD -MP $(call rest_of,$*) -c $(call last_of,$*) -o $@

$(BUILD)/gen/%.pb.o: $(BUILD)/gen/%.pb.cc | $(GENERATED)
	@echo "compile $*.proto"
	@$(COMPILE) -MD -MP -c $< -o $@

$(BUILD)/gen/%.pb.cc $(BUILD)/gen/%.pb.h: %.proto | need-agent
	@mkdir -p $(BUILD)/gen
	@$(PROTOC) --cpp_out=$(BUILD)/gen $<

# The HTML page's files, as strings. page.js starts the other scripts, and so comes last.
PAGE_SCRIPTS := $(sort $(filter-out %/page.js,$(wildcard tools/html/*.js))) tools/html/page.js
as_string = echo 'inline constexpr std::string_view $(1) = R"asset('; cat $(2); echo ')asset";';
$(BUILD)/gen/tools/html/assets.h: tools/html/page.html tools/html/page.css $(PAGE_SCRIPTS)
	@mkdir -p $(@D)
	@{ printf '%s\n' '#include <string_view>' 'namespace relight::html::assets {'; $(call as_string,html,$<) \
	   $(call as_string,css,tools/html/page.css) $(call as_string,js,$(PAGE_SCRIPTS)) echo '}'; } >$@

-include $(shell find $(BUILD)/obj $(BUILD)/gen -name '*.d' 2>/dev/null)
