# One libFuzzer program for each tests/fuzz/NAME_fuzz.cpp.

FUZZ_PACKAGES := $(TOOLS_PACKAGES) clang libclang-rt-dev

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
FUZZES_planner := tools/verify tools/planner tools/html tools/import tools/format agent/core lmp timing model

.PHONY: fuzz run-fuzzers

fuzz: ## a short seeded run of each fuzz target; FUZZ_SECONDS=600 for a long one, FUZZERS=NAME for one
	@scripts/packages install $(FUZZ_PACKAGES)
	@$(MAKE) run-fuzzers BUILD=$(BUILD)/fuzz-$(FUZZ_LEVEL) CXX='$(FUZZ_CXX)' CXXFLAGS='$(FUZZ_FLAGS)'

run-fuzzers: $(FUZZERS:%=fuzz-with-%)

fuzz-with-%: $(BUILD)/fuzzers/%
	@scripts/run-fuzzers $<

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/%_fuzz.o $$(call archives,$$(or $$(FUZZES_$$*),$(AGENT_FOLDERS)))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) -fsanitize=fuzzer $^ $(TOOLS_LIBS) -o $@
