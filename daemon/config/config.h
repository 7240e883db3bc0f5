/* The configuration: its defaults, its file and its printed form. */
#pragma once

#include <stdio.h>

#include "api/snapshot.h"
#include "probes/topology/array.h"
#include "probes/watch/pace.h"

#define DEFAULT_CONFIG_PATH SYSCONFDIR "/sheard/sheard.conf"
#define DEFAULT_REPORTS_DIR "/run/sheard-collect"

#define CONFIG_MAX_BYTES (4 * MIB)
#define CONFIG_MAX_LINE_BYTES 8192
#define MAX_ARRAYS 1024

#define SOCKET_PATH_SIZE 108
#define CONFIG_CAUSE_SIZE 512
#define CONFIG_ERROR_SIZE 2048

struct array_config {
    char name[ARRAY_NAME_SIZE];
    char device[DEVICE_PATH_SIZE]; /* "" for a group, and for a section that goes by its name */
    struct paths members;          /* of a group; the config owns them */
    bool ignore;
    struct declared declared;
    struct pace pace;
};

/* A section with no device and no members is about the array that discovery gives its name. */
static inline bool array_config_goes_by_name(const struct array_config *array)
{
    return !array->device[0] && !array->members.count;
}

struct config {
    char listen[64];
    char state_dir[DEVICE_PATH_SIZE];      /* "": nothing is saved */
    char control_socket[SOCKET_PATH_SIZE]; /* "": none */
    char alert_socket[SOCKET_PATH_SIZE];   /* "": no alerts */
    char reports_dir[DEVICE_PATH_SIZE];    /* of the collector's files; "": none are read */
    char sysfs_root[DEVICE_PATH_SIZE];
    char dev_root[DEVICE_PATH_SIZE];
    /* Paths; each "" if it is not used. */
    char tls_certificate[DEVICE_PATH_SIZE];
    char tls_key[DEVICE_PATH_SIZE];
    char tls_client_ca[DEVICE_PATH_SIZE];
    char token_file[DEVICE_PATH_SIZE];
    bool discover;
    bool collect; /* whether sheard-collect runs the tools */
    bool journal;
    uint64_t remind_ns; /* 0: never */
    struct pace pace;
    size_t array_count;
    struct array_config *arrays;
    size_t warning_count;
    char **warnings; /* "NAME:LINE: warning: ..." for each likely slip in the file */
};

void config_init(struct config *config);
void config_clear(struct config *config);

/* Appends an array with the daemon's pace. NULL if memory ran out. */
struct array_config *config_add_array(struct config *config);

/* Gives a discovered array, which has its name, the keys of the section that goes by that name, or
 * else the daemon's. */
void config_apply_to_discovered(const struct config *config, struct array_config *array);

/* Reads a file over the defaults. On failure error holds "NAME:LINE: cause", and the config is fit
 * only for config_clear(). */
int config_read(struct config *config, FILE *file, const char *name, char error[CONFIG_ERROR_SIZE]);

/* The same for the named file, and then the *.conf files in sheard.conf.d beside it. With no name
 * it is the default file, which need not exist. */
int config_load(struct config *config, const char *named, char error[CONFIG_ERROR_SIZE]);

/* Sets one key of [daemon], as a flag does. */
int config_set(struct config *config, const char *key, const char *value,
               char cause[CONFIG_CAUSE_SIZE]);

/* Prints every effective value, in a form that config_read() takes. */
void config_print(const struct config *config, FILE *file);
