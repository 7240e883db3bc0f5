#include "cli/scan/recording.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output.h"
#include "cli/scan/judge/judge.h"
#include "probes/report/observation.h"
#include "probes/util/text.h"

#define FORMAT_NAME "sheard recording "
#define FORMAT_VERSION 2
/* The answer of an exhaustive scan holds a matrix of up to a million times. */
#define MAX_LINE_BYTES (32 * MIB)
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
    json_dumpf(json, file, JSON_FOR_PROGRAMS);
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
    fprintf(file, FORMAT_NAME "%d\n", FORMAT_VERSION);
    write_line(file, json);
}

static json_t *other_findings_json(const struct findings *findings)
{
    json_t *list = json_array();
    for (const struct finding *each = findings->items; each < findings->items + findings->count;
         each++)
        if (each->evidence != EVIDENCE_TIMING || each->kind == FINDING_MISALIGNED)
            list =
                json_append(list, json_pack("[sbiI]", finding_kind_name(each->kind),
                                            each->severity == STATUS_CRITICAL, (int)each->evidence,
                                            (json_int_t)finding_slot_set(each)));
    return list;
}

static bool add_other_finding(struct findings *findings, json_t *item, int64_t since)
{
    enum finding_kind kind;
    const char *name;
    int critical, evidence;
    json_int_t slots;
    if (json_unpack(item, "[sbiI]", &name, &critical, &evidence, &slots) < 0 ||
        finding_kind_parse(name, &kind) < 0)
        return false;
    struct finding finding = finding_of(kind, (unsigned)evidence % (1u << EVIDENCE_COUNT));
    finding.severity = critical ? STATUS_CRITICAL : STATUS_WARNING;
    finding.since = since;
    FOR_EACH_SLOT (slot, (uint64_t)slots)
        finding_add_slot(&finding, slot, NULL);
    SUMMARY(&finding, "The scan that made the recording found this in the kernel's word or in "
                      "on-disk metadata.");
    ADVICE(&finding, "Scan the device itself for the details.");

    struct finding *known = (struct finding *)findings_find(findings, &finding);
    if (known) {
        known->evidence |= finding.evidence;
        known->severity = MAX(known->severity, finding.severity);
    } else if (findings->count < MAX_FINDINGS) {
        findings->items[findings->count++] = finding;
    }
    return true;
}

/* Makes the report from timing and from the little that a recording keeps of the other sources. */
static bool conclude(struct scan *scan, const struct subject *subject, const json_t *others)
{
    struct report *report = &scan->snapshot.report;
    bool sound = json_is_array(others);
    scan_conclude(scan, subject);
    for (size_t i = 0; i < json_array_size(others) && sound; i++)
        sound = add_other_finding(&report->findings, json_array_get(others, i),
                                  scan->snapshot.last_round);
    report->status = findings_status(&report->findings, report->status);
    return sound;
}

static json_t *answer_of(const struct scan *scan)
{
    char *text = NULL;
    size_t length;
    FILE *stream = open_memstream(&text, &length);
    if (!stream)
        return NULL;
    scan_print(scan, stream);
    json_t *answer = fclose(stream) == 0 ? json_pack("{so so}", "json", scan_json(scan), "text",
                                                     json_from_text(text))
                                         : NULL;
    free(text);
    return answer;
}

/* The report that the scan printed names paths and drives, so another is made without those. */
bool recording_write_end(FILE *file, const struct scan *scan, const struct subject *subject)
{
    const struct report *report = &scan->snapshot.report;
    struct scan *bare = malloc(sizeof(*bare));
    struct subject *nameless = calloc(1, sizeof(*nameless));
    json_auto_t *others = other_findings_json(&report->findings), *answer = NULL;
    if (bare && nameless && others) {
        *bare = *scan;
        bare->placement = (struct placement){0};
        bare->snapshot = (struct snapshot){.last_round = scan->snapshot.last_round};
        nameless->options.path = "DEVICE";
        nameless->facts = nameless->state.facts = subject->facts;
        nameless->state.health_known = subject->state.health_known;
        conclude(bare, nameless, others);
        bare->snapshot.report.status = report->status;
        bare->snapshot.report.reads = report->reads;
        answer = answer_of(bare);
    }
    if (answer) {
        write_line(file, others);
        write_line(file, answer);
    }
    free(nameless);
    free(bare);
    return answer;
}

struct reader {
    const char *path;
    struct lines lines;
    unsigned long version;
    struct subject subject;
    struct recording batches;
    char line[MAX_LINE_BYTES];
};

