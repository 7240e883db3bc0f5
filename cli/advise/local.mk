libcli_a_SOURCES += cli/advise/advice.c cli/advise/advice.h
libcli_a_SOURCES += cli/advise/advise.c
libcli_a_SOURCES += cli/advise/inside.c cli/advise/inside.h
libcli_a_SOURCES += cli/advise/inside_output.c
libcli_a_SOURCES += cli/advise/rules.c cli/advise/rules.h
libcli_a_SOURCES += cli/advise/settings.c cli/advise/settings.h
libcli_a_SOURCES += cli/advise/workload.c cli/advise/workload.h
