#include "probes/topology/misalignment.h"

#include <string.h>

static bool contains(const struct misalignments *list, const struct misalignment *one)
{
    for (const struct misalignment *item = list->items; item < list->items + list->count; item++)
        if (item->content == one->content && item->cause == one->cause &&
            item->found_bytes == one->found_bytes && item->array_bytes == one->array_bytes &&
            strcmp(item->device, one->device) == 0)
            return true;
    return false;
}

bool misalignments_equal(const struct misalignments *a, const struct misalignments *b)
{
    for (unsigned i = 0; i < a->count; i++)
        if (!contains(b, &a->items[i]))
            return false;
    return a->count == b->count;
}
