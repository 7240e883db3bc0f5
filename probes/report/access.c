#include "probes/report/access.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"

const char *access_error_text(int error)
{
    static const struct {
        int error;
        const char *text;
    } texts[] = {
        {ENOENT, "no such device or file"},
        {ENODEV, "the device is stopped or gone"},
        {ENXIO, "the device is stopped or gone"},
        {ENOTBLK, "it is neither a block device nor a regular file"},
        {EMEDIUMTYPE, "it is an IMSM or DDF container; name one of the arrays inside it"},
        {ENOMEDIUM, "it is empty"},
        {EACCES, "permission denied; reading a disk takes root or the group disk"},
        {EPERM, "not permitted; a sandbox or device policy keeps it from being read"},
        {EOPNOTSUPP, "its file system does not support direct I/O"},
        {EAGAIN, "the kernel has no asynchronous I/O contexts left; raise fs.aio-max-nr"},
        {ESTALE, "its size or members changed while it was being read"},
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (texts[i].error == abs(error))
            return texts[i].text;
    return strerror(abs(error));
}

struct finding access_unreadable(const char *device, int error)
{
    bool gone = error == -ENOENT || error == -ENODEV || error == -ENXIO || error == -ENOTDIR;
    struct finding finding = finding_of(gone ? FINDING_MISSING : FINDING_IO_ERROR, EVIDENCE_KERNEL);
    const char *advice = "Check the device named in the configuration, and the kernel's log.";
    if (gone)
        advice = "Assemble the array or check its cabling. If it is gone for good, take its "
                 "section out of the configuration and reload.";
    else if (error == -EACCES || error == -EPERM)
        advice = "Let sheard read the device: run it as the service does, in the disk group.";
    text_format(finding.summary, sizeof(finding.summary), "%.300s %s: %s.", device,
                gone ? "is not there" : "cannot be read", access_error_text(error));
    text_copy(finding.advice, sizeof(finding.advice), advice);
    return finding;
}

struct finding access_vanished(const char *device)
{
    struct finding finding = finding_of(FINDING_MISSING, EVIDENCE_KERNEL);
    text_format(finding.summary, sizeof(finding.summary),
                "The array%s%.300s is not there: it has gone with its drives, or has not come back "
                "after a restart.",
                device[0] ? " that was " : "", device);
    text_copy(finding.advice, sizeof(finding.advice),
              "Check its drives, their cables and their power, and start it again.");
    return finding;
}

struct finding access_failed_read(const struct device_read *read)
{
    struct finding finding = finding_of(FINDING_IO_ERROR, EVIDENCE_TIMING);
    text_format(finding.summary, sizeof(finding.summary), "A read at byte %" PRIu64 " failed: %s.",
                read->offset_bytes, strerror(-read->error));
    text_copy(finding.advice, sizeof(finding.advice),
              "Look in the kernel log and the controller's for the failing drive.");
    return finding;
}

struct finding access_stalled(const char *device, const struct facts *facts, uint64_t late_slots)
{
    struct finding finding = finding_of(FINDING_STALLED, EVIDENCE_TIMING);
    char slots[256];
    FOR_EACH_SLOT (slot, late_slots)
        finding_add_slot(&finding, slot, facts->members[slot].name);
    text_format(finding.summary, sizeof(finding.summary),
                "A read of %s%.300s has had no answer for more than %d seconds.",
                late_slots ? "slot " : "",
                late_slots ? finding_slots_text(&finding, "and", slots, sizeof(slots)) : device,
                STALL_SECONDS);
    text_copy(finding.advice, sizeof(finding.advice),
              "A drive, cable or controller hangs, and other programs will be waiting too. Look "
              "for timeouts and resets in the kernel's log.");
    return finding;
}
