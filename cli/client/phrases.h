/* Parts of the daemon's JSON in words. Each is "" where there is nothing to say. */
#pragma once

#include "cli/client/reply.h"

/* Of a geometry or one of its candidates: "raid5 left-symmetric, 6 disks, 64 KiB". */
struct field phrase_shape(const json_t *geometry);

/* "sdc, ST4000NM0035, serial ZC10, WWN naa.5000, bay 3". */
struct field phrase_drive(const json_t *drive);

/* "rebuild running, 42.5% done, 120.0 MiB/s, 2 h 5 min left". */
struct field phrase_activity(const json_t *activity);

/* Of an array: "ended 2026-12-20T10:06:39Z, 128 mismatches". */
struct field phrase_scrub(const json_t *array);

/* Of one of an array's mutes: "slow_disk is muted until 2026-12-21T12:00:00Z (a backup runs)." */
struct field phrase_mute(const json_t *mute);

/* "slow_disk was accepted at 2026-12-21T12:00:00Z (an older model): Slot 2 is slow." */
struct field phrase_accepted(const json_t *accepted);

/* Of a time in the JSON: "5 min ago", or "never". */
struct field phrase_age(const json_t *object, const char *key);

/* "13.1 ms". */
struct field phrase_latency(double seconds);
