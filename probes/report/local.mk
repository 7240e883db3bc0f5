libprobes_a_SOURCES += \
	probes/report/finding.c probes/report/finding.h probes/report/merge.c \
	probes/report/merge.h probes/report/report.h probes/report/timing.h
