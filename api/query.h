/* The arguments in a request's query, and the order that they spell. */
#pragma once

#include "api/ops.h"

enum argument {
    ARGUMENT_ARRAY,
    ARGUMENT_LIMIT,
    ARGUMENT_KIND,
    ARGUMENT_SLOT,
    ARGUMENT_DRIVE,
    ARGUMENT_NOTE,
    ARGUMENT_FOR,
    ARGUMENT_SEVERITY,
    ARGUMENT_COUNT,
};

struct query {
    const char *values[ARGUMENT_COUNT]; /* each NULL if it was not given */
};

const char *argument_name(enum argument argument);

/* What a decoded value must be, as in "a slot's number"; NULL if it is that. */
const char *argument_fault(enum argument argument, const char *value);

/* Fills in an order, but for its array, from a decoded query. False, with the cause in the receipt,
 * for an argument that is bad, missing or of no use to that action. */
bool query_to_order(const struct query *query, enum order_action action, struct order *order,
                    struct receipt *receipt);
