/* Holds the receiver to what it did before, packet by packet, on seeded scenes. scenes.txt has a
 * line for each scene, with a # for each packet that arrived. SMCIM_PIN=1 prints such lines for
 * today's receiver, and SMCIM_SOAK=1 checks four times as many packets. */
#include "scenes.h"

#include <stdio.h>

enum { SOAK_FACTOR = 4, MOST_PACKETS = 2000, SINGLES_IN_A_RECORDING = 10 };

static int packets_of(const pinned_scene *pinned)
{
    return LONG_RUN(pinned->packets) * (getenv("SMCIM_SOAK") ? SOAK_FACTOR : 1);
}

/* Each recording has a seed of its own, so a longer run begins with the shorter one. */
static void run_scene(const pinned_scene *pinned, char *arrivals)
{
    const int batch = pinned->about.load > 0 ? pinned->packets : SINGLES_IN_A_RECORDING;
    modem_rig *rig = scene_rig(&pinned->about, NULL);
    for (int first = 0; first + batch <= packets_of(pinned); first += batch) {
        draw_seed(1000 + first);
        scene_record(rig, &pinned->about, batch);
        rig_receive(rig);
        count_arrivals(rig);
        for (int i = 0; i < batch; i++) {
            *arrivals++ = find_arrival(rig, i) ? '#' : '.';
        }
    }
    *arrivals = '\0';
    rig_free(rig);
}

static void read_pinned(const char *name, char *arrivals)
{
    FILE *file = fopen(TEST_DATA "/../c/packet/rx/scenes.txt", "r");
    char found[64] = "";
    assert_non_null(file);
    while (strcmp(found, name) != 0) {
        assert_int_equal(fscanf(file, "%63s %2000s", found, arrivals), 2);
    }
    (void)fclose(file);
}

/* McNemar's test. Rounding, which differs between CPUs, flips marginal packets both ways alike. */
static bool is_worse(const pinned_scene *pinned)
{
    char before[MOST_PACKETS + 1];
    char now[MOST_PACKETS + 1];
    read_pinned(pinned->name, before);
    run_scene(pinned, now);
    int lost = 0;
    int won = 0;
    for (int i = 0; now[i]; i++) {
        lost += before[i] == '#' && now[i] == '.';
        won += before[i] == '.' && now[i] == '#';
    }
    print_message("%s: of %zu packets, %d are now lost and %d won\n", pinned->name, strlen(now),
                  lost, won);
    return lost - won > 2.5 * sqrt(lost + won);
}

static void no_scene_has_got_worse(void **state)
{
    (void)state;
    int worse = 0;
    for (int i = 0; i < COUNT(SCENES); i++) {
        worse += is_worse(&SCENES[i]);
    }
    assert_int_equal(worse, 0);
}

int main(void)
{
    if (getenv("SMCIM_PIN")) {
        for (int i = 0; i < COUNT(SCENES); i++) {
            char arrivals[MOST_PACKETS + 1];
            run_scene(&SCENES[i], arrivals);
            printf("%s %s\n", SCENES[i].name, arrivals);
        }
        return 0;
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_scene_has_got_worse)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
