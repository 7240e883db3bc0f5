libprobes_a_SOURCES += \
	probes/topology/activity.h \
	probes/topology/align.c probes/topology/align.h \
	probes/topology/array.h \
	probes/topology/attach.c probes/topology/attach.h \
	probes/topology/btrfs/btrfs.c probes/topology/btrfs/btrfs.h \
	probes/topology/btrfs/look.h \
	probes/topology/btrfs/mounts.c probes/topology/btrfs/mounts.h \
	probes/topology/btrfs/profiles.c probes/topology/btrfs/profiles.h \
	probes/topology/btrfs/scrub.c probes/topology/btrfs/scrub.h \
	probes/topology/correlate.c \
	probes/topology/drive.c probes/topology/drive.h \
	probes/topology/drives.c probes/topology/drives.h \
	probes/topology/facts.h \
	probes/topology/group.c probes/topology/group.h \
	probes/topology/identity.c probes/topology/identity.h \
	probes/topology/losses.c probes/topology/losses.h \
	probes/topology/lvm/cache.c probes/topology/lvm/cache.h \
	probes/topology/lvm/leftovers.c probes/topology/lvm/leftovers.h \
	probes/topology/lvm/lvm.c probes/topology/lvm/lvm.h \
	probes/topology/lvm/mapper_status.c probes/topology/lvm/mapper_status.h \
	probes/topology/lvm/sync.c probes/topology/lvm/sync.h \
	probes/topology/lvm/text.c probes/topology/lvm/text.h \
	probes/topology/lvm/volume.c probes/topology/lvm/volume.h \
	probes/topology/lvm/volume_group.c probes/topology/lvm/volume_group.h \
	probes/topology/lvm/volume_parts.c probes/topology/lvm/volume_parts.h \
	probes/topology/md/bad_blocks.c probes/topology/md/bad_blocks.h \
	probes/topology/md/md.c probes/topology/md/md.h \
	probes/topology/md/members.c probes/topology/md/members.h \
	probes/topology/md/sync.c probes/topology/md/sync.h \
	probes/topology/member.h \
	probes/topology/members.c probes/topology/members.h \
	probes/topology/misalignment.c probes/topology/misalignment.h \
	probes/topology/node.c probes/topology/node.h \
	probes/topology/peek.c probes/topology/peek.h \
	probes/topology/plain.c probes/topology/plain.h \
	probes/topology/saved_output.c probes/topology/saved_output.h \
	probes/topology/slot_table.c probes/topology/slot_table.h \
	probes/topology/source.h \
	probes/topology/state.h \
	probes/topology/superblock.c probes/topology/superblock.h \
	probes/topology/sysfs.c probes/topology/sysfs.h \
	probes/topology/tool.c probes/topology/tool.h \
	probes/topology/topology.c probes/topology/topology.h \
	probes/topology/virtio_serial.c probes/topology/virtio_serial.h \
	probes/topology/zfs/zfs.c probes/topology/zfs/zfs.h \
	probes/topology/zfs/zpool_status.c probes/topology/zfs/zpool_status.h
