libprobes_a_SOURCES += probes/search/search.c probes/search/search.h
