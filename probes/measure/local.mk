libprobes_a_SOURCES += \
	probes/measure/collision.c probes/measure/collision.h probes/measure/columns.c \
	probes/measure/columns.h probes/measure/latency.c probes/measure/latency.h \
	probes/measure/legs.c probes/measure/legs.h
