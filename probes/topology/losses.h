/* Tells a member that was lost from one that the admin is adding. The kernel calls both degraded:
 * a new RAID 5, a grown RAID 0 and a mirror that gains a leg all have a slot that is not in sync.
 */
#pragma once

#include "probes/topology/slot_table.h"

enum spares {
    SPARES_NONE,
    SPARES_READY,   /* one stood by when the array was last whole */
    SPARES_USED_UP, /* the last has gone to make up for a loss */
    SPARES_COUNT,
};

/* Plain data, zero at first sight. It is worth keeping across restarts. */
struct losses {
    unsigned whole_count; /* the members that it has in sync when nothing is lost */
    bool open;            /* one was lost, and the array has not been whole since */
    enum spares spares;
};

/* Call it after slot_table_finish(). Where a degraded table has lost nothing, it turns degraded
 * into unfilled. intended says that the source takes its state for the admin's work, which then
 * holds unless a member is seen to have failed. */
void losses_judge(struct losses *losses, bool intended, struct slot_table *table);

/* Follows the spares. losses_judge() does so too. */
void losses_follow_spares(struct losses *losses, const struct slot_table *table);

/* The admin makes do without the legs that were dropped. It shows from the next refresh on. */
void losses_accept(struct losses *losses, const struct slot_table *table);
