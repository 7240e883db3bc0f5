#include "api/metrics.h"

#include "api/consensus.h"
#include "api/exposition.h"

/* One metric of one array. */
struct series {
    struct buffer *out;
    const struct buffer *start; /* of each of its lines: the name and the array's labels */
    const struct snapshot *array;
    const struct report *report;
};

static void labelled(const struct series *series, const struct label *labels, size_t count,
                     double value)
{
    buffer_add_bytes(series->out, series->start->data, series->start->length);
    exposition_labels(series->out, labels, count, false);
    buffer_add(series->out, "}");
    exposition_value(series->out, value);
}

static void plain(const struct series *series, double value)
{
    labelled(series, NULL, 0, value);
}

/* kind may be NULL. */
static void of_member(const struct series *series, unsigned slot, const char *member,
                      const char *kind, double value)
{
    char text[EXPOSITION_NUMBER_SIZE];
    const char *number = exposition_number(slot, text);
    const struct label labels[] = {{"slot", number}, {"member", member}, {"kind", kind}};
    labelled(series, labels, kind ? 3 : 2, value);
}

static void info(const struct series *series)
{
    struct consensus agreed = consensus_of(&series->report->geometry);
    const struct label labels[] = {
        {"source", agreed.source},
        {"level", level_name(agreed.geometry.level)},
        {"layout", agreed.layout},
        {"simulated", series->array->simulated ? "true" : "false"},
    };
    labelled(series, labels, COUNT_OF(labels), 1);
}

static void disks(const struct series *series)
{
    unsigned count = consensus_of(&series->report->geometry).geometry.disks;
    if (count)
        plain(series, count);
}

static void chunk(const struct series *series)
{
    uint64_t bytes = consensus_of(&series->report->geometry).geometry.chunk_bytes;
    if (bytes)
        plain(series, (double)bytes);
}

static void status(const struct series *series)
{
    for (enum status each = 0; each < STATUS_COUNT; each++)
        labelled(series, &(struct label){"status", status_name(each)}, 1,
                 each == series->report->status);
}

static void finding(const struct series *series)
{
    const struct findings *findings = &series->report->findings;
    bool open[FINDING_KIND_COUNT] = {false};
    for (unsigned i = 0; i < findings->count; i++)
        open[findings->items[i].kind] = true;
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        labelled(series, &(struct label){"kind", finding_kind_name(kind)}, 1, open[kind]);
}

/* Prometheus rejects a series that comes twice, and two findings of a kind may share a slot. */
static bool named_earlier(const struct findings *findings, unsigned index, unsigned slot)
{
    for (unsigned i = 0; i < index; i++) {
        const struct finding *earlier = &findings->items[i];
        for (unsigned j = 0; j < earlier->slot_count; j++)
            if (earlier->kind == findings->items[index].kind && earlier->slots[j] == slot)
                return true;
    }
    return false;
}

static void member_finding(const struct series *series)
{
    const struct findings *findings = &series->report->findings;
    for (unsigned i = 0; i < findings->count; i++) {
        const struct finding *each = &findings->items[i];
        for (unsigned j = 0; j < each->slot_count; j++)
            if (!named_earlier(findings, i, each->slots[j]))
                of_member(series, each->slots[j], each->members[j], finding_kind_name(each->kind),
                          1);
    }
}

static void member_latency(const struct series *series)
{
    for (unsigned slot = 0; slot < series->report->member_count; slot++) {
        const struct member_report *member = &series->report->members[slot];
        if (member->latency_seconds > 0)
            of_member(series, slot, member->name, NULL, member->latency_seconds);
    }
}

static void member_baseline(const struct series *series)
{
    for (unsigned slot = 0; slot < series->report->member_count; slot++) {
        const struct member_report *member = &series->report->members[slot];
        if (member->baseline_seconds > 0)
            of_member(series, slot, member->name, NULL, member->baseline_seconds);
    }
}

static void reads(const struct series *series)
{
    plain(series, (double)series->report->reads);
}

static void rounds(const struct series *series)
{
    plain(series, (double)series->report->rounds);
}

