libprobes_a_SOURCES += \
	probes/io/aio.c probes/io/aio.h probes/io/aio_counters.c probes/io/aio_counters.h \
	probes/io/aio_queue.c probes/io/aio_queue.h probes/io/clock.h probes/io/device.h \
	probes/io/recording.c probes/io/prober.c probes/io/prober.h probes/io/rate_cap.c \
	probes/io/rate_cap.h probes/io/real_clock.c probes/io/real_clock.h probes/io/recorder.c \
	probes/io/recording.h probes/io/tally.c probes/io/tally.h
