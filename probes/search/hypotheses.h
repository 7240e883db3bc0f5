/* Keeps a weight for each of a set of hypotheses, and asks the device what they disagree on most,
 * until one is left. How often a victim gets past the blockers on its own drive, and how often a
 * dead or shared member makes others wait, are unknowns of each. */
#pragma once

#include "probes/search/query.h"

enum prediction {
    PREDICT_APART, /* unless by a fault, or by chance where the hypothesis does not say */
    PREDICT_MAYBE, /* the blockers take some of the victim's legs */
    PREDICT_TOGETHER,
};

struct hypothesis {
    uint64_t id; /* its family's to choose */
    float prior;
    float weight;
    uint16_t answers[2][2]; /* [predicted together, not maybe][waited] */
};

struct hypotheses {
    size_t count, room;
    struct hypothesis *items;
};

struct family {
    struct search *search;
    enum prediction (*predict)(const struct family *family, uint64_t id, const struct query *query);
    /* A query on which the first two of these differ; the others are likely too. False if there is
     * none, and the two become one. */
    bool (*propose)(const struct family *family, const uint64_t *ids, size_t count,
                    struct query *query);
    /* Optional: whether it makes no difference to the caller if that one is true, not the leader.
     */
    bool (*agree)(const struct family *family, const struct hypothesis *rival,
                  const struct hypothesis *leader, struct answers all);
    double error_rate;
    double error_rate_of_none; /* for id 0, where that stands for none of the others */
    unsigned max_queries;
};

/* Sets the sampler's error if memory runs out. */
void hypotheses_add(struct hypotheses *hypotheses, struct search *search, uint64_t id,
                    double prior);
void hypotheses_clear(struct hypotheses *hypotheses);

/* Gives the leader, and is false unless that is as sure as the family asks. Uses up the set, and
 * adds the leader's answers to those of the search. */
bool hypotheses_decide(struct hypotheses *hypotheses, const struct family *family, uint64_t *id);
