libprobes_a_SOURCES += \
	probes/watch/baseline.h probes/watch/collisions.c probes/watch/collisions.h \
	probes/watch/conclude.c probes/watch/describe.c probes/watch/geometry.c \
	probes/watch/latencies.c probes/watch/latencies.h probes/watch/learning.c \
	probes/watch/mirrors.c probes/watch/mirrors.h probes/watch/pace.c probes/watch/pace.h \
	probes/watch/peers.c probes/watch/peers.h probes/watch/profile.h probes/watch/report.c \
	probes/watch/restore.c probes/watch/rig.h probes/watch/roles.c probes/watch/round.c \
	probes/watch/speeds.c probes/watch/speeds.h probes/watch/state.h probes/watch/unseen.c \
	probes/watch/unseen.h probes/watch/watch.c probes/watch/watch.h
