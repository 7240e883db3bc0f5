#include "cli/scan/recording.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "probes/util/text.h"

#define FORMAT_NAME "sheard recording "
#define FORMAT_LINE FORMAT_NAME "1\n"
#define START_LINES 2
#define MAX_LINE_BYTES (64 * KIB)
#define MAX_BYTES (UINT64_C(1) << 60)

/* One description of the start serves for writing it and for reading it. */
struct coder {
    json_t *json;
    bool reading;
    const char *bad; /* the first field that was absent or out of range */
};

static uint64_t code_number(struct coder *coder, const char *name, uint64_t value, uint64_t limit)
{
    if (!coder->reading) {
        json_object_set_new(coder->json, name, json_integer((json_int_t)value));
        return value;
    }
    const json_t *field = json_object_get(coder->json, name);
    value = (uint64_t)json_integer_value(field);
    if (json_is_integer(field) && value <= limit)
        return value;
    coder->bad = coder->bad ?: name;
    return 0;
}

#define CODE(coder, field, limit)                                                                  \
    ((field) = (__typeof__(field))code_number(coder, #field, field, limit))

static void code_text(struct coder *coder, const char *name, char *text, size_t size)
{
    const char *given = json_string_value(json_object_get(coder->json, name));
    if (coder->reading)
        text_printable(text, size, given ?: "");
    else
        json_object_set_new(coder->json, name, json_from_text(text));
}

static void code_member(struct coder *parent, unsigned slot, struct member_facts *member)
{
    char name[16];
    text_format(name, sizeof(name), "slot %u", slot);
    if (!parent->reading)
        json_object_set_new(parent->json, name, json_object());
    struct coder coder = {json_object_get(parent->json, name), parent->reading, parent->bad};
    code_text(&coder, "name", member->name, sizeof(member->name));
    CODE(&coder, member->in_sync, 1);
    CODE(&coder, member->readable, 1);
    CODE(&coder, member->peer_class, UINT8_MAX);
    CODE(&coder, member->data_offset_bytes, MAX_BYTES);
    CODE(&coder, member->data_bytes, MAX_BYTES);
    parent->bad = coder.bad;
}

static void code_facts(struct coder *coder, struct facts *facts)
{
    struct declared *declared = &facts->declared;
    struct geometry *geometry = &facts->geometry;
    struct hints *hints = &facts->hints;
    CODE(coder, declared->level, LEVEL_COUNT - 1);
    code_text(coder, "declared->layout", declared->layout, sizeof(declared->layout));
    CODE(coder, declared->disks, MAX_SLOTS);
    CODE(coder, declared->chunk_bytes, MAX_BYTES);
    CODE(coder, declared->spans, MAX_SLOTS);
    CODE(coder, declared->parity_delay, MAX_PARITY_DELAY);
    CODE(coder, declared->first_delay, MAX_PARITY_DELAY);
    CODE(coder, declared->rotation, ROTATION_ACROSS_SPANS);
    CODE(coder, hints->controller, CONTROLLER_COUNT - 1);
    CODE(coder, hints->level, LEVEL_COUNT - 1);
    CODE(coder, hints->chunk_bytes, UINT32_MAX);
    CODE(coder, hints->stripe_bytes, MAX_BYTES);
    facts->geometry_given = facts->members_shown =
        code_number(coder, "facts->from_kernel", facts->geometry_given, 1);
    CODE(coder, facts->flash, 1);
    CODE(coder, facts->span_bytes, MAX_BYTES);
    CODE(coder, geometry->level, LEVEL_COUNT - 1);
    CODE(coder, geometry->layout, UINT32_MAX);
    CODE(coder, geometry->disks, UINT16_MAX);
    CODE(coder, geometry->chunk_bytes, UINT32_MAX);
    CODE(coder, geometry->offset_bytes, MAX_BYTES);
    CODE(coder, geometry->member_bytes, MAX_BYTES);
    for (unsigned slot = 0; slot < MIN(geometry->disks, MAX_SLOTS); slot++)
        code_member(coder, slot, &facts->members[slot]);
}

static void code_start(struct coder *coder, struct scan_options *scan,
                       struct subject_options *options, struct facts *facts, bool *health_known)
{
    uint64_t reads_in_1000_s = (uint64_t)(options->max_rate * 1000 + 0.5);
    *health_known = code_number(coder, "vouched", *health_known, 1);
    options->max_rate = (double)CODE(coder, reads_in_1000_s, MAX_BYTES) / 1000;
    CODE(coder, options->seed, UINT32_MAX);
    CODE(coder, options->offset_bytes, MAX_BYTES);
    CODE(coder, scan->exhaustive, 1);
    CODE(coder, scan->shear.block_bytes, GIB);
    CODE(coder, scan->shear.max_pattern_bytes, MAX_BYTES);
    CODE(coder, scan->shear.batch_reads, SHEAR_MAX_BATCH_READS);
    CODE(coder, scan->shear.repeats, UINT16_MAX);
    code_facts(coder, facts);
}

static void write_line(FILE *file, const json_t *json)
{
    json_dumpf(json, file, JSON_COMPACT);
    fputc('\n', file);
}

void recording_write_start(FILE *file, const struct scan *scan, const struct subject *subject)
{
    json_auto_t *json = json_pack("{ss}", "made_by", "shearctl " PACKAGE_VERSION);
    struct scan_options options = scan->options;
    struct facts facts = subject->facts;
    bool health_known = subject->state.health_known;
    options.subject = subject->options;
    code_start(&(struct coder){.json = json}, &options, &options.subject, &facts, &health_known);
    fputs(FORMAT_LINE, file);
    write_line(file, json);
}

void recording_write_end(FILE *file, const struct findings *findings)
{
    json_auto_t *list = json_array();
    for (const struct finding *each = findings->items; each < findings->items + findings->count;
         each++)
        if (each->evidence & EVIDENCE_KERNEL || each->kind == FINDING_MISALIGNED)
            json_array_append_new(list,
                                  json_pack("[sbiI]", finding_kind_name(each->kind),
                                            each->severity == STATUS_CRITICAL, (int)each->evidence,
                                            (json_int_t)finding_slot_set(each)));
    write_line(file, list);
}

static json_t *read_line(FILE *file)
{
    static char line[MAX_LINE_BYTES];
    return fgets(line, sizeof(line), file) ? json_loads(line, 0, NULL) : NULL;
}

static bool refuse(char cause[RECORDING_CAUSE_SIZE], const char *text)
{
    text_copy(cause, RECORDING_CAUSE_SIZE, text);
    return false;
}

bool recording_read_start(FILE *file, struct scan *scan, struct subject *subject,
                          char cause[RECORDING_CAUSE_SIZE])
{
    char format[2 * sizeof(FORMAT_LINE)];
    if (!fgets(format, sizeof(format), file) ||
        strncmp(format, FORMAT_NAME, strlen(FORMAT_NAME)) != 0)
        return refuse(cause, ferror(file) ? strerror(errno)
                                          : "it is no recording of shearctl scan --record");
    if (strcmp(format, FORMAT_LINE) != 0)
        return refuse(cause, "its format is another version's; use the shearctl that made it");
    json_auto_t *json = read_line(file);
    struct coder coder = {json, true, NULL};
    code_start(&coder, &scan->options, &subject->options, &subject->facts,
               &subject->state.health_known);
    const struct shear_options *shear = &scan->options.shear;
    if (!coder.bad && !shear_options_are_valid(shear))
        coder.bad = "scan->shear";
    if (coder.bad)
        text_format(cause, RECORDING_CAUSE_SIZE, "line 2 is damaged, at %s",
                    json ? coder.bad : "its JSON");
    subject->options.declared = subject->facts.declared;
    subject->state.facts = subject->facts;
    return !coder.bad;
}

bool recording_read_end(FILE *file, struct findings *findings, char cause[RECORDING_CAUSE_SIZE])
{
    json_auto_t *list = read_line(file);
    findings->count = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        enum finding_kind kind;
        const char *name;
        int critical, evidence;
        json_int_t slots;
        if (json_unpack(json_array_get(list, i), "[sbiI]", &name, &critical, &evidence, &slots) <
                0 ||
            finding_kind_parse(name, &kind) < 0 || i == MAX_FINDINGS)
            return refuse(cause, "its last line is damaged");
        struct finding *finding =
            findings_add(findings, kind, (unsigned)evidence & (EVIDENCE_KERNEL | EVIDENCE_TIMING));
        finding->severity = critical ? STATUS_CRITICAL : STATUS_WARNING;
        FOR_EACH_SLOT (slot, (uint64_t)slots)
            finding_add_slot(finding, slot, NULL);
        text_copy(finding->summary, FINDING_TEXT_SIZE,
                  "The scan that made the recording found this in the kernel's word or in on-disk "
                  "metadata.");
        text_copy(finding->advice, FINDING_TEXT_SIZE, "Scan the device itself for the details.");
    }
    return json_is_array(list) || refuse(cause, "its last line is missing or damaged");
}

void recording_explain(const struct playback *playback, char cause[RECORDING_CAUSE_SIZE])
{
    text_format(cause, RECORDING_CAUSE_SIZE, "%s line %" PRIu64 "%s",
                playback->error == -EPROTO    ? "this version would read something else at"
                : playback->error == -ENODATA ? "it ends early, after"
                                              : "it is damaged at",
                playback->line + START_LINES,
                playback->error == -EPROTO
                    ? "; use the shearctl that made the recording, which line 2 names"
                    : "");
}
