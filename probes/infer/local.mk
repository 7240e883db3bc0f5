libprobes_a_SOURCES += probes/infer/baseline.h probes/infer/profile.h probes/infer/report.h
libprobes_a_SOURCES += probes/infer/finding.c probes/infer/finding.h
