/* The misalignments that the admin has accepted on an array, and their form in the state file. */
#pragma once

#include <jansson.h>

#include "probes/topology/misalignment.h"

struct acceptance {
    struct misalignments misalignments;
    /* Earlier releases saved only a sentence. It is taken to mean what the next check finds. */
    bool unspecified;
};

/* Call it with the result of each check. True if that has changed it. */
bool acceptance_settle(struct acceptance *acceptance, const struct alignment *found);

/* A new reference, or NULL if memory ran out. */
json_t *misalignments_to_json(const struct misalignments *list);

/* False if it is damaged. */
bool misalignments_from_json(json_t *json, struct misalignments *list);
