/* Which geometry a watch goes by: the kernel's, the controller's, the one that a search finds, or
 * the declared one. */
#pragma once

#include "probes/measure/calibrate.h"
#include "probes/watch/model.h"

/* Set the model and the sampler, and zero the rest. */
struct finder {
    struct array_model *model;
    struct sampler *sampler;
    bool has_facts;

    bool search_wanted;
    bool doubted;
    bool unlisted;              /* the next search is to pass over the known layouts */
    bool freshly_found;         /* no routine round has relied on the geometry yet */
    struct geometry challenger; /* found once, in place of the baseline's */
    bool calibrated;

    /* Whatever failed of the search and the calibration is tried again ever more rarely. */
    enum obstacle obstacle;
    unsigned setbacks; /* in a row */
    uint64_t rounds_to_retry;
};

void geometry_take_facts(struct finder *finder, const struct facts *facts);

/* Goes by this one in place of a search. */
void geometry_assume(struct finder *finder, const struct estimate *estimate);

/* Returns the columns that seemed lost to it. */
uint64_t geometry_search(struct finder *finder);

/* Calibrates on a geometry that did not come from a search. */
void geometry_calibrate(struct finder *finder);

/* The geometry is not relied on until a search or a check has borne it out. */
void geometry_doubt(struct finder *finder);

/* Applies a change that a test has decided for, unless a wrong geometry is the likelier cause. */
void geometry_apply(struct finder *finder, const struct change *change);

/* The candidates that the admin's word allows, or all if it allows none. False in that case, unless
 * the difference is only that reads reach one leg of each mirror; and if they contradict a report.
 */
bool geometry_allowed(const struct array_model *model, struct estimate *estimate);
bool geometry_is_unbalanced(const struct array_model *model);
