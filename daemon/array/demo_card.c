#include "daemon/array/demo_card.h"

#include "probes/util/text.h"

/* As on real cards, the rows are not in the order of the bays. */
#define BAY_STEP 3

static void init_drive(struct demo_card *card, unsigned index, enum drive_state state)
{
    struct vendor_drive *drive = &card->drives[index];
    *drive = (struct vendor_drive){.controller = &card->controller,
                                   .drive.model = "SIMULATED 15K",
                                   .state = state,
                                   .media_errors.known = true};
    text_format(drive->drive.bay, sizeof(drive->drive.bay), "64:%u",
                index * BAY_STEP % DEMO_CARD_DRIVES);
    text_format(drive->drive.serial, sizeof(drive->drive.serial), "SIM%05u", 41200 + index);
    card->drive_list[index] = drive;
    card->members[index].drive = drive;
}

void demo_card_init(struct demo_card *card, const struct geometry *geometry, const char *disk)
{
    *card = (struct demo_card){
        .controller = {.tool = TOOL_STORCLI,
                       .program = "perccli",
                       .id = "0",
                       .state = CONTROLLER_OK,
                       .battery = BATTERY_OK},
        .volume = {.controller = &card->controller,
                   .id = "0",
                   .level = geometry->level,
                   .disks = geometry->disks,
                   .chunk_bytes = geometry->chunk_bytes,
                   .state = VOLUME_OPTIMAL,
                   .write_back_set = FLAG_YES,
                   .write_back_now = FLAG_YES,
                   .members = card->members,
                   .member_count = geometry->disks,
                   .in_strip_order = true},
        .match.volume = &card->volume,
        .controller_list = {&card->controller},
        .volume_list = {&card->volume},
        .report = {.controllers = card->controller_list,
                   .controller_count = 1,
                   .volumes = card->volume_list,
                   .volume_count = 1,
                   .drives = card->drive_list,
                   .drive_count = geometry->disks + 1},
        .reports = {&card->report, &card->report, 1, &card->match},
    };
    text_copy(card->match.disk, sizeof(card->match.disk), disk);
    for (unsigned i = 0; i <= geometry->disks; i++)
        init_drive(card, i, i < geometry->disks ? DRIVE_IN_SYNC : DRIVE_SPARE);
}

void demo_card_fail(struct demo_card *card, unsigned slot)
{
    card->drives[slot].state = DRIVE_FAILED;
    text_copy(card->drives[slot].state_word, VENDOR_WORD_SIZE, "Failed");
    card->volume.state = VOLUME_DEGRADED;
    text_copy(card->volume.state_word, VENDOR_WORD_SIZE, "degraded");
}
