#include "probes/topology/losses.h"

/* Only a slot that had a member bears a name. */
static bool shows_failure(const struct slot_table *table)
{
    for (unsigned slot = 0; slot < table->count; slot++) {
        const struct slot_entry *entry = &table->entries[slot];
        if (entry->state == MEMBER_FAILED || (entry->state == MEMBER_MISSING && entry->name[0]))
            return true;
    }
    return slot_table_has(table, ROLE_STRAY);
}

/* It counts members and does not follow them, as a change of level gives them other slots and a
 * reboot other names. */
void losses_judge(struct losses *losses, bool intended, struct slot_table *table)
{
    unsigned in_sync = slot_table_count(table, MEMBER_IN_SYNC);
    unsigned due = losses->whole_count ? MIN(losses->whole_count, table->count) : table->count;
    losses->open = table->degraded && (losses->open || shows_failure(table) ||
                                       in_sync == table->count || (in_sync < due && !intended));
    table->unfilled = table->degraded && !losses->open;
    table->degraded = losses->open;
    losses->whole_count = table->unfilled ? in_sync : table->count + table->dropped;
    losses_follow_spares(losses, table);
}

void losses_follow_spares(struct losses *losses, const struct slot_table *table)
{
    bool needed = table->degraded || slot_table_has(table, ROLE_LEFTOVER);
    /* A disk that the admin adds to a degraded array is a spare for a moment. */
    if (slot_table_count_spares(table))
        losses->spares = table->degraded ? losses->spares : SPARES_READY;
    else if (losses->spares == SPARES_READY)
        losses->spares = needed ? SPARES_USED_UP : SPARES_NONE;
}

void losses_accept(struct losses *losses, const struct slot_table *table)
{
    if (table->dropped)
        losses->whole_count = table->count;
}
