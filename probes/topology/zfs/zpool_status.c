#include "probes/topology/zfs/zpool_status.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "probes/topology/group.h"
#include "probes/util/text.h"

/* Each level of the tree is indented by two more spaces. */
#define INDENT 2

enum section {
    SECTION_DATA,
    SECTION_DEDUP,
    SECTION_SPECIAL,
    SECTION_LOGS,
    SECTION_CACHE,
    SECTION_SPARES,
    SECTION_COUNT,
};

static const char *const headings[SECTION_COUNT] = {
    [SECTION_DEDUP] = "dedup", [SECTION_SPECIAL] = "special", [SECTION_LOGS] = "logs",
    [SECTION_CACHE] = "cache", [SECTION_SPARES] = "spares",
};

/* ZFS still uses a DEGRADED leaf, but only because it cannot do without it. */
static const struct word {
    const char *text;
    enum member_state state;
    enum health health;
} words[] = {
    {"ONLINE", MEMBER_IN_SYNC, HEALTH_SOUND},    {"DEGRADED", MEMBER_FAILED, HEALTH_DEGRADED},
    {"FAULTED", MEMBER_FAILED, HEALTH_FAILED},   {"OFFLINE", MEMBER_FAILED, HEALTH_FAILED},
    {"UNAVAIL", MEMBER_MISSING, HEALTH_FAILED},  {"REMOVED", MEMBER_MISSING, HEALTH_FAILED},
    {"SUSPENDED", MEMBER_FAILED, HEALTH_FAILED}, {"AVAIL", MEMBER_IN_SYNC, HEALTH_UNKNOWN},
    {"INUSE", MEMBER_UNKNOWN, HEALTH_UNKNOWN},
};

/* One line of the tree. */
struct row {
    unsigned depth;
    const char *name;
    const struct word *word; /* NULL for a heading */
    struct member_errors errors;
    bool resilvering;
};

struct parser {
    const struct roots *roots;
    struct inspection *found;
    enum section section;
    unsigned sets;
    unsigned classes;
    unsigned lone_class[SECTION_COUNT]; /* plus 1: that of the section's disks with no redundancy */

    /* The top-level device that is being read. */
    unsigned first_slot;
    bool mirror;
    unsigned parities;

    /* The spare or replacement that is being read; its children share a slot. */
    unsigned pair_depth;
    unsigned pair_slot;
    bool paired[MAX_TABLE_SLOTS];

    int64_t resilver_ended;
};

static const struct word *word_at(const char *text)
{
    size_t length = strcspn(text, " \t");
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strlen(words[i].text) == length && text_starts(text, words[i].text))
            return &words[i];
    return NULL;
}

enum health zpool_health(const char *word)
{
    const struct word *known = word_at(word);
    return known ? known->health : HEALTH_UNKNOWN;
}

static struct member_errors read_errors(const char *text)
{
    uint64_t sum = 0;
    for (unsigned column = 0; column < 3; column++) {
        char *end;
        uint64_t count = strtoull(text, &end, 10);
        if (end == text)
            return (struct member_errors){0};
        sum += MIN(count, UINT32_MAX);
        text = end;
    }
    return (struct member_errors){.errors_known = true, .errors = (uint32_t)MIN(sum, UINT32_MAX)};
}

/* A name may hold spaces, so it ends at the first state that follows two. */
static struct row read_row(char *line)
{
    size_t indent = strspn(line, " ");
    struct row row = {.depth = (unsigned)indent / INDENT};
    char *gap = line + indent;
    while ((gap = strstr(gap, "  ")) && !(row.word = word_at(gap + 2)))
        gap++;
    if (gap) {
        const char *rest = gap + 2 + strlen(row.word->text);
        row.errors = read_errors(rest);
        row.resilvering = strstr(rest, "(resilvering)") || strstr(rest, "(awaiting resilver)");
        *gap = '\0';
    }
    row.name = text_trim(line);
    return row;
}

/* A dRAID's spare lies on all of its disks, so a rebuild onto it has each marked as resilvering. */
static void excuse_spare_space(struct parser *parser)
{
    struct slot_table *table = &parser->found->slots;
    bool spread = false;
    for (unsigned slot = parser->first_slot; slot < table->count; slot++)
        spread |= table->entries[slot].diskless && table->entries[slot].state == MEMBER_REBUILDING;
    for (unsigned slot = parser->first_slot; slot < table->count && spread; slot++)
        if (table->entries[slot].state == MEMBER_REBUILDING && !parser->paired[slot])
            table->entries[slot].state = MEMBER_IN_SYNC;
}

