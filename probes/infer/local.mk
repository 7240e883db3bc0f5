libprobes_a_SOURCES += \
	probes/infer/diagnosis.c probes/infer/diagnosis.h probes/infer/mirror.c \
	probes/infer/mirror.h probes/infer/pairs.c probes/infer/pairs.h probes/infer/speed.c \
	probes/infer/speed.h
