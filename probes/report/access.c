#include "probes/report/access.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "probes/report/command.h"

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

#define MEND_DRIVE                                                                                 \
    "Look at the kernel log and the SMART data, and make sure of your backups. Replace the disk"
#define MEND_PATH                                                                                  \
    "Look at the kernel log, and check the cables, the power and the path to the drive."
#define MEND_HOST "The drive may be sound. Look at the kernel log for the driver that refused."

/* The block layer has one errno for each of its statuses, and few mean what strerror() says. */
static const struct block_error {
    int error;
    const char *text;
    const char *advice;
} block_errors[] = {
    {EIO, "an I/O error", MEND_DRIVE ", or mend the path to it."},
    {ENODATA, "a medium error, so the drive cannot read that sector", MEND_DRIVE "."},
    {EREMOTEIO, "the drive reports a hardware error, or rejects the command", MEND_DRIVE "."},
    {EILSEQ, "the data is corrupt, and does not match its checksum",
     "Scrub the array with repair, which rewrites the data from a good copy. If it happens again, "
     "check the memory and the cables, and replace the disk."},
    {ETIMEDOUT, "the drive did not answer in time", MEND_PATH},
    {ETIME, "the drive gave up at the command's time limit", MEND_DRIVE " if it goes on."},
    {ENOLINK, "the link to the drive has failed", MEND_PATH},
    {ENODEV, "the drive is offline", MEND_PATH},
    {EBADE, "another host has reserved the drive",
     "Find the host that holds the reservation, and check the cluster's fencing."},
    {ENOSPC, "the thinly provisioned storage under it is full", "Give that storage more space."},
    {EOPNOTSUPP, "the device does not support the request", MEND_HOST},
    {EINVAL, "the device takes the request for invalid", MEND_HOST},
    {ENOMEM, "the kernel is short of resources", MEND_HOST},
    {EBUSY, "the device is short of resources", MEND_HOST},
    {EAGAIN, "the request would have had to wait", MEND_HOST},
    {EREMCHG, "device-mapper wants the request sent again", MEND_HOST},
    {ETOOMANYREFS, "the drive has too many open zones", MEND_HOST},
    {EOVERFLOW, "the drive has too many active zones", MEND_HOST},
};

static const struct block_error *find_block_error(int error)
{
    for (size_t i = 0; i < COUNT_OF(block_errors); i++)
        if (block_errors[i].error == abs(error))
            return &block_errors[i];
    return NULL;
}

const char *block_error_text(int error)
{
    const struct block_error *known = find_block_error(error);
    return known ? known->text : strerror(abs(error));
}

const char *block_error_advice(int error)
{
    return (find_block_error(error) ?: find_block_error(EIO))->advice;
}

static void describe_unreadable(const struct knowledge *knowledge,
                                const struct observation *observation, struct finding *finding)
{
    int error = knowledge->absence ?: knowledge->unreadable;
    bool gone = observation->kind == FINDING_MISSING;
    SUMMARY(finding, "%.300s %s: %s.", knowledge->device, gone ? "is not there" : "cannot be read",
            access_error_text(error));
    if (gone)
        ADVICE(finding, "Assemble the array or check its cabling. If it is gone for good, take its "
                        "section out of the configuration and reload.");
    else if (error == -EACCES || error == -EPERM)
        ADVICE(finding,
               "Let sheard read the device: run it as the service does, in the disk group.");
    else
        ADVICE(finding, "Check the device named in the configuration, and the kernel's log.");
}

/* For an array that no section names, and that is known. */
static void describe_vanished(const struct knowledge *knowledge,
                              const struct observation *observation, struct finding *finding)
{
    (void)observation;
    SUMMARY(finding,
            "The array%s%.300s is not there: it was stopped while it had a fault, has gone with "
            "its drives, or has not come back after a restart.",
            knowledge->device[0] ? " that was " : "", knowledge->device);
    ADVICE(finding, "Check its drives, their cables and their power, and start it again.");
    advise_command(finding, "If it is gone for good", "forget", knowledge->name);
}

static void describe_stalled(const struct knowledge *knowledge,
                             const struct observation *observation, struct finding *finding)
{
    char slots[256];
    bool named = observation->claim.slots;
    SUMMARY(finding, "A read of %s%.300s has had no answer for more than %d seconds.",
            named ? "slot " : "",
            named ? finding_slots_text(finding, "and", slots, sizeof(slots)) : knowledge->device,
            STALL_SECONDS);
    ADVICE(finding, "A drive, cable or controller hangs, and other programs will be waiting too. "
                    "Look for timeouts and resets in the kernel's log.");
}

static void observe_unreadable(struct observations *list, int error)
{
    bool gone = error == -ENOENT || error == -ENODEV || error == -ENXIO || error == -ENOTDIR;
    observe_present(list, gone ? FINDING_MISSING : FINDING_IO_ERROR, 0, describe_unreadable);
}

void access_observe(const struct knowledge *knowledge, struct observations *list)
{
    if (knowledge->absence || knowledge->read_tried)
        observe_absent(list, KIND_BIT(STALLED) | KIND_BIT(IO_ERROR));
    /* An array that has come back inactive stays missing until that is a finding of its own. */
    if (knowledge->absence || !knowledge->kernel->unassembled || knowledge->overdue)
        observe_absent(list, KIND_BIT(MISSING));
    if (knowledge->absence) {
        if (!knowledge->discovered)
            observe_unreadable(list, knowledge->absence);
        else if (knowledge->overdue)
            observe_present(list, FINDING_MISSING, 0, describe_vanished);
        return;
    }
    if (knowledge->stalled)
        observe_present(list, FINDING_STALLED, knowledge->late_slots, describe_stalled)
            ->claim.evidence = EVIDENCE_TIMING;
    if (knowledge->unreadable && !knowledge->kernel->pause.cause)
        observe_unreadable(list, knowledge->unreadable);
}
