libprobes_a_SOURCES += \
	probes/topology/activity.h \
	probes/topology/align.c probes/topology/align.h \
	probes/topology/array.h \
	probes/topology/attach.c probes/topology/attach.h \
	probes/topology/btrfs.c probes/topology/btrfs.h \
	probes/topology/btrfs_devids.c probes/topology/btrfs_devids.h \
	probes/topology/controller.c probes/topology/controller.h \
	probes/topology/correlate.c \
	probes/topology/drive.c probes/topology/drive.h \
	probes/topology/drives.c probes/topology/drives.h \
	probes/topology/facts.h \
	probes/topology/group.c probes/topology/group.h \
	probes/topology/hints.c probes/topology/hints.h \
	probes/topology/identity.c probes/topology/identity.h \
	probes/topology/losses.c probes/topology/losses.h \
	probes/topology/lvm.c probes/topology/lvm.h \
	probes/topology/lvm_sync.c probes/topology/lvm_sync.h \
	probes/topology/lvm_text.c probes/topology/lvm_text.h \
	probes/topology/md.c probes/topology/md.h \
	probes/topology/md_members.c probes/topology/md_members.h \
	probes/topology/md_sync.c probes/topology/md_sync.h \
	probes/topology/member.h \
	probes/topology/members.c probes/topology/members.h \
	probes/topology/misalignment.c probes/topology/misalignment.h \
	probes/topology/node.c probes/topology/node.h \
	probes/topology/peek.c probes/topology/peek.h \
	probes/topology/plain.c probes/topology/plain.h \
	probes/topology/slot_table.c probes/topology/slot_table.h \
	probes/topology/source.h \
	probes/topology/state.h \
	probes/topology/superblock.c probes/topology/superblock.h \
	probes/topology/sysfs.c probes/topology/sysfs.h \
	probes/topology/tool.c probes/topology/tool.h \
	probes/topology/topology.c probes/topology/topology.h \
	probes/topology/virtio_serial.c probes/topology/virtio_serial.h \
	probes/topology/volume.c probes/topology/volume.h \
	probes/topology/volume_group.c probes/topology/volume_group.h \
	probes/topology/volume_parts.c probes/topology/volume_parts.h \
	probes/topology/zfs.c probes/topology/zfs.h \
	probes/topology/zpool_status.c probes/topology/zpool_status.h
