# What takes root, for network namespaces of its own: the tests on real FRR, and the benchmarks.

OSPF_PACKAGES  := $(TEST_PACKAGES) frr iproute2
BENCH_PACKAGES := $(TOOLS_PACKAGES) iproute2 bird2 frr

.PHONY: test-ospf bench

test-ospf: ## advertise through real zebra and ospfd in network namespaces; takes root, or sudo
	@scripts/packages install $(OSPF_PACKAGES)
	@$(MAKE) all $(BUILD)/tests/frr
	@$(if $(filter 0,$(shell id -u)),,sudo) env RELIGHT_BIN=$(BUILD)/bin scripts/run-suites $(BUILD)/tests/frr

bench: ## measure real agents beside their peers, as root; PARTS=flooding for one part, PARTS=trial for a quick check
	@scripts/packages install $(BENCH_PACKAGES)
	@$(MAKE) all $(BUILD)/bench/bench
	@$$([ $$(id -u) = 0 ] || echo sudo) env $(if $(RELIGHT_TEST_DATA),RELIGHT_TEST_DATA='$(RELIGHT_TEST_DATA)') \
	    $(BUILD)/bench/bench $(BUILD)/bench/results.json $(PARTS)

$(BUILD)/bench/bench: $(BUILD)/obj/tests/bench/main.o $(call archives,tests/bench tests/support $(FOLDERS))
	@mkdir -p $(@D) && echo "link    $@"
	@$(LINK) $^ $(TOOLS_LIBS) -o $@

$(BUILD)/obj/tests/bench/%.o: OPTIMISE :=
