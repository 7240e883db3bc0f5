/* shearctl history: how long a read of each drive has taken over time, removed drives too. */
#include <stdlib.h>

#include "cli/client/phrases.h"
#include "cli/client/request.h"
#include "cli/client/table.h"
#include "cli/commands.h"

#define DAY_SECONDS 86400

/* The mean of the points that began between so many days before the row's end. */
static struct field mean(const json_t *row, const char *scale, double from_days, double to_days)
{
    const json_t *point;
    size_t index;
    double end = (double)reply_time(row, "until"), sum = 0, count = 0;
    json_array_foreach (json_object_get(row, scale), index, point) {
        double days = (end - (double)reply_time(point, "time")) / DAY_SECONDS;
        if (days >= from_days && days < to_days) {
            sum += reply_number(point, "latency_seconds");
            count++;
        }
    }
    return phrase_latency(count > 0 ? sum / count : 0);
}

static struct field slot(const json_t *row)
{
    return field_format("%.0f", reply_number(row, "slot"));
}

static struct field year(const json_t *row)
{
    return mean(row, "days", 30, 367);
}

static struct field month(const json_t *row)
{
    return mean(row, "days", 7, 30);
}

static struct field week(const json_t *row)
{
    return mean(row, "hours", 1, 7);
}

static struct field day(const json_t *row)
{
    return mean(row, "hours", 0, 1);
}

static struct field hour(const json_t *row)
{
    return mean(row, "minutes", 0, 1);
}

static struct field drive(const json_t *row)
{
    struct field field = phrase_drive(json_object_get(row, "drive"));
    return field.text[0] ? field : reply_text(row, "name");
}

static struct field until(const json_t *row)
{
    return reply_text(row, "until");
}

static const struct column columns[] = {
    {"SLOT", slot},    {"1-12 MONTHS", year}, {"1-4 WEEKS", month}, {"1-7 DAYS", week},
    {"LAST DAY", day}, {"LAST HOUR", hour},   {"UNTIL", until},     {"DRIVE", drive},
};

static void print_history(const json_t *history)
{
    const json_t *members = json_object_get(history, "members");
    const json_t *removed = json_object_get(history, "removed");
    if (json_array_size(members) == 0) {
        puts("No history yet.");
        return;
    }
    puts("The mean time of a read, by age. --json has every point.\n");
    table_print(columns, COUNT_OF(columns), members);
    if (json_array_size(removed) > 0) {
        puts("\nDrives that have left the array:\n");
        table_print(columns, COUNT_OF(columns), removed);
    }
}

int command_history(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose = "Show each drive's latency over time, and that of the last few to be removed.",
        .array = ARRAY_REQUIRED,
    };
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(&command, argc, argv, &options);
    if (parsed != PARSE_RUN)
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : EXIT_USAGE;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *reply = client_get_part(&options, "history", error);
    if (!reply)
        return reply_fail(&options, error);
    if (options.json)
        reply_print(reply);
    else
        print_history(reply);
    return EXIT_SUCCESS;
}
