# make install    DESTDIR, PREFIX and the variables below as usual; make uninstall undoes it
# make deb        Debian packages, in build/deb

PREFIX ?= /usr/local
SYSCONFDIR ?= /etc
MODULEDIR ?= $(shell apxs -q LIBEXECDIR)
UNITDIR ?= $(PREFIX)/lib/systemd/system
# Where a2enmod looks; empty on a system that has none.
MODSDIR ?= $(if $(wildcard /etc/debian_version),$(SYSCONFDIR)/apache2/mods-available)
APACHE_USER ?= $(firstword $(shell for name in www-data apache http wwwrun daemon; do \
	id -un $$name 2>/dev/null; done))

SHAREDIR = $(PREFIX)/share/cacheaware
COMPLETIONDIR = $(PREFIX)/share/bash-completion/completions
VERSION := $(shell sed -n 's/.*CA_VERSION "\(.*\)"/\1/p' lib/core/version.h)
USER_PROGRAMS = $(filter-out cachemgrd,$(PROGRAMS))
SYSTEM_PROGRAMS := cachemgrd cacheaware-wordpress

# $(call fill_in,TEMPLATE,MODE,TARGET)
fill_in = sed -e 's|@SBINDIR@|$(PREFIX)/sbin|; s|@SYSCONFDIR@|$(SYSCONFDIR)|' \
	-e 's|@SHAREDIR@|$(SHAREDIR)|; s|@APACHE_USER@|$(APACHE_USER)|; s|@VERSION@|$(VERSION)|' $(1) | \
	install -D -m $(2) /dev/stdin "$(DESTDIR)$(3)"
# $(call install_manual,FOLDER,PROGRAM,SECTION)
install_manual = help2man --no-info --section $(3) --source 'CacheAware $(VERSION)' \
	--include system/man/$(2).h2m "$(DESTDIR)$(PREFIX)/$(1)/$(2)" | \
	install -D -m 644 /dev/stdin "$(DESTDIR)$(PREFIX)/share/man/man$(3)/$(2).$(3)"

.PHONY: install install-programs install-shared uninstall deb

install: install-programs install-shared

install-programs: SHELL := /bin/bash -o pipefail
install-programs: all
	install -D -m 644 $(BUILD)/mod_cacheaware.so "$(DESTDIR)$(MODULEDIR)/mod_cacheaware.so"
	install -D -m 755 -t "$(DESTDIR)$(PREFIX)/sbin" $(BUILD)/cachemgrd
	install -D -m 755 -t "$(DESTDIR)$(PREFIX)/bin" $(addprefix $(BUILD)/,$(USER_PROGRAMS))
	$(call fill_in,system/cacheaware-wordpress.in,755,$(PREFIX)/sbin/cacheaware-wordpress)
	$(call fill_in,system/cacheaware.service.in,644,$(UNITDIR)/cacheaware.service)
	$(foreach name,$(USER_PROGRAMS),$(call install_manual,bin,$(name),1) &&) true
	$(foreach name,$(SYSTEM_PROGRAMS),$(call install_manual,sbin,$(name),8) &&) true
	for name in $(PROGRAMS); do \
		install -D -m 644 system/completion.bash "$(DESTDIR)$(COMPLETIONDIR)/$$name" || exit; done
	test -e "$(DESTDIR)$(SYSCONFDIR)/cacheaware/cachemgrd.conf" || \
		install -D -m 644 -t "$(DESTDIR)$(SYSCONFDIR)/cacheaware" system/cachemgrd.conf
	test -z "$(MODSDIR)" || echo 'LoadModule cacheaware_module $(MODULEDIR)/mod_cacheaware.so' | \
		install -D -m 644 /dev/stdin "$(DESTDIR)$(MODSDIR)/cacheaware.load"

# The old files go first: the autoloader would still find a class that has been removed.
install-shared:
	rm -rf "$(DESTDIR)$(SHAREDIR)" "$(DESTDIR)$(PREFIX)/share/doc/cacheaware"
	install -d "$(DESTDIR)$(SHAREDIR)" "$(DESTDIR)$(PREFIX)/share/doc/cacheaware"
	cp -R php php-nuke-adapter rewrite-rules settings "$(DESTDIR)$(SHAREDIR)"
	cp -R README.md docs "$(DESTDIR)$(PREFIX)/share/doc/cacheaware"
	chmod -R u=rwX,go=rX "$(DESTDIR)$(SHAREDIR)" "$(DESTDIR)$(PREFIX)/share/doc/cacheaware"

# The daemon's settings and the cache stay.
uninstall:
	@test ! -e "$(DESTDIR)$(dir $(MODSDIR))mods-enabled/cacheaware.load" || \
		{ echo 'Apache still loads the module: run a2dismod cacheaware first' >&2; exit 1; }
	rm -f "$(DESTDIR)$(MODULEDIR)/mod_cacheaware.so" "$(DESTDIR)$(UNITDIR)/cacheaware.service" \
		$(if $(MODSDIR),"$(DESTDIR)$(MODSDIR)/cacheaware.load") \
		$(foreach name,$(USER_PROGRAMS),"$(DESTDIR)$(PREFIX)/bin/$(name)" \
			"$(DESTDIR)$(PREFIX)/share/man/man1/$(name).1") \
		$(foreach name,$(SYSTEM_PROGRAMS),"$(DESTDIR)$(PREFIX)/sbin/$(name)" \
			"$(DESTDIR)$(PREFIX)/share/man/man8/$(name).8") \
		$(foreach name,$(PROGRAMS),"$(DESTDIR)$(COMPLETIONDIR)/$(name)")
	rm -rf "$(DESTDIR)$(SHAREDIR)" "$(DESTDIR)$(PREFIX)/share/doc/cacheaware"

# From a copy, since dpkg-buildpackage cleans its tree and writes beside it.
deb:
	tools/install-packages build deb
	rm -rf $(BUILD)/deb
	mkdir -p $(BUILD)/deb/source
	tar -c --exclude=./build --exclude=./$(BUILD) --exclude='./.[a-z]*' . | tar -x -C $(BUILD)/deb/source
	cd $(BUILD)/deb/source && env -u MAKEFLAGS -u MAKELEVEL -u BUILD \
		DEB_BUILD_OPTIONS="noautodbgsym $$DEB_BUILD_OPTIONS" dpkg-buildpackage --build=binary --no-sign
	rm -rf $(BUILD)/deb/source
	@ls $(BUILD)/deb/*.deb
