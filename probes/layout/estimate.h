/* What is believed of an array's geometry, and on whose word. */
#pragma once

#include "probes/layout/geometry.h"

#define MAX_CANDIDATES 24
#define MAX_PATTERN_CHUNKS 1024

enum geometry_source {
    SOURCE_TIMING,
    SOURCE_CONFIG,
    SOURCE_KERNEL,
    SOURCE_CONTROLLER,
    SOURCE_COUNT,
};

const char *geometry_source_name(enum geometry_source source);

/* A layout that matches no known one, as reads show it. */
struct suspected_layout {
    unsigned pattern_chunks; /* 0 if there is none */
    uint8_t slot[MAX_PATTERN_CHUNKS];
};

struct estimate {
    enum geometry_source source;
    /* Every geometry that the evidence allows, likeliest first; 0 if nothing is known. Reads cannot
     * separate them. A suspected layout has one candidate, of LEVEL_UNKNOWN. */
    unsigned count;
    struct geometry candidates[MAX_CANDIDATES];
    struct suspected_layout suspected;
    /* The part of the device on which timing works. span_bytes 0 means all of it. */
    uint64_t span_start_bytes;
    uint64_t span_bytes;
};

enum parity_rotation {
    ROTATION_UNSTATED,
    ROTATION_PER_SPAN,
    ROTATION_ACROSS_SPANS,
};

/* "per-span" or "across-spans"; NULL for ROTATION_UNSTATED. */
const char *parity_rotation_name(enum parity_rotation rotation);
int parity_rotation_parse(const char *text, enum parity_rotation *rotation);

/* What the admin states. Each field stands alone; LEVEL_UNKNOWN, "" and 0 mean not stated. */
struct declared {
    enum level level;
    char layout[LAYOUT_NAME_SIZE]; /* as spelled, since its number depends on the level */
    unsigned disks;
    uint64_t chunk_bytes;
    unsigned spans;
    unsigned parity_delay;
    unsigned first_delay;
    enum parity_rotation rotation;
};

bool declared_equal(const struct declared *a, const struct declared *b);

/* The stated fields, in the manner of geometry_text(). Returns a pointer into text. */
const char *declared_text(const struct declared *declared, char text[GEOMETRY_TEXT_SIZE]);

/* Whether the geometry agrees with every stated field. */
bool declared_allows(const struct declared *declared, const struct geometry *geometry);

/* The stated fields, with mdadm's default layout, two spans and no delay where those are not
 * stated. It may have a geometry_problem(). False if the level has no such layout. */
bool declared_geometry(const struct declared *declared, struct geometry *geometry);

/* True, with that geometry, if it has no problem. */
bool declared_complete(const struct declared *declared, struct geometry *geometry);

/* Lists what has no stripes and reads from so many drives. One may be half of a mirror. */
void estimate_unstriped(struct estimate *estimate, unsigned legs);

/* Drops the candidates that the admin rules out. False, and drops none, if that would be all. */
bool estimate_keep_declared(struct estimate *estimate, const struct declared *declared);

/* Whether the geometry is among the candidates, whatever its start. */
bool estimate_lists(const struct estimate *estimate, const struct geometry *geometry);

/* Bytes after which the first candidate's reads repeat; 0 if unknown or without chunks. */
uint64_t estimate_pattern_bytes(const struct estimate *estimate);

/* map_readers() of the first candidate, or of the suspected layout. */
uint64_t estimate_readers(const struct estimate *estimate, uint64_t offset_bytes);
