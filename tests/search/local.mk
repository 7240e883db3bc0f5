EXTRA_DIST += tests/search/scenario.c tests/search/scenario.h
