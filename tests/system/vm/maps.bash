# `make check-vm-maps`: holds the layout maps against the guest kernel's md.
modprobe -a loop raid0 raid1 raid10 raid456
modprobe linear || true # later kernels lack it
"${top_srcdir:?}/tests/layout/md_maps.sh" "${top_builddir:?}/tests/layout/md_map_check"
