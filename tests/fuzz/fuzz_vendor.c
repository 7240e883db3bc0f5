/* Any bytes as saved reports, with a form feed between files. What is read must hold together, and
 * must come out as JSON. */
#include <stdlib.h>
#include <string.h>

#include "cli/controllers/controllers.h"
#include "probes/util/text.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_volume(const struct vendor_volume *volume)
{
    require(text_is_printable(volume->name) && text_is_printable(volume->state_word));
    require(volume->state == VOLUME_UNKNOWN || volume->state_word[0]);
    require(!volume->disks || volume->member_count <= volume->disks);
    require(!volume->in_strip_order || volume->member_count == volume->disks);
    require(volume->activity.progress >= 0 && volume->activity.progress <= 1);
    for (size_t i = 0; i < volume->member_count; i++)
        require(!volume->members[i].drive ||
                volume->members[i].drive->controller == volume->controller);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"a-1", "b-2", "c", "perccli", "perccli-2"};
    struct vendor_file files[COUNT_OF(names)];
    size_t count = 0;
    for (size_t at = 0; at < size && count < COUNT_OF(files); count++) {
        const uint8_t *end = memchr(data + at, '\f', size - at) ?: data + size;
        files[count] = (struct vendor_file){.name = names[count],
                                            .text = (const char *)data + at,
                                            .bytes = (size_t)(end - data) - at};
        at += files[count].bytes + 1;
    }

    struct vendor_report *report = vendor_read(files, count);
    require(report);
    for (size_t i = 0; i < report->volume_count; i++)
        check_volume(report->volumes[i]);
    for (size_t i = 0; i < report->drive_count; i++) {
        const struct drive *drive = &report->drives[i]->drive;
        require(text_is_printable(drive->bay) && text_is_printable(drive->serial) &&
                text_is_printable(drive->model));
    }
    enum status status;
    json_auto_t *json = controllers_json(report, NULL, &status);
    require(json && (status != STATUS_OK || !report->failure_count));
    vendor_report_free(report);
    return 0;
}
