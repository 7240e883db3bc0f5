libprobes_a_SOURCES += \
	probes/topology/controller/controller.c probes/topology/controller/controller.h \
	probes/topology/controller/hints.c probes/topology/controller/hints.h
