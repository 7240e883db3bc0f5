libprobes_a_SOURCES += \
	probes/report/access.c probes/report/access.h probes/report/command.c \
	probes/report/command.h probes/report/compose.c probes/report/compose.h \
	probes/report/condition.c probes/report/condition.h probes/report/drive_words.c \
	probes/report/drive_words.h probes/report/faults.c probes/report/faults.h \
	probes/report/finding.c probes/report/finding.h probes/report/group.c \
	probes/report/group.h probes/report/kernel.c probes/report/kernel.h \
	probes/report/merge.c probes/report/merge.h probes/report/misaligned.c \
	probes/report/misaligned.h probes/report/report.h probes/report/timing.c \
	probes/report/timing.h