/* Peers are the disks of one top-level device: another may be of other drives, or fuller. */
static void close_top_level(struct parser *parser)
{
    struct slot_table *table = &parser->found->slots;
    unsigned count = table->count - parser->first_slot;
    if (count == 0)
        return;
    excuse_spare_space(parser);
    unsigned *lone_class = &parser->lone_class[parser->section];
    if (count == 1 && !*lone_class)
        *lone_class = ++parser->classes;
    unsigned class = count == 1 ? *lone_class - 1 : parser->classes++;
    unsigned losses = parser->mirror ? count - 1 : parser->parities;
    if (parser->section == SECTION_LOGS || parser->section == SECTION_CACHE)
        losses = count;
    for (; parser->first_slot < table->count; parser->first_slot++) {
        struct slot_entry *entry = &table->entries[parser->first_slot];
        entry->peer_class = (uint8_t)MIN(class, UINT8_MAX);
        entry->redundancy_set = (uint8_t)MIN(parser->sets, UINT8_MAX);
        entry->losses_survived = (uint8_t)MIN(losses, UINT8_MAX);
    }
    parser->sets++;
}

static void open_top_level(struct parser *parser, const char *name)
{
    close_top_level(parser);
    parser->mirror = text_starts(name, "mirror-");
    parser->parities = 0;
    if (text_starts(name, "raidz") || text_starts(name, "draid")) {
        char digit = name[strlen("raidz")];
        parser->parities = isdigit((unsigned char)digit) ? (unsigned)(digit - '0') : 1;
    }
}

/* A device is named by its path, or by its GUID once it is lost. Of dRAID's names, a spare's has
 * two hyphens. */
static bool is_leaf(const char *name)
{
    return name[0] == '/' || isdigit((unsigned char)name[0]) ||
           (text_starts(name, "draid") && strchr(name, '-') != strrchr(name, '-'));
}

static void add_slotless(struct slot_table *table, enum slotless_role role,
                         const struct slot_entry *entry, uint64_t slots)
{
    enum member_state state = entry->state > MEMBER_FAILED ? MEMBER_IN_SYNC : MEMBER_FAILED;
    struct slotless *device = slot_table_add_slotless(table, role, state, entry->name);
    if (!device)
        return;
    device->errors = entry->errors;
    device->slots = slots;
}

/* The sounder of the two holds the slot. ZFS marks a device as resilvering only once it has
 * written to it. */
static void contest_slot(struct parser *parser, struct slot_entry *newer)
{
    struct slot_table *table = &parser->found->slots;
    struct slot_entry *holder = &table->entries[parser->pair_slot];
    if (newer->state == MEMBER_IN_SYNC && parser->found->activity.action == ACTION_REBUILD &&
        holder->state <= MEMBER_FAILED)
        newer->state = MEMBER_REBUILDING;
    struct slot_entry loser = newer->state > holder->state ? *holder : *newer;
    if (newer->state > holder->state)
        *holder = *newer;
    parser->paired[parser->pair_slot] = true;
    bool lacking = holder->state != MEMBER_IN_SYNC && parser->pair_slot < MAX_SLOTS;
    if (loser.state <= MEMBER_FAILED)
        add_slotless(table, ROLE_LEFTOVER, &loser, lacking ? SLOT_BIT(parser->pair_slot) : 0);
}

static void take_leaf(struct parser *parser, const struct row *row)
{
    struct slot_table *table = &parser->found->slots;
    struct slot_entry entry = {.state = row->word->state,
                               .errors = row->errors,
                               .diskless = text_starts(row->name, "draid")};
    if (row->name[0] == '/')
        group_locate(parser->roots, row->name, &entry);
    else
        text_printable(entry.name, sizeof(entry.name), row->name);
    if (entry.state == MEMBER_IN_SYNC && row->resilvering)
        entry.state = MEMBER_REBUILDING;

    parser->found->spare_in_use |= entry.state == MEMBER_UNKNOWN;
    if (entry.state == MEMBER_UNKNOWN)
        return;
    if (parser->section == SECTION_SPARES)
        add_slotless(table, ROLE_SPARE, &entry, 0);
    else if (parser->section == SECTION_CACHE && entry.state <= MEMBER_FAILED)
        add_slotless(table, ROLE_CACHE, &entry, 0);
    else if (parser->pair_depth && parser->pair_slot < table->count)
        contest_slot(parser, &entry);
    else if (table->count < MAX_TABLE_SLOTS)
        table->entries[table->count++] = entry;
}

static void take_row(struct parser *parser, const struct row *row)
{
    if (row->depth <= parser->pair_depth)
        parser->pair_depth = 0;
    if (row->depth <= 1)
        open_top_level(parser, row->name);
    if (!row->word) {
        for (enum section section = 0; section < SECTION_COUNT; section++)
            if (headings[section] && strcmp(row->name, headings[section]) == 0)
                parser->section = section;
    } else if (row->depth > 0 && is_leaf(row->name)) {
        take_leaf(parser, row);
    } else if (!parser->pair_depth &&
               (text_starts(row->name, "spare-") || text_starts(row->name, "replacing-"))) {
        parser->pair_depth = row->depth;
        parser->pair_slot = parser->found->slots.count;
    }
}

