# Linters and sanitizers.

# The fuzz targets include a header of libclang-rt-dev.
LINT_PACKAGES := $(TEST_PACKAGES) clang-format clang-tidy libclang-rt-dev shellcheck lua-check

.PHONY: lint lint-format lint-includes lint-shell lint-tidy sanitize test-model test-upgrade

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
	@luacheck --quiet --no-color tools/capture/relight.lua

lint-tidy: $(foreach folder,$(FOLDERS) tests,$(call units,$(folder),tidy)) $(addsuffix .tidy,$(LONERS))

$(BUILD)/obj/%.unit.tidy: $(GENERATED)
	@echo "tidy    $(*D)/: $(basename $(notdir $(call members,$*)))"
	@$(TIDY) $(call last_of,$*) -- $(INCLUDES) $(call rest_of,$*)

%.cpp.tidy: $(GENERATED)
	@echo "tidy    $*.cpp"
	@$(TIDY) $*.cpp -- $(INCLUDES)

test-model: ## check the model of the interlock with spin; LIMITS=2,1,1 for a longer search
	@scripts/packages install spin gcc libc6-dev
	@scripts/check-model docs/interlock.pml $(LIMITS)

RELEASE ?= b881095
test-upgrade: all ## build the git revision RELEASE, and upgrade a lab from it one agent at a time; not in CI
	@mkdir -p $(BUILD)/$(RELEASE) && git archive $(RELEASE) | tar -x -C $(BUILD)/$(RELEASE)
	@$(MAKE) -C $(BUILD)/$(RELEASE) BUILD=build agent
	@scripts/check-upgrade $(BUILD)/$(RELEASE)/build/bin $(BUILD)/bin

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
# What a random run spends its time in. These objects come ahead of the ordinary archives, which supply the rest.
SANITIZED := agent/core lmp timing sim-hal tools/simulation
SANITIZED_OBJECTS = $(patsubst $(BUILD)/%,$(BUILD)/sanitize/%,$(foreach folder,$(SANITIZED),$(call objects,$(folder))))

sanitize: ## run random faults in the simulator under ASan and UBSan
	@scripts/packages install $(TOOLS_PACKAGES)
	@$(MAKE) all
	@$(MAKE) BUILD=$(BUILD)/sanitize CXXFLAGS='-Og $(SANITIZERS)' $(SANITIZED_OBJECTS)
	@$(LINK) $(SANITIZERS) $(BUILD)/obj/tools/commands/main.o $(SANITIZED_OBJECTS) $(call archives,$(FOLDERS)) $(TOOLS_LIBS) \
	    -o $(BUILD)/sanitize/relight
	$(BUILD)/sanitize/relight sim examples/ring.txtpb --random 300 --seed 1
	$(BUILD)/sanitize/relight sim --random 700 --seed 1
	$(BUILD)/sanitize/relight sim examples/backbone.txtpb --random 100 --seed 2
