check_PROGRAMS += tests/sim/test_drive tests/sim/test_sim
TESTS += tests/sim/test_drive tests/sim/test_sim
EXTRA_DIST += tests/sim/near.h
