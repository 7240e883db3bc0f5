libprobes_a_SOURCES += probes/host/host.h probes/host/state.h probes/host/attach.h
libprobes_a_SOURCES += probes/host/align.h probes/host/drives.h
