#include "probes/sim/drive.h"

#include <math.h>

void sim_drive_init(struct sim_drive *drive, const struct sim_drive_model *model,
                    uint64_t capacity_bytes, uint64_t phase)
{
    *drive = (struct sim_drive){.model = model, .slowdown = 1};
    if (model->rotation_ns) {
        drive->phase_ns = (uint32_t)(phase % model->rotation_ns);
        drive->sector_ns = (double)model->rotation_ns / model->track_sectors;
    }
    sim_drive_resize(drive, capacity_bytes ? capacity_bytes : model->capacity_bytes);
}

void sim_drive_resize(struct sim_drive *drive, uint64_t capacity_bytes)
{
    const struct sim_drive_model *model = drive->model;
    drive->capacity_bytes = capacity_bytes;
    if (!model->rotation_ns)
        return;
    float cylinder_bytes = (float)(model->heads * model->track_sectors * SIM_SECTOR_BYTES);
    float cylinders = fmaxf((float)capacity_bytes / cylinder_bytes, 2);
    float knee = model->knee_cylinders ? (float)model->knee_cylinders : cylinders;
    uint32_t knee_ns = model->knee_cylinders ? model->seek_knee_ns : model->seek_full_ns;
    float rise_ns = (float)(knee_ns - model->seek_min_ns);

    drive->knee_cylinders = knee - 1;
    drive->root_ns = rise_ns * model->seek_root_share / sqrtf(knee - 1);
    drive->short_slope_ns = rise_ns * (1 - model->seek_root_share) / (knee - 1);
    drive->long_slope_ns = (float)(model->seek_full_ns - knee_ns) / fmaxf(cylinders - knee, 1);
}

/* How far the start of a track is turned against that of the first. */
static uint64_t skew_sectors(const struct sim_drive_model *model, uint64_t cylinder, uint32_t head)
{
    return (cylinder * (model->heads - 1) + head) * model->track_skew_sectors +
           cylinder * model->cylinder_skew_sectors;
}

#define ZONES 16

/* Finds the zone of a sector. Each has as many tracks, and fewer sectors on them than the last. */
static uint32_t enter_zone(const struct sim_drive *drive, uint64_t *sector, uint32_t *track)
{
    uint32_t mean = drive->model->track_sectors;
    uint32_t tracks = (uint32_t)(drive->capacity_bytes / SIM_SECTOR_BYTES / mean / ZONES) + 1;
    for (uint32_t zone = 0;; zone++) {
        uint32_t sectors = mean * 4 / 3 - mean * 2 * zone / (3 * (ZONES - 1));
        if (*sector < (uint64_t)tracks * sectors || zone == ZONES - 1)
            return sectors;
        *sector -= (uint64_t)tracks * sectors;
        *track += tracks;
    }
}

struct sim_access sim_drive_access(const struct sim_drive *drive, uint64_t offset_bytes,
                                   uint32_t bytes, bool write)
{
    const struct sim_drive_model *model = drive->model;
    struct sim_access access = {.offset_bytes = offset_bytes, .bytes = bytes, .write = write};
    if (!model->rotation_ns)
        return access;
    uint64_t sector = offset_bytes / SIM_SECTOR_BYTES;
    uint32_t track = 0;
    access.track_sectors = drive->zoned ? enter_zone(drive, &sector, &track) : model->track_sectors;
    track += (uint32_t)(sector / access.track_sectors);
    access.sector = (uint32_t)(sector % access.track_sectors);
    access.cylinder = track / model->heads;
    access.head = track % model->heads;
    uint64_t turned = (uint64_t)access.sector * model->track_sectors / access.track_sectors +
                      skew_sectors(model, access.cylinder, access.head);
    access.angle_ns = (uint32_t)((uint32_t)(turned % model->track_sectors) * drive->sector_ns);
    return access;
}

static inline uint32_t seek_ns(const struct sim_drive *drive, const struct sim_access *access)
{
    const struct sim_drive_model *model = drive->model;
    if (access->cylinder == drive->cylinder)
        return access->head == drive->head ? 0 : model->head_switch_ns;
    float beyond = fabsf((float)((int64_t)access->cylinder - drive->cylinder)) - 1;
    float near = beyond < drive->knee_cylinders ? beyond : drive->knee_cylinders;
    uint32_t ns = model->seek_min_ns +
                  (uint32_t)(drive->root_ns * sqrtf(near) + drive->short_slope_ns * near +
                             drive->long_slope_ns * (beyond - near));
    return ns > model->cylinder_switch_ns ? ns : model->cylinder_switch_ns;
}

static uint32_t platter_angle_ns(const struct sim_drive *drive, uint64_t now_ns)
{
    return (uint32_t)((now_ns + drive->phase_ns) % drive->model->rotation_ns);
}

static inline uint32_t positioning_ns(const struct sim_drive *drive,
                                      const struct sim_access *access, uint32_t angle_ns)
{
    /* Rounding must not cost a turn when one access starts where the last one ended. */
    const uint32_t slack_ns = 8;
    uint32_t rotation_ns = drive->model->rotation_ns;
    uint32_t ready_ns = drive->model->command_ns + seek_ns(drive, access);
    uint32_t past_ns = (angle_ns + ready_ns + 2 * rotation_ns - access->angle_ns - slack_ns - 1);
    uint32_t total_ns = ready_ns + rotation_ns - 1 - past_ns % rotation_ns;
    return total_ns > slack_ns ? total_ns - slack_ns : 0;
}

