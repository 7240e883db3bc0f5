#include "probes/report/card.h"

/* A controller does without its cache during a learn cycle or a migration, and that ends. */
static bool is_cache_resting(const struct vendor_volume *volume)
{
    return volume->controller->battery == BATTERY_CHARGING ||
           volume->activity.action == ACTION_RESHAPE;
}

static bool has_lost_cache(const struct vendor_volume *volume)
{
    return volume->write_back_set == FLAG_YES && volume->write_back_now == FLAG_NO &&
           !is_cache_resting(volume);
}

static void describe_cache(const struct knowledge *knowledge, const struct observation *observation,
                           struct finding *finding)
{
    const struct vendor_controller *card = knowledge->inventory->volume->controller;
    (void)observation;
    SUMMARY(finding, "The volume is set to acknowledge writes from the controller's cache, but "
                     "the controller now makes them wait for the drives.");
    if (card->battery == BATTERY_FAILED)
        SUMMARY(finding, "Its battery has failed (%s).", card->battery_word);
    else if (card->battery == BATTERY_ABSENT)
        SUMMARY(finding, "It has no battery.");
    if (card->battery == BATTERY_FAILED || card->battery == BATTERY_ABSENT)
        ADVICE(finding, "Give controller %s a new battery or capacitor.", card->id);
    else
        ADVICE(finding, "Look for the cause in the event log of controller %s.", card->id);
    ADVICE(finding, "No data is at risk, but writes are many times slower.");
    finding->acceptable = true;
}

/* A dead battery that has turned a cache off is told as a part of that. */
static bool has_untold_battery_fault(const struct inventory *inventory)
{
    const struct vendor_controller *card = inventory->volume->controller;
    bool told = has_lost_cache(inventory->volume);
    for (size_t i = 0; i < inventory->report->volume_count; i++)
        told |= inventory->report->volumes[i]->controller == card &&
                has_lost_cache(inventory->report->volumes[i]);
    return card->battery == BATTERY_FAILED && !told;
}

static void describe_problem(const struct knowledge *knowledge,
                             const struct observation *observation, struct finding *finding)
{
    const struct vendor_controller *card = knowledge->inventory->volume->controller;
    (void)observation;
    if (has_untold_battery_fault(knowledge->inventory)) {
        SUMMARY(finding, "The battery of controller %s has failed (%s).", card->id,
                card->battery_word);
        ADVICE(finding, "Replace the battery. Until then a power cut loses what the cache holds.");
    }
    if (card->foreign == FLAG_YES) {
        SUMMARY(finding, "A drive on controller %s carries a foreign configuration.", card->id);
        ADVICE(finding, "Import that configuration if its data is wanted, and else clear it.");
    }
    if (card->preserved_cache == FLAG_YES) {
        SUMMARY(finding, "Controller %s holds writes for a volume that is gone.", card->id);
        ADVICE(finding, "Bring that volume's drives back, so that the writes reach them.");
    }
    if (card->state == CONTROLLER_PROBLEM) {
        SUMMARY(finding, "Controller %s (%s) calls its own state %s.", card->id, card->model,
                card->state_word);
        ADVICE(finding, "Read the controller's event log.");
    }
    finding->acceptable = true;
}

void card_observe(const struct inventory *inventory, struct observations *list)
{
    const struct vendor_volume *volume = inventory->volume;
    const struct vendor_controller *card = volume->controller;
    if (has_lost_cache(volume))
        observe_present(list, FINDING_WRITE_CACHE_OFF, 0, describe_cache);
    else if (volume->write_back_now == FLAG_YES || volume->write_back_set == FLAG_NO)
        observe_absent(list, KIND_BIT(WRITE_CACHE_OFF));
    else if (is_cache_resting(volume))
        observe_explained(list, FINDING_WRITE_CACHE_OFF);

    if (inventory->speaks_for_controller &&
        (has_untold_battery_fault(inventory) || card->foreign == FLAG_YES ||
         card->preserved_cache == FLAG_YES || card->state == CONTROLLER_PROBLEM))
        observe_present(list, FINDING_CONTROLLER_PROBLEM, 0, describe_problem);
    else if (!card->incomplete[0] && (card->battery || !card->battery_word[0]) &&
             (card->state || !card->state_word[0]))
        observe_absent(list, KIND_BIT(CONTROLLER_PROBLEM));
}
