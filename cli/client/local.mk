libcli_a_SOURCES += \
	cli/client/check.c \
	cli/client/control.c \
	cli/client/drill.c \
	cli/client/events.c \
	cli/client/history.c \
	cli/client/hooks.c cli/client/hooks.h \
	cli/client/members.c cli/client/members.h \
	cli/client/options.c cli/client/options.h \
	cli/client/phrases.c cli/client/phrases.h \
	cli/client/reply.c cli/client/reply.h \
	cli/client/request.c cli/client/request.h \
	cli/client/status.c \
	cli/client/table.c cli/client/table.h
