EXTRA_DIST += quickstart debian/changelog debian/control debian/copyright debian/postrm \
	debian/prerm debian/rules debian/source/format rpm/sheard.spec.in systemd/compat.h

dist-hook:
	sed 's/[@]VERSION@/$(VERSION)/' $(srcdir)/rpm/sheard.spec.in >$(distdir)/rpm/sheard.spec

systemdunitdir = $(prefix)/lib/systemd/system
dist_systemdunit_DATA = systemd/sheard.socket systemd/sheard-alert.socket systemd/sheard-alert.target \
	systemd/sheard-heartbeat.timer systemd/sheard-collect.timer systemd/sheard-collect-now.path \
	systemd/sheard-collect-now.service
systemdunit_DATA = systemd/sheard.service systemd/sheard-alert.service systemd/sheard-heartbeat.service \
	systemd/sheard-collect.service
EXTRA_DIST += $(systemdunit_DATA:=.in)
CLEANFILES += $(systemdunit_DATA)

systemd/sheard.service: systemd/sheard.service.in
systemd/sheard-alert.service: systemd/sheard-alert.service.in
systemd/sheard-heartbeat.service: systemd/sheard-heartbeat.service.in
systemd/sheard-collect.service: systemd/sheard-collect.service.in
$(systemdunit_DATA): Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && sed -e 's|[@]sbindir@|$(sbindir)|g' \
		-e 's|[@]sysconfdir@|$(sysconfdir)|g' -e 's|[@]pkglibexecdir@|$(pkglibexecdir)|g' \
		$(srcdir)/$@.in >$@.new && mv $@.new $@

catalogdir = $(prefix)/lib/systemd/catalog
dist_catalog_DATA = systemd/sheard.catalog

pkglibexec_PROGRAMS = sheard-alert
sheard_alert_SOURCES = systemd/alert/main.c \
	systemd/alert/delivery.c systemd/alert/delivery.h \
	systemd/alert/hook.c systemd/alert/hook.h \
	systemd/alert/intake.c systemd/alert/intake.h \
	systemd/alert/json_file.c systemd/alert/json_file.h \
	systemd/alert/note.c systemd/alert/note.h \
	systemd/alert/results.c systemd/alert/results.h \
	systemd/alert/spool.c systemd/alert/spool.h
sheard_alert_LDADD = libprobes.a $(JANSSON_LIBS) $(SYSTEMD_LIBS) -lm

sbin_PROGRAMS += sheard-collect
sheard_collect_SOURCES = systemd/collect/main.c systemd/collect/collector.h \
	systemd/collect/folder.c systemd/collect/folder.h \
	systemd/collect/program.c systemd/collect/program.h \
	systemd/collect/run.c systemd/collect/run.h \
	systemd/collect/smart.c systemd/collect/smart.h \
	systemd/collect/tools.c systemd/collect/tools.h \
	systemd/collect/usage.c systemd/collect/usage.h
sheard_collect_LDADD = libdaemon.a libprobes.a $(JANSSON_LIBS) -lm

dist_pkglibexec_SCRIPTS = systemd/heartbeat

builtinhookdir = $(pkglibexecdir)/alert.d
dist_builtinhook_SCRIPTS = systemd/alert/start-units

install-exec-hook:
	$(MKDIR_P) -m 755 '$(DESTDIR)$(sysconfdir)/sheard/alert.d' \
		'$(DESTDIR)$(sysconfdir)/sheard/sheard.conf.d'
