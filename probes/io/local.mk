libprobes_a_SOURCES += probes/io/clock.h probes/io/device.h
libprobes_a_SOURCES += probes/io/rate_cap.c probes/io/rate_cap.h
