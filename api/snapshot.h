/* What requests are answered from. Plain data, immutable once published. */
#pragma once

#include "probes/report/report.h"

#define ARRAY_NAME_SIZE 128
#define DEVICE_PATH_SIZE 1024
#define ARRAY_ID_SIZE 160

struct snapshot {
    char name[ARRAY_NAME_SIZE];
    char device[DEVICE_PATH_SIZE];
    char kernel_name[MEMBER_NAME_SIZE]; /* "md0"; "" if there is none */
    char id[ARRAY_ID_SIZE];             /* the stable identity that keys its baseline */
    bool simulated;
    double interval_seconds;
    int64_t last_round; /* Unix time; 0 before the first */
    struct report report;
};

enum event_state {
    EVENT_OPENED,
    EVENT_CLOSED,
    EVENT_REMINDER, /* a critical finding is still open */
    EVENT_TEST,
};

struct event {
    uint64_t id; /* grows, also across restarts */
    int64_t time;
    enum event_state state;
    char array[ARRAY_NAME_SIZE];
    struct finding finding;
};