/* The start of the word that ends where the mark begins, or NULL. */
static const char *word_before(const char *line, const char *mark)
{
    const char *start = strstr(line, mark);
    while (start && start > line && !isspace((unsigned char)start[-1]))
        start--;
    return start;
}

/* As in "500M issued at 50.5M/s" and "25.00% done, 2 days 03:04:05 to go". */
static void read_progress(const char *line, struct activity *activity)
{
    static const char units[] = "BKMGT";
    const char *text;
    char *end;
    if ((text = strstr(line, "issued at "))) {
        double rate = strtod(text + strlen("issued at "), &end);
        const char *unit = *end ? strchr(units, *end) : NULL;
        if (unit && rate >= 0 && rate <= KIB)
            activity->bytes_per_second = (uint64_t)ldexp(rate, 10 * (int)(unit - units));
    }
    if ((text = word_before(line, "% done"))) {
        double percent = strtod(text, NULL);
        activity->progress_known = percent >= 0;
        activity->progress = percent >= 0 ? fmin(percent / 100, 1) : 0;
    }
    struct tm left = {0};
    if ((text = word_before(line, " to go")) && strptime(text, "%H:%M:%S", &left)) {
        const char *days = word_before(line, " days ");
        activity->eta_seconds = days ? strtoull(days, NULL, 10) * 86400 : 0;
        activity->eta_seconds += (uint64_t)(left.tm_hour * 3600 + left.tm_min * 60 + left.tm_sec);
    }
}

/* A scrub that is paused or cancelled loads no disk, and so is no activity. A pool can have two
 * such lines, since that of a sequential resilver stays beside those of later scrubs. */
static void read_scan(struct parser *parser, const char *text)
{
    struct inspection *found = parser->found;
    bool resilver = text_starts(text, "resilver");
    const char *end = strstr(text, " errors on ");
    struct tm date = {0};
    if (strstr(text, " in progress") && found->activity.action != ACTION_REBUILD)
        found->activity.action = resilver ? ACTION_REBUILD : ACTION_SCRUB;
    if (!end || !strptime(end + strlen(" errors on "), "%a %b %d %H:%M:%S %Y", &date))
        return;
    struct scrub scan = {.ended = timegm(&date),
                         .mismatches_known = true,
                         .mismatches = strtoull(word_before(text, " errors on "), NULL, 10)};
    if (resilver) {
        found->resilver_errors += scan.mismatches;
        parser->resilver_ended = MAX(parser->resilver_ended, scan.ended);
    } else if (scan.ended >= found->last_scrub.ended) {
        found->last_scrub = scan;
    }
}

/* "No known data errors", or else a count, or some word on a list of them. */
static void read_data_errors(const char *text, struct inspection *found)
{
    found->has_data_errors |= text[0] && !text_starts("No known data errors", text);
    found->data_errors = MAX(found->data_errors, strtoull(text, NULL, 10));
}

static void read_heading(struct parser *parser, const char *text)
{
    struct inspection *found = parser->found;
    if (text_starts(text, "state: "))
        found->health = zpool_health(text + strlen("state: "));
    else if (text_starts(text, "scan: ") || text_starts(text, "scrub: "))
        read_scan(parser, strchr(text, ' ') + 1);
    else if ((text_starts(text, "remove: ") || text_starts(text, "expand: ")) &&
             strstr(text, " in progress") && !found->activity.action)
        found->activity.action = ACTION_RESHAPE;
    else if (found->activity.action && !found->activity.progress_known)
        read_progress(text, &found->activity);
}

char *zpool_status_of(char *text, const char *pool)
{
    static const char heading[] = "  pool: ";
    char *found = NULL;
    for (char *line = text; line; line = strchr(line, '\n') ? strchr(line, '\n') + 1 : NULL) {
        if (!text_starts(line, heading))
            continue;
        if (found) {
            *line = '\0';
            break;
        }
        const char *name = line + strlen(heading);
        found = text_starts(name, pool) && name[strlen(pool)] == '\n' ? line : NULL;
    }
    return found;
}

int zpool_status_parse(const struct roots *roots, char *text, struct inspection *found)
{
    struct parser parser = {.roots = roots, .found = found};
    bool in_tree = false, past_tree = false;
    for (char *line; (line = strsep(&text, "\n"));) {
        if (!in_tree) {
            in_tree = strcmp(line, "config:") == 0;
            read_heading(&parser, text_trim(line));
        } else if (line[0] == '\t' && !past_tree) {
            struct row row = read_row(line + 1);
            take_row(&parser, &row);
        } else if (text_starts(line, "errors:")) {
            read_data_errors(text_trim(line + strlen("errors:")), found);
            past_tree = true;
        }
    }
    close_top_level(&parser);
    if (found->last_scrub.ended >= parser.resilver_ended)
        found->resilver_errors = 0;
    return found->slots.count ? 0 : -EBADMSG;
}
