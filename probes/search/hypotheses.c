#include "probes/search/hypotheses.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DRAWS 32
#define PROPOSALS 8
#define NEGLIGIBLE 1e-11
/* If even the best has most of its predictions fail, and so many, none is true. */
#define HOPELESS_MISSES 20
#define KNOWN_FITS 1024

/* The two unknowns, each as a few values and their priors. */
static const struct chance {
    double value, prior;
} misses[] = {{0.015, 0.55}, {0.06, 0.25}, {0.13, 0.12}, {0.22, 0.06}, {0.33, 0.02}},
  collisions[] = {{0.04, 0.5}, {0.25, 0.3}, {0.5, 0.12}, {0.75, 0.08}};

struct noise {
    double waits[3]; /* the chance, by prediction */
    double log_prior;
    double logs[3][2];
};

struct fit {
    uint16_t answers[2][2];
    const struct noise *noise; /* that suits them best */
    double log_likelihood;
    double likelihood; /* over the best one's; 0 until that is known */
};

struct weighing {
    struct hypotheses *set;
    const struct family *family;
    struct answers all;
    double late_shares; /* added up over the answers */
    struct noise noises[COUNT_OF(misses) * COUNT_OF(collisions)];
    struct fit fits[KNOWN_FITS]; /* most hypotheses have had the same answers as many others */
    struct hypothesis *leader;
    double agreeing, rivals; /* weights */
};

void hypotheses_add(struct hypotheses *hypotheses, struct search *search, uint64_t id, double prior)
{
    if (hypotheses->count == hypotheses->room) {
        size_t room = MAX(2 * hypotheses->room, 1024);
        struct hypothesis *items = reallocarray(hypotheses->items, room, sizeof(*items));
        if (!items) {
            search->sampler->error = -ENOMEM;
            return;
        }
        hypotheses->items = items;
        hypotheses->room = room;
    }
    hypotheses->items[hypotheses->count++] = (struct hypothesis){.id = id, .prior = (float)prior};
}

void hypotheses_clear(struct hypotheses *hypotheses)
{
    free(hypotheses->items);
    *hypotheses = (struct hypotheses){0};
}

static void model_noise(struct weighing *weighing)
{
    const struct search *search = weighing->family->search;
    double late = (weighing->late_shares + search->sampler->calibration.late_share) /
                  (weighing->all.waited + weighing->all.free + 1);
    for (size_t i = 0; i < COUNT_OF(weighing->noises); i++) {
        const struct chance *miss = &misses[i / COUNT_OF(collisions)];
        const struct chance *collision = &collisions[i % COUNT_OF(collisions)];
        struct noise *noise = &weighing->noises[i];
        double together = 1 - miss->value;
        noise->waits[PREDICT_TOGETHER] = together;
        noise->waits[PREDICT_APART] = late + (together - late) * collision->value;
        noise->waits[PREDICT_MAYBE] = (together + late) / 2;
        noise->log_prior = log(miss->prior * collision->prior) +
                           search->together.waited * log(together) +
                           search->together.free * log(miss->value);
        /* Only reads that are rebuilt from parity collide with most others. */
        if (search->span.legs > 1 && collision + 1 == collisions + COUNT_OF(collisions))
            noise->log_prior = -INFINITY;
        for (size_t prediction = 0; prediction < COUNT_OF(noise->waits); prediction++) {
            noise->logs[prediction][true] = log(noise->waits[prediction]);
            noise->logs[prediction][false] = log(1 - noise->waits[prediction]);
        }
    }
    memset(weighing->fits, 0, sizeof(weighing->fits));
}

static struct fit *fit_of(struct weighing *weighing, const struct hypothesis *hypothesis)
{
    const uint16_t(*answers)[2] = hypothesis->answers;
    uint64_t key;
    memcpy(&key, answers, sizeof(key));
    struct fit *fit = &weighing->fits[(key * UINT64_C(0x9e3779b97f4a7c15) >> 32) % KNOWN_FITS];
    if (fit->noise && memcmp(fit->answers, answers, sizeof(key)) == 0)
        return fit;

    *fit = (struct fit){.log_likelihood = -INFINITY};
    memcpy(fit->answers, answers, sizeof(key));
    for (size_t i = 0; i < COUNT_OF(weighing->noises); i++) {
        const struct noise *noise = &weighing->noises[i];
        double sum = noise->log_prior;
        for (unsigned waited = 0; waited < 2; waited++) {
            unsigned all = waited ? weighing->all.waited : weighing->all.free;
            unsigned maybe = answers[0][waited], together = answers[1][waited];
            sum += (all - maybe - together) * noise->logs[PREDICT_APART][waited] +
                   maybe * noise->logs[PREDICT_MAYBE][waited] +
                   together * noise->logs[PREDICT_TOGETHER][waited];
        }
        if (sum > fit->log_likelihood) {
            fit->log_likelihood = sum;
            fit->noise = noise;
        }
    }
    return fit;
}

static bool agrees(const struct weighing *weighing, const struct hypothesis *hypothesis)
{
    const struct family *family = weighing->family;
    return hypothesis == weighing->leader ||
           (family->agree && family->agree(family, hypothesis, weighing->leader, weighing->all));
}

