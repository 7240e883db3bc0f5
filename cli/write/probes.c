#include "cli/write/probes.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "cli/write/level.h"
#include "probes/report/sources.h"
#include "probes/util/text.h"

/* The smallest write that neither md nor a drive with 4 KiB sectors has to read around. */
#define MIN_BLOCK_BYTES 4096
/* Enough to show a neighbouring copy, and parity two chunks on. */
#define FEW_CHUNKS 6

static bool admin_agrees(void)
{
    char answer[16];
    fputs("Write to it? [y/N] ", stderr);
    if (!fgets(answer, sizeof(answer), stdin)) {
        fputc('\n', stderr);
        return false;
    }
    const char *word = text_trim(answer);
    return strcasecmp(word, "y") == 0 || strcasecmp(word, "yes") == 0;
}

static bool take_claim(struct claim *claim, const struct subject *subject)
{
    const struct topology_device *device = subject->device;
    struct stat measured;
    if (!claim_take(claim, subject->options.path, &device->roots))
        return false;
    if (stat(device->array.path, &measured) == 0 &&
        measured.st_rdev == claim->stack.layers[0].node.st_rdev)
        return true;
    text_format(claim->refusal, sizeof(claim->refusal),
                "it is part of %s, which is measured as a whole; name that if all of it is unused",
                device->array.path);
    return false;
}

bool write_probes_prepare(struct write_probes *probes, struct subject *subject, bool assume_yes)
{
    const char *refusal = NULL;
    struct findings findings;
    sources_find_in_kernel(&subject->state, &findings);
    if (!take_claim(&probes->claim, subject))
        refusal = probes->claim.refusal;
    else if (subject->state.pause.cause)
        refusal = subject->paused;
    else if (findings_status(&findings, STATUS_OK) == STATUS_CRITICAL)
        refusal = findings.items[0].summary;
    if (refusal) {
        subject_complain(subject, "refusing to write: %s", refusal);
        return false;
    }
    subject_complain(subject,
                     "warning: the write probes read blocks and write the same bytes back.");
    fputs("No mount, process, loop device, or nvmet or LIO export that shows from here uses the\n"
          "device, what lies under it, or another path with its WWID. Another host on a SAN,\n"
          "the host of this container or guest, and other users in the kernel were not checked,\n"
          "and what they write meanwhile may be lost. Thin space gets allocated.\n",
          stderr);
    if (assume_yes || admin_agrees())
        return true;
    subject_complain(subject, "nothing was written; answer yes, or pass --yes, to go ahead");
    return false;
}

static int check_claim(void *claim, uint64_t written_bytes)
{
    return claim_holds(claim, written_bytes) ? 0 : -EBUSY;
}

static int explain(struct write_probes *probes, const char *reason)
{
    text_copy(probes->reason, sizeof(probes->reason), reason);
    return 0;
}

int write_probes_run(struct write_probes *probes, struct subject *subject, bool whole_pattern,
                     struct report *report)
{
    if (findings_status(&report->findings, STATUS_OK) == STATUS_CRITICAL)
        return explain(probes, "Nothing was written, because the array has a critical finding.");
    if (report->geometry.count == 0 || report->untimed)
        return explain(probes, "Nothing was written, because reads showed no layout to test.");

    struct rewriter *rewriter;
    uint32_t sector_bytes = subject->prober.device->sector_bytes;
    int r = rewriter_new(probes->claim.fds[0],
                         sector_bytes > MIN_BLOCK_BYTES ? sector_bytes : MIN_BLOCK_BYTES,
                         check_claim, &probes->claim, &rewriter);
    if (r < 0)
        return r;
    r = write_trials_run(&subject->prober, rewriter, &report->geometry, &subject->facts,
                         whole_pattern ? MAX_SLOTS : FEW_CHUNKS, &probes->trials);
    rewriter_free(rewriter);
    if (r == -ERANGE)
        return explain(probes, "Nothing was written, because the device is too small to tell.");
    if (r < 0)
        return r;
    if (probes->trials.absorbed)
        return explain(probes, "A write-back cache absorbed the largest flood of writes. Set the "
                               "controller to write-through to settle the level.");
    if (!level_narrow(&probes->trials, &report->geometry))
        return explain(probes, "The writes fit no known level that the reads allow.");
    write_waits_renumber(&probes->trials.waits, &report->geometry);
    return 0;
}

void write_probes_free(struct write_probes *probes)
{
    write_trials_free(&probes->trials);
    claim_release(&probes->claim);
}
