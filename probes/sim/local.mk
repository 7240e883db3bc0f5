libprobes_a_SOURCES += \
	probes/sim/batch.c probes/sim/batch.h \
	probes/sim/drive.c probes/sim/drive.h probes/sim/drive_models.c \
	probes/sim/load.c probes/sim/load.h \
	probes/sim/members.c probes/sim/members.h \
	probes/sim/pool.c probes/sim/pool.h \
	probes/sim/route.c probes/sim/route.h probes/sim/route_init.c \
	probes/sim/sim.c probes/sim/sim.h \
	probes/sim/write.c probes/sim/write.h

# Only trace replay calls these.
libprobes_a_SOURCES += \
	probes/sim/controller/cache.c probes/sim/controller/cache.h \
	probes/sim/controller/controller.c probes/sim/controller/controller.h \
	probes/sim/controller/issue.c probes/sim/controller/issue.h \
	probes/sim/controller/queue.c probes/sim/controller/queue.h \
	probes/sim/controller/stripe.c probes/sim/controller/stripe.h
