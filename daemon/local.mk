libdaemon_a_SOURCES += \
	daemon/array.c daemon/array.h daemon/baseline_json.c daemon/baseline_json.h \
	daemon/compose.c daemon/compose.h daemon/config.c daemon/config.h daemon/config_file.c \
	daemon/config_keys.c daemon/config_keys.h daemon/courier.c daemon/courier.h \
	daemon/declared.c daemon/declared.h daemon/demo.c daemon/demo.h daemon/headline.c \
	daemon/headline.h daemon/host_source.c daemon/ledger.c daemon/ledger.h \
	daemon/listeners.c daemon/listeners.h daemon/log.c daemon/log.h daemon/manager.c \
	daemon/manager.h daemon/options.c daemon/options.h daemon/outbox.c daemon/outbox.h \
	daemon/paced_sim.c daemon/paced_sim.h daemon/requests.c daemon/roster.c daemon/roster.h \
	daemon/rounds.c daemon/rounds.h daemon/saver.c daemon/saver.h daemon/sockets.c \
	daemon/sockets.h daemon/source.h daemon/state.c daemon/state.h daemon/state_json.c \
	daemon/store.c daemon/store.h daemon/thread.c daemon/thread.h daemon/worker.c \
	daemon/worker.h

DAEMON_LIBS = libdaemon.a libapi.a $(PROBES_LIBS) $(MHD_LIBS) $(JANSSON_LIBS) $(SYSTEMD_LIBS) \
	$(INIH_LIBS)

sbin_PROGRAMS += sheard
sheard_SOURCES = daemon/main.c
sheard_LDADD = $(DAEMON_LIBS)
