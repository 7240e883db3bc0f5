libprobes_a_SOURCES += \
	probes/topology/controller/controller.c probes/topology/controller/controller.h \
	probes/topology/controller/hints.c probes/topology/controller/hints.h \
	probes/topology/controller/inquiry.c probes/topology/controller/inquiry.h \
	probes/topology/controller/match.c probes/topology/controller/match.h
