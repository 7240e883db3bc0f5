libcli_a_SOURCES += \
	cli/bundle/bundle.h cli/bundle/command.c cli/bundle/gather.c cli/bundle/mask.c cli/bundle/tar.c
