# `make help` lists the targets. CXX, CPPFLAGS, CXXFLAGS, LDFLAGS, BUILD, PREFIX and DESTDIR are honoured.

VERSION    := 0.2.0
BUILD      ?= build
PREFIX     ?= /usr/local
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
TOOLS_PACKAGES := $(AGENT_PACKAGES) libcli11-dev nlohmann-json3-dev libpugixml-dev libutf8proc-dev libpcap-dev \
                  libzip-dev
TEST_PACKAGES  := $(TOOLS_PACKAGES) catch2 tcpdump tshark openssh-client

# ---- Sources

sources = $(filter-out %/main.cpp,$(wildcard $(1)/*.cpp $(1)/*/*.cpp $(1)/*/*/*.cpp))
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

# The agent's set-up, its operation and its drivers are compiled for size. What handles a packet, decides a recovery
# or plans is compiled for speed. A -O in CXXFLAGS overrides both.
files_of = $(patsubst %,$(1)/%.cpp,$(2))
HOT  := $(call files_of,agent/shell,agent journal spare_time stopwatch transport udp) \
        $(call files_of,model,address contention flow network optics ports risks)
COLD := $(filter-out $(HOT),$(wildcard agent/shell/*.cpp model/*.cpp hal/*/*.cpp)) \
        $(call files_of,agent/core,command core_life core_operation core_plans event) \
        $(call files_of,lmp,channel_status link_summary renumbering) $(call files_of,hal,drivers wiring worker)
LEVEL = -O2

# The files of a folder are compiled together, as units: a fresh build takes less than half the time. After a
# small edit one file at a time is quicker: `make UNITY=`, which is also the default under ccache.
UNITY ?= $(if $(findstring ccache,$(CXX)),,yes)
UNITED := $(filter-out tools/commands/command_line.cpp hal/gpio/libgpiod_% %_fuzz.cpp,$(foreach folder,$(FOLDERS) tests,$(call sources,$(folder))))
COLD_UNITS := $(shell scripts/units $(sort $(filter $(COLD),$(UNITED))))
UNITS := $(shell scripts/units $(sort $(filter-out $(COLD),$(UNITED)))) $(COLD_UNITS) \
         tools/commands/cli11:tools/commands/command_line.cpp \
         hal/gpio/libgpiod:hal/gpio/libgpiod_1.cpp,hal/gpio/libgpiod_2.cpp
comma := ,
object_of = $(BUILD)/obj/$(firstword $(subst :, ,$(1))).unit.$(2)
units    = $(foreach unit,$(filter $(1)/%,$(UNITS)),$(call object_of,$(unit),$(2)))
members  = $(subst $(comma), ,$(patsubst $(1):%,%,$(filter $(1):%,$(UNITS))))
# The compiler is given a unit's last file, and includes the others ahead of it.
last_of  = $(lastword $(call members,$(1)))
rest_of  = $(addprefix -include ,$(filter-out $(call last_of,$(1)),$(call members,$(1))))

# A later protobuf deprecates calls that Debian 12's has nothing in place of.
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor -Wno-missing-field-initializers -Werror \
            -Wno-error=deprecated-declarations
# g++ takes a unit's included files for headers, and Clang does not know the flag that allows for it.
UNIT_WARNINGS := $(WARNINGS) -Wno-subobject-linkage -Wno-unknown-warning-option
INCLUDES  = -std=c++20 -I. -isystem $(BUILD)/gen -DRELIGHT_VERSION='"$(VERSION)"' $(CPPFLAGS)
# Without a PLT, the first fault does not wait for the loader to look up a function.
TUNING    = $(if $(filter -O%,$(CXXFLAGS)),,$(LEVEL) -fno-plt)
COMPILE   = $(CXX) $(INCLUDES) -ffunction-sections -fdata-sections $(TUNING) $(CXXFLAGS)
LINK      = $(CXX) $(CXXFLAGS) -Wl,--gc-sections,--as-needed $(LDFLAGS)
AGENT_LIBS = $(shell $(PKG_CONFIG) --libs protobuf fmt libsodium libgpiod) -lev -ldl -pthread
TOOLS_LIBS = $(AGENT_LIBS) -lpugixml -lutf8proc -lpcap -lzip
CATCH_LIBS = $(shell $(PKG_CONFIG) --libs catch2)

# ---- Targets

.PHONY: all agent demo test run-tests clean help need-agent need-tools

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

clean: ## remove what was built
	rm -rf $(BUILD)

help: ## show this list
	@sed -n 's/^\([a-z0-9-]*\):.*## \(.*\)/\1|\2/p' $(MAKEFILE_LIST) | awk -F'|' '{ printf "  make %-13s %s\n", $$1, $$2 }'

need-agent:
	@scripts/packages check $(AGENT_PACKAGES)

need-tools:
	@scripts/packages check $(TOOLS_PACKAGES)

include scripts/deploy.mk scripts/checks.mk scripts/fuzz.mk scripts/emulated.mk scripts/namespaces.mk

# ---- Rules

$(BUILD)/bin/relightd: $(BUILD)/obj/agent/shell/main.o $(call archives,$(AGENT_FOLDERS))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) $$(scripts/packing-flag $(LINK)) $^ $(AGENT_LIBS) -o $@

$(BUILD)/bin/relight: $(BUILD)/obj/tools/commands/main.o $(call archives,$(FOLDERS))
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

# The folders change when a file is removed.
$(BUILD)/lib/%.a: $$(call objects,$$*) $$(wildcard $$*/. $$*/*/. $$*/*/*/.)
	@mkdir -p $(@D) && rm -f $@
	@$(AR) rcs $@ $(filter %.o,$^)

$(COLD:%.cpp=$(BUILD)/obj/%.o) $(foreach unit,$(COLD_UNITS),$(call object_of,$(unit),o)): LEVEL := -Os
$(BUILD)/gen/agent/%.o: LEVEL := -Os
$(BUILD)/gen/model/%.o: LEVEL := -Os
# Tests spend their time in the product's code, so optimising their own would only slow the build.
$(BUILD)/obj/tests/%.o: OPTIMISE := -O0
# The same goes for CLI11, which runs once.
$(BUILD)/obj/tools/commands/cli11.unit.o: OPTIMISE := -O0
$(BUILD)/obj/hal/gpio/libgpiod%.o: INCLUDES += $(shell $(PKG_CONFIG) --cflags libgpiod)
$(call objects,tools) $(BUILD)/obj/tools/commands/main.o: | need-tools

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
