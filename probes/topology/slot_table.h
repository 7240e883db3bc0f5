/* Who holds each slot of an array, and who holds none, in terms common to all sources. */
#pragma once

#include "probes/topology/facts.h"
#include "probes/topology/member.h"
#include "probes/topology/sysfs.h"

/* More than RAID 6 allows. Kernel state covers these; timing covers the first MAX_SLOTS. */
#define MAX_TABLE_SLOTS 384
#define MAX_SLOTLESS 16
#define MAX_SHARED_DRIVES 16

struct slot_entry {
    enum member_state state;
    struct member_errors errors;
    uint8_t peer_class; /* these three as in struct member_facts */
    uint8_t redundancy_set;
    uint8_t losses_survived;
    bool diskless; /* a dRAID's spare, which is spread over the other members */
    bool missed_known;
    uint32_t missed_writes; /* those of its errors that btrfs does not make up for by itself */
    char name[TOPOLOGY_NAME_SIZE]; /* of the member, or of the last one known; else "" */
    uint64_t data_offset_bytes;
    uint64_t data_bytes;
};

enum slotless_role {
    ROLE_SPARE,
    ROLE_UNPAIRED,     /* a btrfs device ID: it holds a slot, but nobody can tell which */
    ROLE_CACHE,        /* of a pool, and lost; one that works has a slot */
    ROLE_JOURNAL,      /* md's, or the log of an old LVM mirror */
    ROLE_STRAY,        /* it has failed out of one of the nameless slots; nobody knows which */
    ROLE_LEFTOVER,     /* it has failed out of a slot that another member has taken */
    ROLE_RETIRED,      /* the admin has had it replaced while it was sound */
    ROLE_VOLUME_CACHE, /* a part of the cache over an LVM volume */
    ROLE_COUNT,
};

/* A device that belongs to the array and holds no slot. */
struct slotless {
    uint64_t slots; /* what is being rebuilt in a leftover's place, or on a spare */
    enum slotless_role role;
    enum member_state state; /* MEMBER_REBUILDING only for a spare that replaces a sound member */
    bool drive_settled;
    bool gone;     /* it has left the machine, and is only remembered */
    bool accepted; /* the admin lives with its failure; set by whoever remembers that */
    struct member_errors errors;
    char name[TOPOLOGY_NAME_SIZE];
    struct drive drive; /* topology_refresh() fills it in */
};

/* What the members' counts have gained since some time. */
struct error_growth {
    struct member_errors slot[MAX_SLOTS];
    uint32_t unpaired;    /* the errors of all with ROLE_UNPAIRED */
    uint64_t stale_slots; /* those that have been away, and have not been scrubbed since */
};

/* Slots whose members all fail with one drive. */
struct shared_drive {
    uint64_t slots;
    bool in_part; /* some of them lie on other drives too */
    struct drive drive;
};

/* Plain data. */
struct slot_table {
    unsigned count;
    unsigned unused;  /* further slots of a mirror, which nobody is known to have held */
    unsigned dropped; /* further legs that LVM has taken out after a failure */
    bool degraded;    /* says the kernel, even if no entry shows it */
    bool unfilled;    /* it has lost nothing, but has new slots that are not yet in sync */
    unsigned slotless_count;
    unsigned shared_count;
    struct slot_entry entries[MAX_TABLE_SLOTS];
    struct slotless slotless[MAX_SLOTLESS];
    struct shared_drive shared[MAX_SHARED_DRIVES];
};

/* Starts with missing members that bear the names in the facts. */
void slot_table_init(struct slot_table *table, unsigned count, const struct facts *facts);

/* NULL if there is no room. */
struct slotless *slot_table_add_slotless(struct slot_table *table, enum slotless_role role,
                                         enum member_state state, const char *name);

/* The first with this role, or NULL. */
const struct slotless *slot_table_find(const struct slot_table *table, enum slotless_role role);
bool slot_table_has(const struct slot_table *table, enum slotless_role role);

unsigned slot_table_count(const struct slot_table *table, enum member_state state);

/* The slots below MAX_SLOTS whose members are in this state. */
uint64_t slot_table_slots(const struct slot_table *table, enum member_state state);

/* The spares that stand by. */
unsigned slot_table_count_spares(const struct slot_table *table);

/* Call it once the entries and the facts' geometry are set. Sets the facts' members and flash, and
 * finds the members that share a drive. */
void slot_table_finish(const struct roots *roots, struct slot_table *table, struct facts *facts);
