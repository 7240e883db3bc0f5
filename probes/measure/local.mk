libprobes_a_SOURCES += probes/measure/prober.c probes/measure/prober.h
