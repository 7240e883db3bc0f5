libprobes_a_SOURCES += probes/paper/cluster.c probes/paper/cluster.h
libprobes_a_SOURCES += probes/paper/shear.c probes/paper/shear.h \
	probes/paper/result.c probes/paper/result.h probes/paper/steps.c probes/paper/steps.h \
	probes/paper/pattern.c probes/paper/boundary.c probes/paper/pairs.c probes/paper/match.c
libprobes_a_SOURCES += probes/paper/mechanics.c probes/paper/mechanics.h \
	probes/paper/column.c probes/paper/column.h probes/paper/skippy.c probes/paper/skippy.h
