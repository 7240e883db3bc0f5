/* Any bytes as a trace. What the reader accepts must also pass through a controller. */
#include <errno.h>
#include <stdlib.h>

#include "cli/replay/trace.h"
#include "probes/sim/controller/controller.h"
#include "probes/util/text.h"

/* Larger requests add time and no coverage. */
#define MAX_REPLAYED_BYTES (256 * KIB)

static void require(bool holds)
{
    if (!holds)
        abort();
}

/* The length of the input picks the settings. */
static struct controller *new_controller(size_t size)
{
    struct controller_config config = {
        .geometry = {LEVEL_RAID6, LAYOUT_LEFT_SYMMETRIC, .disks = 5, .chunk_bytes = 12 * KIB},
        .depth = 3,
        .mode = (enum controller_mode)(size % 3),
        .parity_method = (enum parity_method)(size / 3 % 3),
        .sequential_queue = size / 9 % 2,
        .cache_bytes = 64 * KIB,
        .block_bytes = 4 * KIB,
    };
    struct controller *controller;
    require(controller_new(&config, &controller) == 0);
    return controller;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct trace trace = {.lines.file = fmemopen((void *)data, size, "r"), .action = 'Q'};
    if (!trace.lines.file)
        return 0;
    CLEANUP(controller_freep) struct controller *controller = new_controller(size);
    struct trace_request request;
    uint64_t accepted = 0;
    for (int r; (r = trace_next(&trace, &request)) != 0;) {
        if (r < 0) {
            require(trace.problem[0] && text_is_printable(trace.problem) && trace.lines.number > 0);
            if (r != -EBADMSG)
                break;
            continue;
        }
        require(request.bytes > 0 && request.bytes <= TRACE_MAX_REQUEST_BYTES);
        if (request.bytes > MAX_REPLAYED_BYTES)
            continue;
        r = controller_submit(controller, request.offset_bytes, request.bytes, request.write);
        require(r == 0 || r == -ERANGE);
        accepted += r == 0;
    }
    struct controller_results results;
    require(controller_finish(controller, &results) == 0);
    require(results.host.reads + results.host.writes == accepted);
    fclose(trace.lines.file);
    return 0;
}
