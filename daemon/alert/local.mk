libdaemon_a_SOURCES += \
	daemon/alert/consent.c daemon/alert/consent.h \
	daemon/alert/courier.c daemon/alert/courier.h \
	daemon/alert/hook_results.c daemon/alert/hook_results.h \
	daemon/alert/ledger.c daemon/alert/ledger.h \
	daemon/alert/mutes.c daemon/alert/mutes.h \
	daemon/alert/outbox.c daemon/alert/outbox.h \
	daemon/alert/outcome.c daemon/alert/outcome.h \
	daemon/alert/threads.c daemon/alert/threads.h
