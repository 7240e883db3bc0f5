libprobes_a_SOURCES += \
	probes/report/access.c probes/report/access.h \
	probes/report/bays.c probes/report/bays.h \
	probes/report/card.c probes/report/card.h \
	probes/report/command.c probes/report/command.h \
	probes/report/compose.c probes/report/compose.h \
	probes/report/condition.c probes/report/condition.h \
	probes/report/controller.c probes/report/controller.h \
	probes/report/coverage.c probes/report/coverage.h \
	probes/report/drive_words.c probes/report/drive_words.h \
	probes/report/failing.c probes/report/failing.h \
	probes/report/faults.c probes/report/faults.h \
	probes/report/finding.c probes/report/finding.h \
	probes/report/group.c probes/report/group.h \
	probes/report/inventory.c probes/report/inventory.h \
	probes/report/kernel.c probes/report/kernel.h \
	probes/report/kernel_btrfs.c probes/report/kernel_btrfs.h \
	probes/report/kernel_losses.c probes/report/kernel_losses.h \
	probes/report/knowledge.h \
	probes/report/misaligned.c probes/report/misaligned.h \
	probes/report/observation.c probes/report/observation.h \
	probes/report/reconcile.c probes/report/reconcile.h \
	probes/report/redundancy.c probes/report/redundancy.h \
	probes/report/report.h \
	probes/report/silence.c probes/report/silence.h \
	probes/report/sources.c probes/report/sources.h \
	probes/report/timing.c probes/report/timing.h \
	probes/report/watched.c \
	probes/report/wording.c probes/report/wording.h
