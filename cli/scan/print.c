/* A scan's verdict for people. */
#include "cli/scan/scan.h"

#include <inttypes.h>
#include <string.h>

#include "cli/output.h"
#include "cli/scan/draw.h"
#include "cli/scan/gaps.h"
#include "probes/report/misaligned.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

#define LIST_SIZE 2048

static void append(char list[LIST_SIZE], const char *separator, const char *format, ...)
    PRINTF_LIKE(3, 4);
static void append(char list[LIST_SIZE], const char *separator, const char *format, ...)
{
    size_t used = strlen(list);
    va_list arguments;
    snprintf(list + used, LIST_SIZE - used, "%s", used ? separator : "");
    used = strlen(list);
    va_start(arguments, format);
    vsnprintf(list + used, LIST_SIZE - used, format, arguments);
    va_end(arguments);
}

static void print_geometry(const struct scan *scan, FILE *out)
{
    static const char *const sources[] = {[SOURCE_TIMING] = "timing",
                                          [SOURCE_CONFIG] = "the options",
                                          [SOURCE_KERNEL] = "the kernel",
                                          [SOURCE_CONTROLLER] = "the controller"};
    const struct estimate *estimate = &scan->snapshot.report.geometry;
    char text[GEOMETRY_TEXT_SIZE], size[UNITS_TEXT_SIZE], list[LIST_SIZE] = "";
    if (estimate->count == 0) {
        output_field(out, "Geometry", "unknown");
        return;
    }
    output_field(out, "Geometry", "%s (from %s)", geometry_text(&estimate->candidates[0], text),
                 sources[estimate->source]);
    for (unsigned i = 1; i < estimate->count; i++)
        output_field(out, "", "or %s", geometry_text(&estimate->candidates[i], text));
    for (unsigned i = 0; i < estimate->count; i++)
        if (estimate->candidates[i].level == LEVEL_PQ)
            output_field(out, "",
                         "pq is RAID 6 as the Shear paper lays it out: two parities, with "
                         "the data going round the disks in order.");
    if (estimate->count > 1 && !scan->options.write_probes)
        output_field(out, "", "Reads cannot tell these apart; --write-probes can.");
    for (unsigned i = 0; i < estimate->suspected.pattern_chunks; i++)
        append(list, " ", "%u", estimate->suspected.slot[i]);
    if (list[0])
        output_field(out, "Suspected", "chunks go to disks %s", list);
    if (estimate_pattern_bytes(estimate))
        output_field(out, "Pattern", "%s", size_text(estimate_pattern_bytes(estimate), size));
}

static void print_members(const struct scan *scan, FILE *out)
{
    const struct report *report = &scan->snapshot.report;
    const char *label = "Members";
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        const struct member_report *member = &report->members[slot];
        const struct drive *drive = &member->drive;
        char list[LIST_SIZE] = "";
        if (member->latency_seconds > 0)
            append(list, ", ", "%.1f ms a read", 1000 * member->latency_seconds);
        if (member->name[0])
            append(list, ", ", "%s", member->name);
        if (drive->name[0] && strcmp(drive->name, member->name) != 0)
            append(list, ", ", "on %s", drive->name);
        if (drive->serial[0])
            append(list, ", ", "serial %s", drive->serial);
        if (list[0]) {
            output_field(out, label, "slot %u: %s", slot, list);
            label = "";
        }
    }
}

static void print_findings(const struct scan *scan, FILE *out)
{
    const struct findings *findings = &scan->snapshot.report.findings;
    const struct alignment *alignment = &scan->placement.alignment;
    char hint[FINDING_TEXT_SIZE];
    for (const struct finding *finding = findings->items;
         finding < findings->items + findings->count; finding++) {
        output_field(out, finding->severity == STATUS_CRITICAL ? "CRITICAL" : "WARNING", "%s: %s",
                     finding_kind_name(finding->kind), finding->summary);
        if (finding->advice[0])
            output_field(out, "", "%s", finding->advice);
    }
    for (unsigned i = 0; i < alignment->hints.count; i++)
        output_field(out, "Advice", "%s", misaligned_hint_text(alignment, i, hint));
}

static void print_gaps(const struct report *report, FILE *out)
{
    const char *label = "Not ruled out";
    if (report->untimed || !report->geometry.count)
        return;
    for (enum covered covered = COVER_DEGRADED; covered <= COVER_SHARED_DISK; covered++) {
        const char *gap = scan_gap(report, covered);
        if (!gap && covered == COVER_SLOW_DISK)
            gap = "One look can miss a slower member, most of all beside other traffic. The daemon "
                  "compares them for longer.";
        if (gap && (report->member_count > 1 || covered == COVER_DEGRADED)) {
            output_field(out, label, "%s: %s", finding_kind_name(covered_kind(covered)), gap);
            label = "";
        }
    }
}

static void print_writes(const struct write_probes *probes, FILE *out)
{
    const struct write_trials *trials = &probes->trials;
    if (trials->count)
        output_field(out, "Writes", "%.1f times as slow as reads", write_trials_ratio(trials));
    if (trials->count && trials->flood_writes)
        output_field(out, "", "behind a write-back cache, flooded with %zu writes at a time",
                     trials->flood_writes);
    if (probes->reason[0])
        output_field(out, trials->count ? "" : "Writes", "%s", probes->reason);
}

