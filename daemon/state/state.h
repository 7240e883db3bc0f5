/* Everything that outlives the process: baselines, open findings, events and unsent alerts. It is
 * saved as one file, so that a finding and its alert are kept or lost together. */
#pragma once

#include <jansson.h>

#include "api/snapshot.h"
#include "daemon/state/acceptance.h"
#include "daemon/state/membership.h"
#include "probes/watch/baseline.h"

#define STATE_VERSION 1
#define STATE_MAX_BYTES (64 * MIB)
#define MAX_EVENTS 200
#define MAX_ALERTS 2048
#define MAX_RECORDS 4096
#define MAX_MUTES 4096

/* How bad a fault is, as far as numbers tell. */
struct extent {
    enum status severity;
    uint64_t slots;
    unsigned drives;
    float ratio; /* of a slow or fast member */
    uint64_t errors;
};

/* The admin lives with this one finding, unless it gets worse. */
struct consent {
    int64_t time; /* 0 if there is none */
    char note[NOTE_SIZE];
    struct extent extent;
};

struct open_finding {
    struct finding finding;
    int64_t told;  /* Unix time of its latest event */
    bool accepted; /* by the admin; it closes when that has taken effect */
    bool replaced; /* by a controller's word, its drive no longer holds a slot. Not saved. */
    bool alerted;  /* the hooks have heard of it, so they are to hear of its end */
    bool owed;     /* they have yet to hear its latest news */
    uint64_t thread;
    struct consent consent;
};

/* Whether an array ought to be there. */
struct attendance {
    bool expected; /* discovery has found it, and nobody was seen to stop it */
    int64_t seen;  /* Unix time at which it was first seen running, in the latest boot that did */
    char path[TOPOLOGY_PATH_SIZE];

    /* Not saved. */
    bool followed; /* this run has seen it running */
    bool listed;   /* it is among the running arrays of this refresh */
    bool is_drive; /* to the host, as a controller's volume is; so it cannot be stopped */
    unsigned away_refreshes;
    unsigned unassembled_refreshes;
};

/* That the admin took an array's timing as its baseline, and what it takes to undo that. */
struct baseline_change {
    struct accepted accepted;
    json_t *former_baseline; /* NULL if there was none */
    struct misalignments former_misalignments;
};

/* One array, under whatever name it has or had. */
struct record {
    struct record *next;
    char id[TOPOLOGY_ID_SIZE];
    char name[ARRAY_NAME_SIZE];
    char device[DEVICE_PATH_SIZE]; /* as its section spells it, to know it while it is missing */
    struct acceptance accepted;
    struct membership membership;
    struct attendance attendance;
    json_t *baseline; /* NULL if none; a tenth of the struct's size */
    json_t *sources;  /* as source_memory_to_json() gives it; NULL if there is nothing */
    unsigned open_count;
    struct open_finding *open;
    struct baseline_change *change; /* the latest plain accept, or NULL */

    /* Not saved. */
    bool watched;
    unsigned unwatched_seconds;
};

/* An event in the history or in the outbox. */
struct entry {
    struct entry *next;
    struct event event;
    /* Unix time before which an alert is not sent; else 0. While it is set, a mute or a graver
     * finding holds the alert back too. */
    int64_t hold_until;
    char array_id[TOPOLOGY_ID_SIZE]; /* of an alert */
};

struct mute_entry {
    struct mute_entry *next;
    char array_id[TOPOLOGY_ID_SIZE]; /* "" for every array */
    enum finding_kind kind;          /* or ANY_KIND */
    int64_t seconds;                 /* that it was asked for */
    struct mute mute;
};

/* The parts of a state file that can be lost apart from each other. */
enum state_part {
    PART_ARRAY,
    PART_BASELINE,
    PART_FINDING,
    PART_EVENT,
    PART_ALERT,
    PART_MUTE,
    PART_DETAIL,
    PART_TEXT, /* that is not JSON, so that nobody knows what it held */
    PART_COUNT,
};

struct state {
    struct record *records; /* most recently found first */
    struct entry *events;   /* newest first */
    struct entry *alerts;   /* oldest first */
    struct mute_entry *mutes;
    uint64_t last_event_id;
    bool dirty;                /* changed since it was last handed over for saving */
    size_t delivered;          /* alerts since then, which alone are not worth a save */
    unsigned lost[PART_COUNT]; /* in decoding */
};

void state_clear(struct state *state);

/* Finds or makes it. Past MAX_RECORDS, the oldest that is not watched is forgotten. */
struct record *state_record(struct state *state, const char *id);

/* NULL if there is none. */
struct record *state_find(const struct state *state, const char *id);

/* Frees a record that is not watched. */
void state_remove(struct state *state, struct record *record);

void record_drop_change(struct record *record);

bool record_has_open(const struct record *record, enum finding_kind kind);

/* Whether a critical finding is open, and not accepted. */
bool record_is_critical(const struct record *record);

/* The record that a section with this device last led to. NULL if there is none, and for "". */
struct record *state_record_of_device(const struct state *state, const char *device);

/* Copies the event into the list, in front of *at. NULL if memory ran out. */
struct entry *entry_insert(struct entry **at, const struct event *event);
void entry_remove(struct entry **at);
size_t entry_count(const struct entry *entry);

/* The text of the state file; free() it. NULL if memory ran out. */
char *state_encode(const struct state *state);

/* Into an empty state. -EBADMSG if the text is damaged: the state then has all that was sound, and
 * lost counts the rest. -EPROTONOSUPPORT if its version is newer than ours, or -ENOMEM; after
 * these it stays empty. */
int state_decode(struct state *state, const char *text, size_t size);
