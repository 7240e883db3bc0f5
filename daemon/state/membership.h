/* Who belongs to an array, and what else the kernel forgets when the array stops or a member
 * fails. It is saved with the array's record. */
#pragma once

#include "api/snapshot.h"
#include "probes/topology/drives.h"
#include "probes/topology/state.h"

struct known_member {
    char name[MEMBER_NAME_SIZE];
    char id[MEMBER_ID_SIZE];
    struct drive drive;
    bool in_sync;
    struct member_errors errors;
    struct member_errors accepted; /* those that it came with, or that the admin has accepted */
    int64_t replaced;              /* Unix time at which it took another's place; else 0 */
    unsigned moves;                /* to another drive under the same id, as by pvmove */

    /* Only for btrfs, which takes a disk back without bringing it up to date. */
    bool missed_known;
    uint32_t missed_writes;
    bool away;  /* it was lost, and nothing has been rebuilt in its slot */
    bool stale; /* it has been away since the last scrub */
};

/* Zero for an array of which nothing is known. */
struct membership {
    unsigned count;
    struct known_member *members;
    unsigned slotless_count;
    struct slotless *slotless;
    /* Summed over the members whose slots are not known. */
    struct member_errors unpaired_errors;
    struct member_errors unpaired_accepted;
    struct losses losses;
    struct scrub last_scrub;
};

void membership_clear(struct membership *membership);

/* Changes both counts. New entries are zero. False, with nothing changed, if memory ran out. */
bool membership_resize(struct membership *membership, unsigned count, unsigned slotless_count);

/* Into a zeroed state and drives, before the first refresh. */
void membership_recall(const struct membership *membership, struct topology_state *state,
                       struct drives *drives);

/* After each refresh. True if that has changed it. It also tells the state's failed drives what
 * only it remembers: which drive each was, and whether it is accepted. */
bool membership_update(struct membership *membership, struct topology_state *state,
                       const struct drives *drives, int64_t now);

/* Gives a member that has moved an id of its own, so that its baseline is learned again. */
void membership_mark_moves(const struct membership *membership, struct facts *facts);

/* Into a zeroed growth: what the counts have gained since they were accepted. */
void membership_error_growth(const struct membership *membership, struct error_growth *growth);

/* Takes the present errors, missed writes and failed drives as given, and gives up on spares that
 * have left the machine. */
void membership_accept(struct membership *membership, struct slot_table *table);

/* Why a finding no longer holds, if the admin has not accepted it. */
enum event_cause membership_cause(const struct membership *membership,
                                  const struct finding *finding);
