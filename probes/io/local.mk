libprobes_a_SOURCES += probes/io/clock.h probes/io/device.h
libprobes_a_SOURCES += probes/io/rate_cap.c probes/io/rate_cap.h
libprobes_a_SOURCES += probes/io/aio.c probes/io/aio.h probes/io/aio_queue.c probes/io/aio_queue.h
libprobes_a_SOURCES += probes/io/aio_counters.c probes/io/aio_counters.h
libprobes_a_SOURCES += probes/io/real_clock.c probes/io/real_clock.h
libprobes_a_SOURCES += probes/io/recording.h probes/io/recorder.c probes/io/playback.c
