libprobes_a_SOURCES += \
	probes/search/boundaries.c probes/search/boundaries.h probes/search/catalogue.c \
	probes/search/catalogue.h probes/search/hypotheses.c probes/search/hypotheses.h \
	probes/search/layouts.c probes/search/layouts.h probes/search/leg_count.c \
	probes/search/leg_count.h probes/search/likeness.c probes/search/likeness.h \
	probes/search/mirrors.c probes/search/mirrors.h probes/search/period.c \
	probes/search/period.h probes/search/query.c probes/search/query.h \
	probes/search/search.c probes/search/search.h probes/search/unlisted.c \
	probes/search/unlisted.h
