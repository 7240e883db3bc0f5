libprobes_a_SOURCES += probes/paper/cluster.c probes/paper/cluster.h
