/* What each source of arrays does. An operation that does not apply to it is NULL. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/state.h"

struct topology_source {
    /* Arrays that are block devices. claims() is given a whole disk, and returns 1 if that is of
     * this source, 0 if not, or the error of topology_resolve() if it is but holds no array.
     * identify() then sets id and generation, the rest being set. */
    int (*claims)(const struct roots *roots, const char *disk);
    void (*identify)(const struct roots *roots, struct topology_array *array);
    bool discovered;       /* what it claims is watched without a section */
    bool partitions_apart; /* a partition stays itself, and does not stand for the whole array */

    /* Arrays with no node of their own. list() adds those that are watched without a section, each
     * by add(), which returns a zeroed array or NULL. resolve() sees every query first, and returns
     * as claims() does. Both fill in the whole array. */
    void (*list)(const struct roots *roots, struct topology_list *list,
                 struct topology_array *(*add)(struct topology_list *list));
    int (*resolve)(const struct roots *roots, const struct topology_query *query,
                   struct topology_array *array);

    /* Required. Whether the same array is still there under this name. */
    bool (*present)(const struct roots *roots, const struct topology_array *array);
    /* For a source whose arrays can be there, and yet must not be opened. */
    bool (*running)(const struct roots *roots, const struct topology_array *array);

    /* Fills in the state from sysfs and from state->inspection. It is called every second, so it
     * must be cheap. Like all of the above, it runs on any thread and must never wait for a disk.
     */
    void (*refresh)(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state);

    /* Brings up to date what only the disks or a tool can tell. It runs on a thread of its own,
     * this often, and may hang. found and memory start as zeroes, and are
     * kept between calls. Until found is complete, refresh() must not set health_known. */
    void (*inspect)(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory);
    void (*end_inspection)(void *memory); /* frees what the memory holds, without waiting */
    /* Whether it has been given other members since an inspection found this stack. */
    bool (*has_changed)(const struct roots *roots, const struct topology_array *array,
                        uint64_t stack);
    uint64_t inspect_every_ns;
    size_t inspect_memory_bytes;
};