/* Renews the weights, and drops the hypotheses that no longer count. */
static void weigh(struct weighing *weighing)
{
    struct hypotheses *set = weighing->set;
    struct hypothesis *end = set->items + set->count, *kept = set->items;
    double best = -INFINITY, heaviest = 0;
    model_noise(weighing);
    for (const struct hypothesis *each = set->items; each < end; each++)
        best = fmax(best, each->prior > 0 ? fit_of(weighing, each)->log_likelihood : best);
    for (struct hypothesis *each = set->items; each < end; each++) {
        struct fit *fit = fit_of(weighing, each);
        if (fit->likelihood == 0)
            fit->likelihood = exp(fmin(fit->log_likelihood - best, 0));
        each->weight = (float)(each->prior * fit->likelihood);
        heaviest = fmax(heaviest, each->weight);
    }
    for (const struct hypothesis *each = set->items; each < end; each++) {
        if (each->weight == heaviest)
            weighing->leader = kept;
        if (each->weight > NEGLIGIBLE * heaviest)
            *kept++ = *each;
    }
    set->count = (size_t)(kept - set->items);
    weighing->agreeing = weighing->rivals = 0;
    for (const struct hypothesis *each = set->items; each < kept; each++)
        *(agrees(weighing, each) ? &weighing->agreeing : &weighing->rivals) += each->weight;
}

/* Draws by weight, in random order. Rivals get half of the draws at least, however light they are.
 */
static void draw(struct weighing *weighing, struct hypothesis *drawn[DRAWS])
{
    struct sampler *sampler = weighing->family->search->sampler;
    double share = weighing->agreeing / (weighing->agreeing + weighing->rivals);
    unsigned order[DRAWS], count = 0, leading = (unsigned)(DRAWS * fmin(share, 0.5));
    double step = weighing->rivals / (DRAWS - leading), due = step * sampler_random(sampler);
    rng_order(&sampler->prober->rng, order, DRAWS);
    for (size_t i = 0; i < weighing->set->count; i++) {
        struct hypothesis *each = &weighing->set->items[i];
        due -= agrees(weighing, each) ? 0 : each->weight;
        while (due < 0 && count < DRAWS - leading) {
            drawn[order[count++]] = each;
            due += step;
        }
    }
    while (count < DRAWS)
        drawn[order[count++]] = weighing->leader;
}

static double entropy(double chance)
{
    return -chance * log(chance) - (1 - chance) * log(1 - chance);
}

/* What the answer would tell of which of the drawn hypotheses is true. */
static double information(struct weighing *weighing, struct hypothesis *const drawn[DRAWS],
                          const struct query *query)
{
    const struct family *family = weighing->family;
    double mean = 0, noise = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        enum prediction prediction = family->predict(family, drawn[i]->id, query);
        double chance = fit_of(weighing, drawn[i])->noise->waits[prediction];
        mean += chance / DRAWS;
        noise += entropy(chance) / DRAWS;
    }
    return entropy(mean) - noise;
}

static void join(struct hypothesis *a, struct hypothesis *b)
{
    struct hypothesis *heavier = a->weight >= b->weight ? a : b, *lighter = heavier == a ? b : a;
    heavier->prior += heavier->prior * lighter->weight / heavier->weight;
    heavier->weight += lighter->weight;
    lighter->prior = 0;
}

/* False if all that it could do was to join hypotheses. */
static bool choose(struct weighing *weighing, struct query *best)
{
    const struct family *family = weighing->family;
    struct hypothesis *drawn[DRAWS];
    uint64_t ids[2 * DRAWS];
    double most = -INFINITY;
    draw(weighing, drawn);
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        ids[i] = drawn[i % DRAWS]->id;
    for (size_t i = 0, proposed = 0; i < DRAWS && proposed < PROPOSALS; i++) {
        struct hypothesis *a = drawn[i], *b = drawn[(i + 1) % DRAWS];
        struct query query;
        if (a == b || a->prior == 0 || b->prior == 0)
            continue;
        if (!family->propose(family, ids + i, DRAWS, &query)) {
            join(a, b);
            continue;
        }
        double gain = information(weighing, drawn, &query);
        proposed++;
        if (gain > most) {
            most = gain;
            *best = query;
        }
    }
    return most > -INFINITY;
}

static void take_answer(struct weighing *weighing, const struct query *query, bool waited)
{
    const struct family *family = weighing->family;
    ++*(waited ? &weighing->all.waited : &weighing->all.free);
    weighing->late_shares += family->search->sampler->calibration.late_share;
    for (size_t i = 0; i < weighing->set->count; i++) {
        struct hypothesis *each = &weighing->set->items[i];
        enum prediction prediction = family->predict(family, each->id, query);
        if (prediction != PREDICT_APART)
            each->answers[prediction == PREDICT_TOGETHER][waited]++;
    }
}

static bool is_decided(const struct weighing *weighing)
{
    const struct family *family = weighing->family;
    bool none = weighing->leader->id == 0 && family->error_rate_of_none > 0;
    return weighing->rivals <= (none ? family->error_rate_of_none : family->error_rate) *
                                   (weighing->agreeing + weighing->rivals);
}

bool hypotheses_decide(struct hypotheses *hypotheses, const struct family *family, uint64_t *id)
{
    struct search *search = family->search;
    struct weighing weighing = {.set = hypotheses, .family = family};
    *id = 0;
    if (!hypotheses->count)
        return false;
    for (weigh(&weighing); !is_decided(&weighing) && search_goes_on(search); weigh(&weighing)) {
        struct query query;
        bool waited;
        const uint16_t *together = weighing.leader->answers[true];
        if (weighing.all.waited + weighing.all.free >= family->max_queries ||
            together[false] > MAX(together[true], HOPELESS_MISSES))
            break;
        if (choose(&weighing, &query) && search_ask(search, &query, &waited))
            take_answer(&weighing, &query, waited);
    }
    *id = weighing.leader->id;
    search->together.free += weighing.leader->answers[true][false];
    search->together.waited += weighing.leader->answers[true][true];
    return is_decided(&weighing);
}
