paper_tests = tests/paper/test_cluster tests/paper/test_figures tests/paper/test_mechanics
check_PROGRAMS += $(paper_tests)
TESTS += $(paper_tests)
EXTRA_DIST += tests/paper/rig.h
