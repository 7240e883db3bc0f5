CLI_LIBS = libcli.a libapi.a $(PROBES_LIBS) $(JANSSON_LIBS) $(CURL_LIBS)

bin_PROGRAMS += shearctl
shearctl_SOURCES = cli/main.c cli/command.h
shearctl_LDADD = $(CLI_LIBS)

libcli_a_SOURCES += cli/subject.c cli/subject.h cli/subject_options.c cli/progress.c cli/progress.h