static void print_waits(const struct write_waits *waits, FILE *out)
{
    int members = write_waits_members(waits);
    if (members > 0)
        output_field(out, "A write waits", "for %d member%s", members, members == 1 ? "" : "s");
    else if (members == 0)
        output_field(out, "A write waits",
                     "for no member: a cache or a journal answers in the drives' place");
    else if (waits->chunk_count || waits->no_hold)
        output_field(out, "A write waits", "for an unknown number of members. %s",
                     write_waits_doubt(waits));
}

static void draw_waits(const struct write_waits *waits, unsigned disks, FILE *out)
{
    if (!waits->chunk_count)
        return;
    fputs(
        "\nWhat one small write waits for: # this member, . not this one, ? not known\n     slot ",
        out);
    int width = disks <= 10 ? 2 : disks <= 22 ? 3 : 1;
    for (unsigned slot = 0; slot < disks; slot++)
        fprintf(out, "%*u", width, width == 1 ? slot % 10 : slot);
    for (unsigned i = 0; i < waits->chunk_count; i++) {
        const struct chunk_waits *chunk = &waits->chunks[i];
        fprintf(out, "\n  chunk %u ", i);
        for (unsigned slot = 0; slot < disks; slot++)
            fprintf(out, "%*c", width,
                    chunk->waited & SLOT_BIT(slot)    ? '#'
                    : chunk->unknown & SLOT_BIT(slot) ? '?'
                                                      : '.');
    }
    fputc('\n', out);
}

static void draw_writes(const struct write_trials *trials, FILE *out)
{
    double seconds[MAX_SLOTS * MAX_SLOTS];
    unsigned size = trials->layout_chunks;
    if (size == 0)
        return;
    for (unsigned i = 0; i < size * size; i++)
        seconds[i] = write_trials_pair_seconds(trials, i / size, i % size);
    fputs("\nWrite layout, chunk against chunk: slow where data, copies or parity meet\n", out);
    draw_matrix(out, seconds, size);
}

static void print_shear(const struct shear_result *shear, FILE *out)
{
    static const char *const fits[] = {
        [SHEAR_FIT_NONE] = "no known layout matches",
        [SHEAR_FIT_FAULTY] = "a known layout matches but for one member",
        [SHEAR_FIT_EXACT] = "a known layout matches",
    };
    char pattern[UNITS_TEXT_SIZE], chunk[UNITS_TEXT_SIZE];
    if (shear->chunk_bytes)
        output_field(out, "Exhaustive", "%s pattern, %s chunks; %s",
                     size_text(shear->pattern_bytes, pattern), size_text(shear->chunk_bytes, chunk),
                     fits[shear->fit]);
}

static void draw_shear(const struct scan *scan, FILE *out)
{
    const struct shear_result *shear = &scan->shear;
    char size[UNITS_TEXT_SIZE];
    if (shear->strides) {
        fprintf(out, "\nStrides up to %s: the peaks are the multiples of the pattern\n",
                size_text(scan->options.shear.max_pattern_bytes, size));
        draw_series(out, shear->stride_seconds, shear->strides, false);
    }
    if (shear->blocks) {
        fprintf(out, "\nBoundary profile over %s: a dip is where the next disk begins\n",
                size_text(shear->pattern_bytes, size));
        draw_series(out, shear->boundary_seconds, shear->blocks, true);
    }
    if (shear->chunks) {
        fputs("\nLayout matrix, chunk against chunk: reads are slow where they meet on one disk\n",
              out);
        draw_matrix(out, shear->pair_seconds, shear->chunks);
    }
}

/* The file may be a stranger's, so it gets no control character through to the terminal. */
static void print_recorded(const char *text, FILE *out)
{
    char line[LIST_SIZE];
    while (*text) {
        size_t length = strcspn(text, "\n");
        fprintf(out, "%s\n", text_format(line, sizeof(line), "%.*s", (int)length, text));
        text += length + (text[length] == '\n');
    }
}

void scan_print(const struct scan *scan, FILE *out)
{
    const struct report *report = &scan->snapshot.report;
    if (scan->snapshot.device[0])
        output_field(out, "Device", "%s", scan->snapshot.device);
    if (scan->answer) {
        print_recorded(json_string_value(json_object_get(scan->answer, "text")), out);
        return;
    }
    output_field(out, "Status", "%s", status_name(report->status));
    if (report->reason[0])
        output_field(out, "", "%s", report->reason);
    if (report->paused[0] && strcmp(report->paused, report->reason) != 0)
        output_field(out, "Timing paused", "%s", report->paused);
    print_findings(scan, out);
    print_gaps(report, out);
    print_geometry(scan, out);
    print_shear(&scan->shear, out);
    print_members(scan, out);
    inside_print(out, &scan->inside);
    print_writes(&scan->writes, out);
    print_waits(&scan->writes.trials.waits, out);
    output_field(out, "Probes", "%" PRIu64 " reads and %" PRIu64 " writes in %.0f s", report->reads,
                 scan->writes.trials.writes, scan->seconds);

    if (scan->options.exhaustive)
        draw_shear(scan, out);
    else
        draw_profile(out, &report->latest);
    draw_writes(&scan->writes.trials, out);
    draw_waits(&scan->writes.trials.waits, MIN(report->geometry.candidates->disks, MAX_SLOTS), out);
}
