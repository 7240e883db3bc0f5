libdaemon_a_SOURCES += \
	daemon/state/acceptance.c daemon/state/acceptance.h \
	daemon/state/baseline_json.c daemon/state/baseline_json.h \
	daemon/state/disk_use.c daemon/state/disk_use.h \
	daemon/state/durable.c daemon/state/durable.h \
	daemon/state/finding_json.c daemon/state/finding_json.h \
	daemon/state/history.c daemon/state/history.h \
	daemon/state/history_file.c daemon/state/history_file.h \
	daemon/state/membership.c daemon/state/membership.h \
	daemon/state/membership_json.c daemon/state/membership_json.h \
	daemon/state/observation_json.c daemon/state/observation_json.h \
	daemon/state/saver.c daemon/state/saver.h \
	daemon/state/state.c daemon/state/state.h \
	daemon/state/state_json.c \
	daemon/state/store.c daemon/state/store.h
