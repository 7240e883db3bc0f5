#include "api/query.h"

#include <stdlib.h>
#include <string.h>

#include "probes/util/units.h"

/* Each of these returns what the value must be, or NULL if it is that. */

static const char *read_limit(const char *value, struct order *order)
{
    (void)order;
    return value[strspn(value, "0123456789")] || !value[strspn(value, "0")]
               ? "a whole number from 1"
               : NULL;
}

static const char *read_kind(const char *value, struct order *order)
{
    return finding_kind_parse(value, &order->kind) < 0 ? "a kind of finding, such as slow_disk"
                                                       : NULL;
}

static const char *read_slot(const char *value, struct order *order)
{
    order->slot = (unsigned)strtoul(value, NULL, 10);
    return !value[0] || value[strspn(value, "0123456789")] || strlen(value) > 4 ? "a slot's number"
                                                                                : NULL;
}

static const char *read_text(const char *value, char text[NOTE_SIZE])
{
    return text_is_printable(value) && text_copy(text, NOTE_SIZE, value)
               ? NULL
               : "one line of UTF-8, of 200 bytes at most";
}

static const char *read_drive(const char *value, struct order *order)
{
    return value[0] ? read_text(value, order->drive) : "a name, serial number, WWN or bay";
}

static const char *read_note(const char *value, struct order *order)
{
    return read_text(value, order->note);
}

static const char *read_time(const char *value, struct order *order)
{
    uint64_t ns = 0;
    bool parsed = duration_parse(value, &ns) == 0;
    order->seconds = (int64_t)(ns / NS_PER_S);
    return parsed && order->seconds >= 1 && order->seconds <= MAX_MUTE_SECONDS
               ? NULL
               : "a time from 1s to 30 days, such as 2h";
}

static const char *read_severity(const char *value, struct order *order)
{
    order->severity = strcmp(value, "warning") == 0 ? STATUS_WARNING : STATUS_CRITICAL;
    return strcmp(value, status_name(order->severity)) == 0 ? NULL : "warning or critical";
}

#define ACCEPTING (1u << ORDER_ACCEPT | 1u << ORDER_UNACCEPT)
#define MUTING (1u << ORDER_MUTE | 1u << ORDER_UNMUTE)

static const struct {
    const char *name;
    const char *(*read)(const char *value, struct order *order);
    unsigned actions; /* that take it */
} arguments[ARGUMENT_COUNT] = {
    [ARGUMENT_ARRAY] = {"array", NULL, 0},
    [ARGUMENT_LIMIT] = {"limit", read_limit, 0},
    [ARGUMENT_KIND] = {"kind", read_kind, ACCEPTING | MUTING},
    [ARGUMENT_SLOT] = {"slot", read_slot, ACCEPTING},
    [ARGUMENT_DRIVE] = {"drive", read_drive, ACCEPTING},
    [ARGUMENT_NOTE] = {"note", read_note, 1u << ORDER_ACCEPT | 1u << ORDER_MUTE},
    [ARGUMENT_FOR] = {"for", read_time, 1u << ORDER_MUTE},
    [ARGUMENT_SEVERITY] = {"severity", read_severity, 1u << ORDER_DRILL},
};

const char *argument_name(enum argument argument)
{
    return arguments[argument].name;
}

const char *argument_fault(enum argument argument, const char *value)
{
    return arguments[argument].read ? arguments[argument].read(value, &(struct order){0}) : NULL;
}

static void read_argument(enum argument argument, const char *value, struct order *order,
                          struct receipt *receipt)
{
    const char *name = arguments[argument].name, *wanted;
    if (!(arguments[argument].actions & 1u << order->action))
        RECEIPT(receipt, "This route takes no \"%s\".", name);
    else if ((wanted = arguments[argument].read(value, order)))
        RECEIPT(receipt, "\"%s\" must be %s, not \"%.40s\".", name, wanted, value);
}

bool query_to_order(const struct query *query, enum order_action action, struct order *order,
                    struct receipt *receipt)
{
    *order = (struct order){
        .action = action, .kind = ANY_KIND, .slot = ANY_SLOT, .severity = STATUS_CRITICAL};
    for (enum argument each = 0; each < ARGUMENT_COUNT; each++)
        if (query->values[each])
            read_argument(each, query->values[each], order, receipt);
    if (action == ORDER_MUTE && !query->values[ARGUMENT_FOR])
        RECEIPT(receipt, "A mute must end: give \"for\" a time, such as 2h.");
    return !receipt->message[0];
}
