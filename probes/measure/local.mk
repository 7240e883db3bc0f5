libprobes_a_SOURCES += probes/measure/collision.c probes/measure/collision.h
libprobes_a_SOURCES += probes/measure/columns.c probes/measure/columns.h
libprobes_a_SOURCES += probes/measure/latency.c probes/measure/latency.h
libprobes_a_SOURCES += probes/measure/legs.c probes/measure/legs.h
libprobes_a_SOURCES += probes/measure/prober.c probes/measure/prober.h
