libprobes_a_SOURCES += \
	probes/watch/baseline.h probes/watch/belief.c probes/watch/belief.h \
	probes/watch/collisions.c probes/watch/collisions.h probes/watch/confirm.c \
	probes/watch/confirm.h probes/watch/geometry.c probes/watch/geometry.h \
	probes/watch/learning.c probes/watch/learning.h probes/watch/mirrors.c \
	probes/watch/mirrors.h probes/watch/pace.c probes/watch/pace.h probes/watch/peers.c \
	probes/watch/peers.h probes/watch/profile.h probes/watch/screen.c probes/watch/screen.h \
	probes/watch/speeds.c probes/watch/speeds.h probes/watch/state.h probes/watch/sweep.c \
	probes/watch/sweep.h probes/watch/traffic.c probes/watch/traffic.h probes/watch/view.c \
	probes/watch/view.h probes/watch/watch.c probes/watch/watch.h
