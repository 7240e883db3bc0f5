check_PROGRAMS += tests/layout/test_geometry tests/layout/test_map
TESTS += tests/layout/test_geometry tests/layout/test_map

# Needs root and real md, so it runs in the guest.
EXTRA_PROGRAMS += tests/layout/md_map_check
tests_layout_md_map_check_LDADD = $(PROBES_LIBS)
EXTRA_DIST += tests/layout/md_maps.sh tests/layout/scratch_md.sh
