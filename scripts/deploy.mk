# Installing, and the Debian package.

DEB_PACKAGES := $(TOOLS_PACKAGES) debhelper git mandoc systemd

.PHONY: install install-agent uninstall deb test-install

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
