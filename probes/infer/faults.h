/* What timing holds against an array, as sets of slots. probes/report has the words. */
#pragma once

#include "probes/layout/slots.h"

#define MAX_SHARED_SETS 8

/* All zero for a healthy array. */
struct faults {
    uint64_t lost; /* of a hidden mirror, every slot that may be the one */
    unsigned shared_count;
    uint64_t shared[MAX_SHARED_SETS]; /* each on one drive */

    uint64_t slow;
    uint64_t retrying;      /* most reads are as quick as ever, and some take far longer */
    uint64_t overworked;    /* slow, going by its I/O counters alone */
    uint64_t unlike;        /* from the first look */
    float ratio[MAX_SLOTS]; /* of its times to its peers', or its share of retries; 0: not known */

    bool write_through; /* writes used to be acknowledged from a cache */
    float write_ratio;  /* of their times to those; 0: not known */

    bool mismatched; /* the declared geometry */
    bool changed;    /* since the baseline */
    bool misaligned;
};

uint64_t faults_shared_slots(const struct faults *faults);
uint64_t faults_speed_slots(const struct faults *faults);

/* Whether one set holds all of these. */
bool faults_share(const struct faults *faults, uint64_t slots);

/* to[] has the new number of each slot. */
uint64_t slots_renumbered(uint64_t slots, const uint8_t to[MAX_SLOTS]);
void faults_renumber(struct faults *faults, const uint8_t to[MAX_SLOTS]);

/* Joins the sets that this one touches. */
void faults_add_shared(struct faults *faults, uint64_t slots);

/* A set that loses all but one of its slots goes too. */
void faults_drop_shared(struct faults *faults, uint64_t slots);
void faults_drop_speed(struct faults *faults, uint64_t slots);
