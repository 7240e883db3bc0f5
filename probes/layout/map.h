/* From an offset on the device to the members that hold it. Every function takes a geometry
 * without a geometry_problem(), and adds its offset_bytes. */
#pragma once

#include "probes/layout/mapping.h"

void map_locate(const struct geometry *geometry, uint64_t offset_bytes, struct mapping *mapping);

/* The slots among which a healthy array balances reads of this offset: all legs of a RAID 1, near
 * or chained mirror, and one slot otherwise. Far and offset copies are not read. */
uint64_t map_readers(const struct geometry *geometry, uint64_t offset_bytes);

/* Who serves a read while these slots are lost: one of the living copies, or, for a chunk that is
 * rebuilt from parity, all of the slots returned. Where either of two parities will do, both are
 * left out. 0 if the data is gone. */
uint64_t map_servers(const struct geometry *geometry, uint64_t offset_bytes, uint64_t lost_slots);

/* The slots of the span that has this one; all of them in an array without spans. */
uint64_t map_span_slots(const struct geometry *geometry, unsigned slot);

/* The number of chunks after which map_readers() repeats; 1 for a level without chunks. */
unsigned map_pattern_chunks(const struct geometry *geometry);

/* map_readers() of the array's chunk-th chunk, whatever offset_bytes is. Not for LEVEL_LINEAR. */
uint64_t map_chunk_readers(const struct geometry *geometry, uint64_t chunk);

/* Copies of each chunk; 1 without mirrors. */
unsigned map_copies(const struct geometry *geometry);

/* Data chunks in one stripe, as mkfs counts them. */
unsigned map_data_disks(const struct geometry *geometry);

/* Data chunks that one parity chunk covers. Fewer than map_data_disks() only with spans. */
unsigned map_row_chunks(const struct geometry *geometry);

/* Size of the whole array, from member_bytes. */
uint64_t map_array_bytes(const struct geometry *geometry);

/* Whether all data is still there without these slots. */
bool map_survives(const struct geometry *geometry, uint64_t lost_slots);
