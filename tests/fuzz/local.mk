# Each harness is a test that replays its seeds. Linked with libFuzzer, it takes main() from there
# and not from libreplay_corpus.a.
FUZZERS =
FUZZ_LIBS = tests/fuzz/libreplay_corpus.a libcli.a $(DAEMON_LIBS)

noinst_LIBRARIES += tests/fuzz/libreplay_corpus.a
tests_fuzz_libreplay_corpus_a_SOURCES = tests/fuzz/replay_corpus.c
check_PROGRAMS += $(FUZZERS)
TESTS += $(FUZZERS)
EXTRA_DIST += tests/fuzz/run tests/fuzz/corpus

FUZZ = $(FUZZERS:tests/fuzz/fuzz_%=%)
FUZZ_SECONDS = 600
fuzz:
	$(srcdir)/tests/fuzz/run $(FUZZ_SECONDS) $(FUZZ)
.PHONY: fuzz

FUZZERS += tests/fuzz/fuzz_config
tests_fuzz_fuzz_config_LDADD = $(FUZZ_LIBS)

FUZZERS += tests/fuzz/fuzz_state
tests_fuzz_fuzz_state_LDADD = $(FUZZ_LIBS)

FUZZERS += tests/fuzz/fuzz_trace
tests_fuzz_fuzz_trace_LDADD = $(FUZZ_LIBS)

FUZZERS += tests/fuzz/fuzz_superblock
tests_fuzz_fuzz_superblock_LDADD = $(FUZZ_LIBS)

FUZZERS += tests/fuzz/fuzz_sysfs
tests_fuzz_fuzz_sysfs_LDADD = $(FUZZ_LIBS)

FUZZERS += tests/fuzz/fuzz_vendor
tests_fuzz_fuzz_vendor_LDADD = $(FUZZ_LIBS)
