libdaemon_a_SOURCES += \
	daemon/config/config.c daemon/config/config.h daemon/config/config_file.c \
	daemon/config/config_keys.c daemon/config/config_keys.h daemon/config/declared.c \
	daemon/config/declared.h
libdaemon_a_SOURCES += daemon/config/slips.c daemon/config/slips.h
