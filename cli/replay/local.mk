libcli_a_SOURCES += \
	cli/replay/options.c cli/replay/options.h cli/replay/ranking.c cli/replay/ranking.h \
	cli/replay/replay.c \
	cli/replay/report.c cli/replay/report.h cli/replay/report_json.c \
	cli/replay/trace.c cli/replay/trace.h
