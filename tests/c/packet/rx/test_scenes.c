/* Holds the receiver to what it did before, packet by packet, on seeded scenes. scenes.txt has a
 * line for each scene, with a # for each packet that arrived. SMCIM_PIN=1 prints such lines for
 * today's receiver. SMCIM_SOAK=1 checks four times as many packets, and each mechanism. Arguments
 * choose scenes or mechanisms by name. */
#include "scenes.h"

#include "mechanisms.h"

#include <stdio.h>

enum { SOAK_FACTOR = 4, MOST_PACKETS = 2000, SINGLES_IN_A_RECORDING = 10 };

static char **chosen;

static bool is_chosen(const char *name)
{
    bool found = !chosen[0];
    for (char **each = chosen; *each; each++) {
        found = found || strcmp(*each, name) == 0;
    }
    return found;
}

static int packets_of(const pinned_scene *pinned)
{
    return pinned->packets * (getenv("SMCIM_SOAK") ? SOAK_FACTOR : 1);
}

/* Receives the recording that begins with packet `first`, and returns how many it holds. Each has a
 * seed of its own, so a longer run begins with the shorter one. */
static int receive(modem_rig *rig, const pinned_scene *pinned, int first)
{
    const int count = pinned->about.load > 0 ? pinned->packets : SINGLES_IN_A_RECORDING;
    draw_seed(1000 + first);
    scene_record(rig, &pinned->about, count);
    rig_receive(rig);
    count_arrivals(rig);
    return count;
}

static void print_scene(const pinned_scene *pinned)
{
    modem_rig *rig = scene_rig(&pinned->about, NULL);
    printf("%s ", pinned->name);
    for (int first = 0, count = 0; first < packets_of(pinned); first += count) {
        count = receive(rig, pinned, first);
        for (int i = 0; i < count; i++) {
            putchar(find_arrival(rig, i) ? '#' : '.');
        }
    }
    putchar('\n');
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
    char before[MOST_PACKETS + 1] = "";
    read_pinned(pinned->name, before);
    assert_int_equal(strlen(before), SOAK_FACTOR * pinned->packets);
    modem_rig *rig = scene_rig(&pinned->about, NULL);
    int lost = 0;
    int won = 0;
    int done = 0;
    bool worse = false;
    while (done < packets_of(pinned) && !(worse && disabled)) {
        const int count = receive(rig, pinned, done);
        for (int i = 0; i < count; i++, done++) {
            lost += before[done] == '#' && !find_arrival(rig, i);
            won += before[done] == '.' && find_arrival(rig, i);
        }
        worse = lost - won > 2.5 * sqrt(lost + won);
    }
    rig_free(rig);
    print_message("%s: of %d packets, %d are now lost and %d won\n", pinned->name, done, lost, won);
    return worse;
}

static void no_scene_has_got_worse(void **state)
{
    (void)state;
    int worse = 0;
    for (int i = 0; i < COUNT(SCENES); i++) {
        worse += is_chosen(SCENES[i].name) && is_worse(&SCENES[i]);
    }
    assert_int_equal(worse, 0);
}

static void every_mechanism_has_a_scene_that_fails_without_it(void **state)
{
    (void)state;
    if (!getenv("SMCIM_SOAK")) {
        skip();
    }
    int needless = 0;
    for (const mechanism *each = MECHANISMS; each < MECHANISMS + COUNT(MECHANISMS); each++) {
        for (int i = 0; is_chosen(each->name) && i < COUNT(SCENES); i++) {
            if (strcmp(SCENES[i].name, each->scene) == 0) {
                print_message("without %s, ", each->name);
                disabled = each;
                needless += !is_worse(&SCENES[i]);
                disabled = NULL;
            }
        }
    }
    assert_int_equal(needless, 0);
}

static double work_in_a_crowd(const mechanism *without)
{
    const pinned_scene crowd = {"", 250, {"1x1", .snr_db = -5, .spread_db = 20, .load = 7}};
    modem_rig *rig = scene_rig(&crowd.about, NULL);
    disabled = without;
    for (int first = 0; first < packets_of(&crowd); first += crowd.packets) {
        receive(rig, &crowd, first);
    }
    disabled = NULL;
    const double work = rig->counters->work;
    rig_free(rig);
    return work;
}

static void a_crowd_takes_less_work_if_the_strongest_goes_first(void **state)
{
    (void)state;
    if (!getenv("SMCIM_SOAK")) {
        skip();
    }
    assert_true(!is_chosen(STRONGEST_FIRST.name) ||
                work_in_a_crowd(&STRONGEST_FIRST) > 1.25 * work_in_a_crowd(NULL));
}

/* Each of the plain decoder's passes on a drowned header may find a wrong one whose check holds. */
static void a_tone_leaves_no_error_floor(void **state)
{
    (void)state;
    if (!getenv("SMCIM_SOAK") || !is_chosen("error_floor")) {
        skip();
    }
    draw_seed(1);
    assert_loss((scene){"1x1", .snr_db = 5, .length = 4, .interferers = {TONE}, .interferer_db = 25,
                        .unfaded = true},
                30000, 2e-4);
}

int main(int count, char **arguments)
{
    (void)count;
    chosen = arguments + 1;
    if (getenv("SMCIM_PIN")) {
        for (int i = 0; i < COUNT(SCENES); i++) {
            if (is_chosen(SCENES[i].name)) {
                print_scene(&SCENES[i]);
            }
        }
        return 0;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_scene_has_got_worse),
        cmocka_unit_test(every_mechanism_has_a_scene_that_fails_without_it),
        cmocka_unit_test(a_crowd_takes_less_work_if_the_strongest_goes_first),
        cmocka_unit_test(a_tone_leaves_no_error_floor)};
    /* Under the sanitizers, the other tests of the receiver take the same paths far sooner. */
    return LONG_RUN(1) == 0 ? 0 : cmocka_run_group_tests(tests, NULL, NULL);
}
