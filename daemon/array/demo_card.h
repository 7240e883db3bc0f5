/* The demo's RAID controller: what its tool would report of one volume. */
#pragma once

#include "daemon/array/collected.h"

#define DEMO_CARD_DRIVES 8

struct demo_card {
    struct vendor_controller controller;
    struct vendor_volume volume;
    struct vendor_drive drives[DEMO_CARD_DRIVES];
    struct vendor_member members[DEMO_CARD_DRIVES];
    struct volume_match match;
    struct vendor_controller *controller_list[1];
    struct vendor_volume *volume_list[1];
    struct vendor_drive *drive_list[DEMO_CARD_DRIVES];
    struct vendor_report report;
    struct reports reports;
};

/* A healthy volume on the named disk, and a spare. The geometry has fewer disks than the card. */
void demo_card_init(struct demo_card *card, const struct geometry *geometry, const char *disk);

void demo_card_fail(struct demo_card *card, unsigned slot);
