libprobes_a_SOURCES += \
	probes/measure/calibrate.c probes/measure/calibrate.h probes/measure/calibration.c \
	probes/measure/calibration.h probes/measure/columns.c probes/measure/columns.h \
	probes/measure/contention.c probes/measure/contention.h probes/measure/legs.c \
	probes/measure/legs.h probes/measure/meter.c probes/measure/meter.h \
	probes/measure/sampler.c probes/measure/sampler.h probes/measure/service.c \
	probes/measure/service.h
