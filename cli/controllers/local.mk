libcli_a_SOURCES += \
	cli/controllers/command.c cli/controllers/controllers.h cli/controllers/json.c \
	cli/controllers/print.c cli/controllers/problems.c

# For the reader of the configuration.
shearctl_LDADD += libdaemon.a libapi.a $(PROBES_LIBS)