static void interval(const struct series *series)
{
    plain(series, series->array->interval_seconds);
}

static void paused(const struct series *series)
{
    plain(series, series->report->paused[0] != '\0');
}

static void stale(const struct series *series)
{
    plain(series, series->report->stale);
}

static void last_round(const struct series *series)
{
    plain(series, (double)series->array->last_round);
}

static const struct {
    const char *name;
    const char *type;
    void (*write)(const struct series *series);
    const char *help;
} metrics[] = {
    {"sheard_array_info", "gauge", info, "Always 1; the labels describe the array."},
    {"sheard_array_disks", "gauge", disks, "Members of the array, parity and mirrors too."},
    {"sheard_array_chunk_bytes", "gauge", chunk, "Size of a chunk."},
    {"sheard_array_status", "gauge", status, "1 for the array's status, 0 for the others."},
    {"sheard_array_finding", "gauge", finding, "1 while a finding of this kind is open."},
    {"sheard_member_finding", "gauge", member_finding, "1 for each member that a finding names."},
    {"sheard_member_read_latency_seconds", "gauge", member_latency,
     "Typical time of one read of the member, in recent rounds."},
    {"sheard_member_baseline_latency_seconds", "gauge", member_baseline,
     "Typical time of one read of the member, in its baseline."},
    {"sheard_probe_reads_total", "counter", reads, "Reads issued."},
    {"sheard_probe_rounds_total", "counter", rounds, "Rounds finished."},
    {"sheard_probe_interval_seconds", "gauge", interval, "Time between routine rounds."},
    {"sheard_probe_paused", "gauge", paused, "1 while rounds are held back, as during a scrub."},
    {"sheard_probe_stale", "gauge", stale, "1 after several intervals with no good round."},
    {"sheard_last_round_timestamp_seconds", "gauge", last_round,
     "Unix time of the last round; 0 before the first."},
};

static void write_daemon(const struct source *source, struct buffer *out)
{
    exposition_family(out, "sheard_build_info", "gauge", "Always 1; the label is the version.");
    buffer_add(out, "sheard_build_info{version=\"" PACKAGE_VERSION "\"} 1\n");

    size_t count = 0;
    while (source_array(source, count))
        count++;
    exposition_family(out, "sheard_arrays", "gauge", "Arrays being watched.");
    buffer_add(out, "sheard_arrays");
    exposition_value(out, (double)count);

    struct daemon_status daemon = source_daemon(source);
    exposition_family(out, "sheard_daemon_problem", "gauge",
                      "1 while the state cannot be kept, or after a refused reload.");
    buffer_add(out, "sheard_daemon_problem{kind=\"state\"}");
    exposition_value(out, daemon.state_problem != NULL);
    buffer_add(out, "sheard_daemon_problem{kind=\"config\"}");
    exposition_value(out, daemon.config_problem != NULL);
    exposition_family(out, "sheard_alerts_pending", "gauge", "Alerts that wait to be delivered.");
    buffer_add(out, "sheard_alerts_pending");
    exposition_value(out, (double)daemon.alerts_pending);
}

static void write_start(struct buffer *start, const char *name, const struct snapshot *array)
{
    const struct label labels[] = {{"array", array->name}, {"device", array->kernel_name}};
    start->length = 0;
    buffer_add(start, name);
    buffer_add(start, "{");
    exposition_labels(start, labels, COUNT_OF(labels), true);
}

void metrics_write(const struct source *source, struct buffer *out)
{
    CLEANUP(buffer_clear) struct buffer start = {0};
    write_daemon(source, out);
    for (size_t m = 0; m < COUNT_OF(metrics); m++) {
        exposition_family(out, metrics[m].name, metrics[m].type, metrics[m].help);
        const struct snapshot *array;
        for (size_t i = 0; (array = source_array(source, i)); i++) {
            write_start(&start, metrics[m].name, array);
            metrics[m].write(&(struct series){out, &start, array, &array->report});
        }
    }
    out->failed |= start.failed;
}