static bool segment_has(const struct sim_segment *segment, const struct sim_access *access)
{
    return access->offset_bytes - segment->start_bytes < segment->end_bytes - segment->start_bytes;
}

/* Whether the access starts in what the head is reading now. */
static bool joins_stream(const struct sim_drive *drive, const struct sim_access *access)
{
    return segment_has(&drive->segments[drive->newest], access) && !access->write;
}

static bool is_cached(const struct sim_drive *drive, const struct sim_access *access)
{
    for (size_t i = 0; i < SIM_DRIVE_SEGMENTS; i++) {
        const struct sim_segment *segment = &drive->segments[i];
        if (segment_has(segment, access) &&
            access->offset_bytes + access->bytes <= segment->end_bytes)
            return !access->write;
    }
    return false;
}

size_t sim_drive_nearest(const struct sim_drive *drive, const struct sim_access *const *waiting,
                         size_t count, uint64_t now_ns)
{
    if (count == 1 || !drive->model->rotation_ns)
        return 0;
    uint32_t angle_ns = platter_angle_ns(drive, now_ns);
    uint64_t best = UINT64_MAX; /* time above index, so that the loop need not branch */
    for (size_t i = 0; i < count; i++) {
        if (joins_stream(drive, waiting[i]))
            return i;
        uint64_t rank = (uint64_t)positioning_ns(drive, waiting[i], angle_ns) << 32 | i;
        best = rank < best ? rank : best;
    }
    return (uint32_t)best;
}

/* Moves the head to the end of the access, and returns the time for which data and skew pass. */
static uint64_t sweep_ns(struct sim_drive *drive, const struct sim_access *access)
{
    const struct sim_drive_model *model = drive->model;
    uint64_t sectors = ((uint64_t)access->bytes + SIM_SECTOR_BYTES - 1) / SIM_SECTOR_BYTES;
    drive->cylinder = access->cylinder;
    drive->head = access->head;
    uint64_t last = access->sector + sectors - 1;
    uint64_t track_sectors = MAX(access->track_sectors, 1);
    sectors = sectors * model->track_sectors / track_sectors;
    if (last >= track_sectors) {
        uint32_t head = access->head + (uint32_t)(last / track_sectors);
        drive->cylinder += head / model->heads;
        drive->head = head % model->heads;
        sectors += skew_sectors(model, drive->cylinder, drive->head) -
                   skew_sectors(model, access->cylinder, access->head);
    }
    return (uint64_t)((double)(int64_t)sectors * drive->sector_ns);
}

static uint64_t bus_ns(const struct sim_drive *drive, const struct sim_access *access)
{
    return drive->model->command_ns + access->bytes * NS_PER_S / drive->model->bus_bytes_per_s;
}

static void read_on(struct sim_drive *drive, const struct sim_access *access, uint64_t end_ns)
{
    drive->stream_bytes = access->offset_bytes + access->bytes;
    drive->stream_ns = end_ns;
    drive->segments[drive->newest] = (struct sim_segment){
        access->offset_bytes, drive->stream_bytes + drive->model->read_ahead_bytes};
}

/* The data is there once the head has passed it. */
static uint64_t stream_ns(struct sim_drive *drive, const struct sim_access *access, uint64_t now_ns)
{
    uint64_t end_bytes = access->offset_bytes + access->bytes;
    uint64_t ns = bus_ns(drive, access);
    if (end_bytes <= drive->stream_bytes)
        return ns;
    struct sim_access rest = sim_drive_access(drive, drive->stream_bytes,
                                              (uint32_t)(end_bytes - drive->stream_bytes), false);
    /* Read-ahead stops when its segment is full, so an idle drive gets only that far ahead. */
    uint64_t lead_ns =
        (uint64_t)(drive->sector_ns * drive->model->read_ahead_bytes / SIM_SECTOR_BYTES);
    uint64_t from_ns = drive->stream_ns + lead_ns < now_ns ? now_ns - lead_ns : drive->stream_ns;
    uint64_t passed_ns = from_ns + sweep_ns(drive, &rest);
    read_on(drive, access, passed_ns);
    return passed_ns > now_ns + ns ? passed_ns - now_ns : ns;
}

static uint64_t service_ns(struct sim_drive *drive, const struct sim_access *access,
                           uint64_t now_ns)
{
    const struct sim_drive_model *model = drive->model;
    if (joins_stream(drive, access))
        return stream_ns(drive, access, now_ns);
    if (!model->rotation_ns || is_cached(drive, access))
        return bus_ns(drive, access);

    uint64_t ns = positioning_ns(drive, access, platter_angle_ns(drive, now_ns));
    ns += sweep_ns(drive, access);
    drive->newest = (drive->newest + 1) % SIM_DRIVE_SEGMENTS;
    drive->segments[drive->newest] = (struct sim_segment){0};
    if (!access->write && model->read_ahead_bytes)
        read_on(drive, access, now_ns + ns);
    return ns;
}

uint64_t sim_drive_serve(struct sim_drive *drive, const struct sim_access *access, uint64_t now_ns)
{
    return (uint64_t)((double)(int64_t)service_ns(drive, access, now_ns) * drive->slowdown);
}
