#include "daemon/state/acceptance.h"

#include "api/json.h"
#include "probes/util/text.h"

static const char *const contents[CONTENT_COUNT] = {
    [CONTENT_PARTITION] = "partition",
    [CONTENT_LVM_DATA] = "lvm_data",
    [CONTENT_EXT4] = "ext4",
    [CONTENT_XFS] = "xfs",
};

static const char *const causes[MISALIGNED_COUNT] = {
    [MISALIGNED_START] = "start",   [MISALIGNED_CHUNK] = "chunk",
    [MISALIGNED_STRIPE] = "stripe", [MISALIGNED_IN_STRIPE] = "in_stripe",
    [MISALIGNED_UNSET] = "unset",
};

bool acceptance_settle(struct acceptance *acceptance, const struct alignment *found)
{
    if (!acceptance->unspecified || !found->checked)
        return false;
    *acceptance = (struct acceptance){.misalignments = found->faults};
    return true;
}

json_t *misalignments_to_json(const struct misalignments *list)
{
    json_t *json = json_array();
    for (const struct misalignment *item = list->items; item < list->items + list->count; item++)
        json = json_append(json, json_pack("{ss ss so sI sI}", "content", contents[item->content],
                                           "cause", causes[item->cause], "device",
                                           json_from_text(item->device), "found_bytes",
                                           (json_int_t)item->found_bytes, "array_bytes",
                                           (json_int_t)item->array_bytes));
    return json;
}

static bool decode(json_t *json, struct misalignment *item)
{
    const char *content, *cause, *device;
    json_int_t found_bytes, array_bytes;
    if (json_unpack(json, "{ss ss ss sI sI}", "content", &content, "cause", &cause, "device",
                    &device, "found_bytes", &found_bytes, "array_bytes", &array_bytes) < 0)
        return false;
    *item = (struct misalignment){
        .content = text_index(content, contents, CONTENT_COUNT),
        .cause = text_index(cause, causes, MISALIGNED_COUNT),
        .found_bytes = (uint64_t)found_bytes,
        .array_bytes = (uint64_t)array_bytes,
    };
    text_printable(item->device, sizeof(item->device), device);
    return item->content < CONTENT_COUNT && item->cause < MISALIGNED_COUNT;
}

bool misalignments_from_json(json_t *json, struct misalignments *list)
{
    if (!json_is_array(json) || json_array_size(json) > MAX_MISALIGNMENTS)
        return false;
    for (list->count = 0; list->count < json_array_size(json); list->count++)
        if (!decode(json_array_get(json, list->count), &list->items[list->count]))
            return false;
    return true;
}