/* For the error of the line that was read last. */
static bool refuse_line(const struct reader *reader, int error)
{
    if (error == -ENODATA)
        return output_refuse("%s: it ends early, after line %" PRIu64, reader->path,
                             reader->lines.number);
    if (error == -EBADMSG || error == -EILSEQ || error == -E2BIG)
        return output_refuse("%s: it is damaged at line %" PRIu64, reader->path,
                             reader->lines.number);
    return output_refuse("%s: %s", reader->path, strerror(-error));
}

/* The next line that is not empty. */
static int read_text(struct reader *reader, const char **text)
{
    int r;
    while ((r = lines_next(&reader->lines, reader->line, sizeof(reader->line))) > 0)
        if (*(*text = text_trim(reader->line)))
            return 0;
    return r ?: -ENODATA;
}

static json_t *read_json(struct reader *reader)
{
    const char *text;
    int r = read_text(reader, &text);
    json_t *json = r == 0 ? json_loads(text, 0, NULL) : NULL;
    if (!json)
        refuse_line(reader, r ?: -EBADMSG);
    return json;
}

static bool read_format(struct reader *reader)
{
    const char *text = "";
    char *end;
    int r = read_text(reader, &text);
    if (r < 0 && ferror(reader->lines.file))
        return refuse_line(reader, r);
    if (r < 0 || !text_starts(text, FORMAT_NAME))
        return output_refuse("%s: it is no recording of shearctl scan --record", reader->path);
    reader->version = strtoul(text + strlen(FORMAT_NAME), &end, 10);
    if (*end || reader->version == 0)
        return refuse_line(reader, -EBADMSG);
    return reader->version <= FORMAT_VERSION ||
           output_refuse("%s: its format is a later version's; use a newer shearctl", reader->path);
}

static bool read_start(struct reader *reader)
{
    struct subject *subject = &reader->subject;
    json_auto_t *json = read_json(reader);
    struct coder coder = {json, true, NULL};
    if (!json)
        return false;
    code_start(&coder, &(struct scan_options){0}, &subject->options, &subject->facts,
               &subject->state.health_known);
    subject->options.path = reader->path;
    subject->state.facts = subject->facts;
    return !coder.bad || output_refuse("%s: it is damaged at line %" PRIu64 ", in %s", reader->path,
                                       reader->lines.number, coder.bad);
}

static bool read_answer(struct reader *reader, struct scan *scan)
{
    const char *status, *text;
    if (!(scan->answer = read_json(reader)))
        return false;
    if (json_unpack(scan->answer, "{s{ss} ss}", "json", "status", &status, "text", &text) < 0)
        return refuse_line(reader, -EBADMSG);
    scan->snapshot.report.status = STATUS_UNKNOWN;
    for (enum status each = 0; each < STATUS_COUNT; each++)
        if (strcmp(status, status_name(each)) == 0)
            scan->snapshot.report.status = each;
    return true;
}

static bool read_all(struct reader *reader, bool rejudge, struct scan *scan)
{
    const struct subject *subject = &reader->subject;
    if (!read_format(reader) || !read_start(reader))
        return false;
    int r = recording_load(&reader->lines, MAX_BATCH_READS, &reader->batches);
    if (r < 0)
        return refuse_line(reader, r);
    json_auto_t *others = read_json(reader);
    if (!others)
        return false;
    if (reader->version > 1 && !rejudge)
        return read_answer(reader, scan);

    r = judge_recording(&reader->batches, &subject->facts, subject->options.offset_bytes,
                        &scan->timing, &scan->untimed);
    if (r < 0 || !conclude(scan, subject, others))
        return refuse_line(reader, r ?: -EBADMSG);
    scan->seconds = ns_to_seconds(reader->batches.elapsed_ns);
    return true;
}

bool recording_read(const char *path, bool rejudge, struct scan *scan)
{
    struct reader *reader = calloc(1, sizeof(*reader));
    FILE *file = reader ? fopen(path, "re") : NULL;
    bool read = file || output_refuse("%s: %s", path, strerror(errno));
    text_printable(scan->snapshot.name, sizeof(scan->snapshot.name), path);
    text_copy(scan->snapshot.device, sizeof(scan->snapshot.device), path);
    if (file) {
        reader->path = path;
        reader->lines.file = file;
        read = read_all(reader, rejudge, scan);
        recording_clear(&reader->batches);
        fclose(file);
    }
    free(reader);
    return read;
}
