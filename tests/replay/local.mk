check_PROGRAMS += tests/replay/test_controller
TESTS += tests/replay/test_controller tests/replay/test_replay.py
EXTRA_DIST += tests/replay/test_replay.py
