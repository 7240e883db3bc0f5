/* What requests are answered from. Plain data, immutable once published. */
#pragma once

#include "api/decisions.h"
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
    int64_t last_round;   /* Unix time; 0 before the first */
    const char *learning; /* a constant: the step that the first look is at; else NULL */
    double learned_share; /* of the first look, from 0 to 1; negative if it is not known */
    struct decisions decisions;
    struct report report;
};

enum event_state {
    EVENT_OPENED,
    EVENT_CLOSED,
    EVENT_REMINDER, /* a critical finding is still open */
    EVENT_TEST,
};

/* Why a finding closed. */
enum event_cause {
    CAUSE_NONE,      /* any event but EVENT_CLOSED, or one that was saved without a cause */
    CAUSE_RECOVERED, /* the fault is gone, and no other drive is known to have come */
    CAUSE_REPLACED,  /* another drive now holds the slot */
    CAUSE_ACCEPTED,  /* by the admin; the fault is still there */
    CAUSE_FORGOTTEN, /* the array is no longer watched; the fault may still be there */
};

struct event {
    uint64_t id; /* grows, also across restarts */
    int64_t time;
    enum event_state state;
    enum event_cause cause;
    char array[ARRAY_NAME_SIZE];
    struct finding finding;

    uint64_t thread;   /* shared by the events about one drive; 0 if it has none */
    unsigned replaces; /* milder findings of that drive, as a set of 1 << enum finding_kind */
    bool superseded;   /* it closes a finding whose place a graver one has taken */
    bool drill;
};
