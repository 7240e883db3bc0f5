libprobes_a_SOURCES += probes/util/basics.h probes/util/rng.c probes/util/rng.h
