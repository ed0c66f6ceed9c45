/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "packet/rx/ledger.h"

#include "packet/sync/preamble_detector.h"

#include <math.h>
#include <stdlib.h>

/* Two acquisitions of one preamble agree to within a bin, and in motion a little less well. */
static const double SAME_CFO = 1.5;

smcim_status smcim_ledger_init(smcim_ledger *ledger, smcim_arena *arena, int open, int ring)
{
    *ledger = (smcim_ledger){smcim_arena_take(arena, open + ring, sizeof(smcim_sighting)),
                             .open = open, .ring = ring};
    return smcim_arena_status(arena);
}

static smcim_sighting *packet_at(const smcim_ledger *self, int64_t index)
{
    return &self->entries[self->open + index % self->ring];
}

bool smcim_same_packet(const smcim_sighting *a, const smcim_sighting *b)
{
    return a->crc == b->crc && a->link == b->link && smcim_overlap(a, b);
}

static void compare(const smcim_sighting *entry, const smcim_sighting *other, smcim_likeness *found)
{
    const bool whole = entry->standing == SMCIM_WHOLE;
    if (whole && smcim_overlap(entry, other)) {
        found->overlap_db = fmaxf(found->overlap_db, entry->snr_db);
        found->same_packet |= smcim_same_packet(entry, other);
    }
    if (entry->standing == SMCIM_VACANT || entry->search != other->search || entry->symbol == 0) {
        return;
    }
    /* A peak may be whole symbols off. But so may be a packet beneath one that was subtracted. */
    const int64_t reach = (SMCIM_SLIP + 1LL) * entry->symbol;
    const int64_t peaks = llabs(entry->peak - other->peak) + SMCIM_SAME_PEAK;
    const int64_t starts = llabs(entry->begin - other->begin);
    found->same_peak |=
        peaks < (whole ? entry->symbol : reach) && peaks % entry->symbol <= 2 * SMCIM_SAME_PEAK;
    found->same_preamble |= entry->standing >= SMCIM_SURE && starts <= SMCIM_SAME_PEAK + whole &&
                            fabs(entry->cfo - other->cfo) < SAME_CFO;
    found->near_start |= whole && starts < reach;
}

smcim_likeness smcim_ledger_look_up(const smcim_ledger *ledger, const smcim_sighting *sighting,
                                    const smcim_sighting *own)
{
    smcim_likeness found = {.overlap_db = -INFINITY};
    for (const smcim_sighting *entry = ledger->entries; entry < ledger->entries + ledger->open;
         entry++) {
        if (entry != own) {
            compare(entry, sighting, &found);
        }
    }
    for (int64_t i = ledger->first; i < ledger->next; i++) {
        compare(packet_at(ledger, i), sighting, &found);
    }
    return found;
}

void smcim_ledger_add(smcim_ledger *ledger, const smcim_sighting *packet)
{
    ledger->first += ledger->next - ledger->first == ledger->ring;
    *packet_at(ledger, ledger->next) = *packet;
    packet_at(ledger, ledger->next++)->standing = SMCIM_WHOLE;
}

void smcim_ledger_forget(smcim_ledger *ledger, int64_t position)
{
    while (ledger->first < ledger->next && packet_at(ledger, ledger->first)->end < position) {
        ledger->first++;
    }
}
