libprobes_a_SOURCES += probes/paper/cluster.c probes/paper/cluster.h
libprobes_a_SOURCES += probes/paper/mechanics.h probes/paper/shear.h
