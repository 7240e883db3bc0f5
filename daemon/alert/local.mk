libdaemon_a_SOURCES += \
	daemon/alert/courier.c daemon/alert/courier.h daemon/alert/ledger.c daemon/alert/ledger.h \
	daemon/alert/outbox.c daemon/alert/outbox.h
