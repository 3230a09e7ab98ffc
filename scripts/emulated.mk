# What runs under QEMU: the cross-build for arm64, and a guest that has a real GPIO character device.

ARM64_PACKAGES := pkgconf protobuf-compiler g++-aarch64-linux-gnu qemu-user
GUEST_PACKAGES := $(TOOLS_PACKAGES) catch2 qemu-system-x86 cpio libelf1 xz-utils

.PHONY: arm64 test-gpio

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
