check_PROGRAMS += tests/search/test_search
tests_search_test_search_SOURCES = tests/search/test_search.c \
	tests/search/specimen.c tests/search/specimen.h
