libprobes_a_SOURCES += \
	probes/util/basics.h probes/util/lines.c probes/util/lines.h probes/util/rng.c \
	probes/util/rng.h probes/util/stats.c probes/util/stats.h probes/util/text.c \
	probes/util/text.h probes/util/units.c probes/util/units.h probes/util/leftover.h
