CLI_LIBS = libcli.a libapi.a $(PROBES_LIBS) $(JANSSON_LIBS) $(CURL_LIBS)

bin_PROGRAMS += shearctl
shearctl_SOURCES = cli/main.c cli/commands.h
shearctl_LDADD = $(CLI_LIBS)

libcli_a_SOURCES += cli/subject.c cli/subject.h cli/subject_options.c cli/progress.c cli/progress.h
libcli_a_SOURCES += cli/output.c cli/output.h cli/disk.c
libcli_a_SOURCES += cli/scan/command.c cli/scan/draw.c cli/scan/draw.h cli/scan/json.c \
	cli/scan/offline.c cli/scan/offline.h cli/scan/recording.c cli/scan/recording.h \
	cli/scan/conclude.c cli/scan/gaps.h cli/scan/print.c cli/scan/scan.c cli/scan/scan.h
libcli_a_SOURCES += cli/scan/judge/drives.c cli/scan/judge/geometry.c cli/scan/judge/judge.c \
	cli/scan/judge/judge.h cli/scan/judge/speeds.c cli/scan/judge/trials.c cli/scan/judge/trials.h
libcli_a_SOURCES += cli/write/bench.c cli/write/bench.h \
	cli/write/claim.c cli/write/claim.h cli/write/level.c cli/write/level.h \
	cli/write/probes.c cli/write/probes.h cli/write/rewriter.c cli/write/rewriter.h \
	cli/write/stack.c cli/write/stack.h cli/write/waits.c cli/write/waits.h \
	cli/write/model.c cli/write/model.h cli/write/trials.c cli/write/trials.h cli/write/users.c cli/write/users.h
