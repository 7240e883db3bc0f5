libprobes_a_SOURCES += \
	probes/infer/evidence.c probes/infer/evidence.h probes/infer/faults.c \
	probes/infer/faults.h probes/infer/bursts.c probes/infer/bursts.h \
	probes/infer/queueing.c probes/infer/queueing.h probes/infer/speed.c \
	probes/infer/speed.h
