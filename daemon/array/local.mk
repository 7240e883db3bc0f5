libdaemon_a_SOURCES += \
	daemon/array/array.c daemon/array/array.h \
	daemon/array/attendance.c daemon/array/attendance.h \
	daemon/array/backend.h \
	daemon/array/collected.c daemon/array/collected.h \
	daemon/array/demo.c daemon/array/demo.h \
	daemon/array/demo_card.c daemon/array/demo_card.h \
	daemon/array/drive_memory.c daemon/array/drive_memory.h \
	daemon/array/headline.c daemon/array/headline.h \
	daemon/array/hotplug.c daemon/array/hotplug.h \
	daemon/array/inspector.c daemon/array/inspector.h \
	daemon/array/machine.c daemon/array/machine.h \
	daemon/array/paced_sim.c daemon/array/paced_sim.h \
	daemon/array/reported.c daemon/array/reported.h \
	daemon/array/roster.c daemon/array/roster.h \
	daemon/array/rounds.c daemon/array/rounds.h \
	daemon/array/volumes.c daemon/array/volumes.h \
	daemon/array/worker.c daemon/array/worker.h
