
EXTRA_PROGRAMS += bench/replay_chen_lee
bench_replay_chen_lee_LDADD = $(PROBES_LIBS)
bench-chen-lee: bench/replay_chen_lee ; bench/replay_chen_lee
BENCHMARKS += bench-chen-lee

EXTRA_DIST += bench/replay_md.sh bench/replay_jaccard.py
bench-replay-md: all ; $(VM_RUN) --drives 4xflash --packages fio,blktrace $(srcdir)/bench/replay_md.sh /dev/vda /dev/vdb /dev/vdc /dev/vdd
.PHONY: bench-replay-md
BENCHMARKS += bench-cost
EXTRA_DIST += bench/cost.py bench/cost_guest.py bench/cost_guest.sh
bench-cost: sheard$(EXEEXT) ; $(srcdir)/bench/cost.py ./sheard
bench-cost-vm: all ; $(VM_RUN) --drives 18x7200 --packages fio,wrk,prometheus-node-exporter --timeout 1200 $(srcdir)/bench/cost_guest.sh
.PHONY: bench-cost-vm

EXTRA_PROGRAMS += bench/search
bench_search_SOURCES = bench/search.c tests/search/specimen.c tests/search/specimen.h
bench_search_LDADD = $(PROBES_LIBS)
bench-search: bench/search$(EXEEXT) ; bench/search
BENCHMARKS += bench-search
EXTRA_PROGRAMS += bench/watch_faults bench/watch_quiet
bench_watch_faults_SOURCES = bench/watch_faults.c $(WATCH_WEATHER)
bench_watch_faults_LDADD = $(PROBES_LIBS)
bench_watch_quiet_SOURCES = bench/watch_quiet.c $(WATCH_WEATHER)
bench_watch_quiet_LDADD = $(PROBES_LIBS)
# mallinfo2() counts the freed blocks in malloc's thread cache as in use.
bench-faults: bench/watch_faults ; GLIBC_TUNABLES=glibc.malloc.tcache_count=0 bench/watch_faults
bench-quiet: bench/watch_quiet ; bench/watch_quiet
BENCHMARKS += bench-faults bench-quiet
