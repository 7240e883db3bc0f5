libprobes_a_SOURCES += \
	probes/layout/estimate.c probes/layout/estimate.h probes/layout/geometry.c \
	probes/layout/geometry.h probes/layout/layout_names.c probes/layout/level.c \
	probes/layout/level.h probes/layout/map.c probes/layout/map.h probes/layout/mapping.h \
	probes/layout/parity.c probes/layout/parity.h probes/layout/raid10.c \
	probes/layout/raid10.h probes/layout/slots.h probes/layout/zones.c probes/layout/zones.h
