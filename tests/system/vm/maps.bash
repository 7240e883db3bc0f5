# `make check-vm-maps`: holds the layout maps against the guest kernel's md.
modprobe -a loop raid0 raid1 raid10 raid456
modprobe linear || true # later kernels lack it
# udev would assemble the members of each stopped array, and hold them when the next needs them.
udevadm control --stop-exec-queue
"${top_srcdir:?}/tests/layout/md_maps.sh" "${top_builddir:?}/tests/layout/md_map_check"
