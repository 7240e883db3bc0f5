/* One look at a device: what `shearctl scan` measures, and how it prints it. */
#pragma once

#include <stdio.h>

#include "api/json.h"
#include "cli/advise/inside.h"
#include "cli/write/probes.h"
#include "probes/io/recording.h"
#include "probes/paper/shear.h"
#include "probes/report/timing.h"

struct scan_options {
    struct subject_options subject;
    bool exhaustive;
    struct shear_options shear;
    bool write_probes;
    bool assume_yes;
};

/* All zero before use, but for the options. */
struct scan {
    struct scan_options options;
    FILE *recording; /* gets the timings, unless it is NULL */
    struct timing timing;
    const char *untimed;      /* why timing has nothing to say, or NULL */
    struct snapshot snapshot; /* with the kernel's word too */
    double seconds;
    struct placement placement;
    struct inside inside;
    struct shear_result shear;  /* with --exhaustive */
    struct write_probes writes; /* with --write-probes */
    /* From a recording. It stands for all the rest, but for the snapshot's names and status. */
    json_t *answer;
};

/* A failed read becomes a finding. Otherwise it fails as write_probes_run() does. */
int scan_run(struct scan *scan, struct subject *subject);

/* Makes the report from the timing and from what the subject knows. scan_run() does so too. */
void scan_conclude(struct scan *scan, const struct subject *subject);

/* Accepts NULL. */
void scan_free(struct scan *scan);

void scan_print(const struct scan *scan, FILE *out);

/* The API's array object, with what only a scan measures added. NULL if memory ran out. */
json_t *scan_json(const struct scan *scan);
