libprobes_a_SOURCES += \
	probes/watch/baseline.h probes/watch/conditions.c probes/watch/conditions.h \
	probes/watch/coverage.c probes/watch/coverage.h probes/watch/estimates.c \
	probes/watch/estimates.h probes/watch/experiments.c probes/watch/experiments.h \
	probes/watch/experiments/burst.c probes/watch/experiments/burst.h \
	probes/watch/experiments/contention.c probes/watch/experiments/contention.h \
	probes/watch/experiments/counters.c probes/watch/experiments/counters.h \
	probes/watch/experiments/legs.c probes/watch/experiments/legs.h \
	probes/watch/experiments/runner.c probes/watch/experiments/runner.h \
	probes/watch/experiments/service.c probes/watch/experiments/service.h \
	probes/watch/experiments/sweep.c probes/watch/experiments/sweep.h probes/watch/failures.c \
	probes/watch/failures.h probes/watch/fault_types.c probes/watch/fault_types.h \
	probes/watch/geometry.c probes/watch/geometry.h probes/watch/learning.c \
	probes/watch/learning.h probes/watch/model.c probes/watch/model.h probes/watch/pace.c \
	probes/watch/pace.h probes/watch/parts.h probes/watch/profile.h probes/watch/rivals.c \
	probes/watch/rivals.h probes/watch/state.h probes/watch/view.c probes/watch/view.h \
	probes/watch/watch.c probes/watch/watch.h
