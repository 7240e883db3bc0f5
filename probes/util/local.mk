libprobes_a_SOURCES += probes/util/basics.h probes/util/rng.c probes/util/rng.h
libprobes_a_SOURCES += probes/util/lines.c probes/util/lines.h probes/util/text.c \
	probes/util/text.h probes/util/units.c probes/util/units.h
