#include "probes/watch/experiments.h"

#include "probes/watch/experiments/contention.h"
#include "probes/watch/experiments/counters.h"
#include "probes/watch/experiments/legs.h"
#include "probes/watch/experiments/service.h"

/* What hidden mirrors need besides a count of their legs is costly, and seldom the matter. */
#define SELDOM 16

/* The screens run in this order. Timing a hidden mirror often shows its legs on the way. */
const struct experiment_row experiments[EXPERIMENT_COUNT] = {
    [EXPERIMENT_SERVICE] = {service_has_peers, service_prove, service_refute, service_screen, 1,
                            .reads = 16, .log_odds = 0.3, .screen_log_odds = 1.5, YIELD_SERVICE},
    [EXPERIMENT_BURSTS] = {service_needs_bursts, service_prove_by_bursts, .reads = 16,
                           .log_odds = 0.4, .yield = YIELD_SERVICE},
    [EXPERIMENT_LEG_SERVICE] = {service_has_legs, service_prove_uneven, service_refute_uneven,
                                .every = 1, .reads = 20, .log_odds = 0.2, .screen_log_odds = 0.5,
                                .yield = YIELD_SERVICE},
    [EXPERIMENT_RETRIES] = {service_is_comparable, service_prove_retries, service_refute_retries},
    [EXPERIMENT_LEGS] = {legs_are_hidden, legs_prove_fewer, legs_refute_fewer, legs_screen, 1,
                         .reads = 20, .log_odds = 0.3, .yield = YIELD_LEGS},
    [EXPERIMENT_PEER_LEGS] = {legs_have_peers, legs_prove_peers_whole, .reads = 20, .log_odds = 1,
                              .yield = YIELD_LEGS},
    [EXPERIMENT_INNER_LEGS] = {legs_are_two, legs_prove_inner_fewer, legs_refute_inner_fewer,
                               legs_screen_inner, SELDOM},
    [EXPERIMENT_LEG_SEEKS] = {legs_are_left_alone, legs_prove_seeks, legs_refute_seeks,
                              legs_screen_seeks, SELDOM, .reads = 10, .log_odds = 0.4},
    [EXPERIMENT_SPREAD] = {legs_may_spread, legs_prove_spread},
    [EXPERIMENT_OTHERS_SPREAD] = {legs_others_may_spread, legs_prove_others_spread, .reads = 14,
                                  .log_odds = 0.6},
    [EXPERIMENT_CONTENTION] = {contention_shows, contention_prove, contention_refute,
                               contention_screen, 1, .reads = 20, .log_odds = 0.4,
                               .yield = YIELD_CONTENTION},
    [EXPERIMENT_OWN_BLOCKERS] = {contention_has_others, .refute = contention_prove_own_blockers},
    [EXPERIMENT_OTHERS_MEET] = {contention_has_pair, contention_prove_others_meet, .reads = 20,
                                .log_odds = 1, .yield = YIELD_CONTENTION},
    [EXPERIMENT_REST_APART] = {contention_has_rest, contention_prove_rest_apart, .reads = 12,
                               .log_odds = 0.6, .yield = YIELD_CONTENTION},
    [EXPERIMENT_BUSY_TIME] = {counters_decide_alone, counters_prove_overworked,
                              counters_refute_overworked, counters_screen_members, 1, .log_odds = 2,
                              .screen_log_odds = 2},
    [EXPERIMENT_WRITE_TIME] = {counters_show_writes, counters_prove_write_through,
                               counters_refute_write_through, counters_screen_writes, 1,
                               .log_odds = 2, .screen_log_odds = 2},
};
