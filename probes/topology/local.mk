libprobes_a_SOURCES += \
	probes/topology/align.c probes/topology/align.h probes/topology/attach.c \
	probes/topology/attach.h probes/topology/correlate.c probes/topology/drives.c \
	probes/topology/drives.h probes/topology/facts.h probes/topology/host.c \
	probes/topology/host.h probes/topology/identity.c probes/topology/identity.h \
	probes/topology/lvm.c probes/topology/lvm.h probes/topology/lvm_text.c \
	probes/topology/lvm_text.h probes/topology/md.c probes/topology/md.h \
	probes/topology/md_members.c probes/topology/peek.c probes/topology/peek.h \
	probes/topology/seating.c probes/topology/seating.h probes/topology/state.c \
	probes/topology/state.h probes/topology/superblock.c probes/topology/superblock.h \
	probes/topology/sysfs.c probes/topology/sysfs.h probes/topology/volume.c \
	probes/topology/volume.h
