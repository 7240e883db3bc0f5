AM_CPPFLAGS = -I$(top_srcdir) -include config.h \
	-DSYSCONFDIR='"$(sysconfdir)"' -DLOCALSTATEDIR='"$(localstatedir)"' \
	$(MHD_CFLAGS) $(GNUTLS_CFLAGS) $(JANSSON_CFLAGS) $(SYSTEMD_CFLAGS) $(CURL_CFLAGS)
AM_CFLAGS = -std=gnu11 -pthread -Wall -Wextra -Wconversion $(WERROR)
ARFLAGS = cr

# Programs link these archives, so each carries only the objects that it calls.
noinst_LIBRARIES = libprobes.a libapi.a libdaemon.a libcli.a
libprobes_a_SOURCES =
libapi_a_SOURCES =
libdaemon_a_SOURCES =
libcli_a_SOURCES =
PROBES_LIBS = libprobes.a $(AIO_LIBS) $(JANSSON_LIBS) -lm

# What a test gets unless it sets its own.
LDADD = $(PROBES_LIBS) $(CMOCKA_LIBS)

bin_PROGRAMS =
sbin_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
TESTS =
BUILT_SOURCES =
CLEANFILES = $(EXTRA_PROGRAMS)
EXTRA_DIST = LICENSE
BENCHMARKS =
AM_TESTS_ENVIRONMENT = export top_srcdir='$(abs_top_srcdir)' top_builddir='$(abs_top_builddir)';

include probes/util/local.mk
include probes/io/local.mk
include probes/layout/local.mk
include probes/measure/local.mk
include probes/infer/local.mk
include probes/sim/local.mk
include probes/search/local.mk
include probes/paper/local.mk
include probes/topology/local.mk
include probes/topology/controller/local.mk
include probes/vendor/local.mk
include probes/watch/local.mk
include probes/report/local.mk
include api/local.mk
include daemon/local.mk
include daemon/config/local.mk
include daemon/array/local.mk
include daemon/state/local.mk
include daemon/alert/local.mk
include cli/local.mk
include cli/client/local.mk
include cli/controllers/local.mk
include cli/bundle/local.mk
include cli/advise/local.mk
include cli/replay/local.mk
include systemd/local.mk
include etc/local.mk
include man/local.mk
include docs/local.mk
include bench/local.mk
include tests/util/local.mk
include tests/io/local.mk
include tests/layout/local.mk
include tests/sim/local.mk
include tests/search/local.mk
include tests/paper/local.mk
include tests/topology/local.mk
include tests/vendor/local.mk
include tests/watch/local.mk
include tests/report/local.mk
include tests/daemon/local.mk
include tests/api/local.mk
include tests/cli/local.mk
include tests/replay/local.mk
include tests/system/local.mk
include tests/fuzz/local.mk
include tests/client/local.mk
include tests/fleet/local.mk

bench: $(BENCHMARKS)
.PHONY: bench $(BENCHMARKS)
