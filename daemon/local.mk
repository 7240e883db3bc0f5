libdaemon_a_SOURCES += \
	daemon/listeners.c daemon/listeners.h daemon/log.c daemon/log.h daemon/manager.c \
	daemon/manager.h daemon/options.c daemon/options.h daemon/requests.c daemon/sockets.c \
	daemon/sockets.h daemon/secrets.c daemon/secrets.h daemon/thread.c daemon/thread.h

DAEMON_LIBS = libdaemon.a libapi.a $(PROBES_LIBS) $(MHD_LIBS) $(JANSSON_LIBS) $(SYSTEMD_LIBS) \
	$(GNUTLS_LIBS)

sbin_PROGRAMS += sheard
sheard_SOURCES = daemon/main.c
sheard_LDADD = $(DAEMON_LIBS)
