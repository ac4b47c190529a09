/* Storage, copies, the stated range, and bad input. */
#include "meter/contract.h"
#include "support/testing.h"

#include <stdlib.h>

#define TOO_DEEP (LB_METER_MAX_BURST + 1)
#define FINEST (UINT64_C(1) << 62)

static const contract srtcm = {LB_METER_SRTCM, 10, {{7, 3, 20}, {.burst = 30}}};
static const contract gcra = {LB_METER_GCRA, 1, {{1, 4, 1, 6, 1}}};

static const struct {
    contract deal;
    const char *start_of_text;
} refused[] = {
    {{LB_METER_GCRA, 0, {{1, 1, 1}}}, "clock_hz is 0"},
    {{LB_METER_GCRA, 1, {{1, 0, 1}}}, "rate_seconds is 0"},
    {{LB_METER_GCRA, 1, {{1, 1, 0}}}, "burst is 0"},
    {{LB_METER_GCRA, 1, {{1, 1, TOO_DEEP}}}, "burst is above 2^60"},
    {{LB_METER_GCRA, FINEST + 1, {{1, 1, 1}}}, "rate / (rate_seconds x clock_hz)"},
    {{LB_METER_GCRA, FINEST, {{1, 4, 1}}}, "rate / (rate_seconds x clock_hz)"},
    {{LB_METER_DUAL_GCRA, 1, {{1, 1, 0}, {1, 1, 1}}}, "scr_burst is 0"},
    {{LB_METER_DUAL_GCRA, 1, {{1, 1, 1}, {1, 0, 1}}}, "pcr_seconds is 0"},
    {{LB_METER_DUAL_GCRA, 1, {{2, 3, 1}, {3, 5, 1}}}, "pcr is below scr"},
    {{LB_METER_SRTCM, 1, {{1, 1, 0}}}, "cbs and ebs are both 0"},
    {{LB_METER_SRTCM, 1, {{1, 0, 1}}}, "cir_seconds is 0"},
    {{LB_METER_SRTCM, 1, {{1, 1, 1}, {.burst = TOO_DEEP}}}, "ebs is above 2^60"},
    {{LB_METER_TRTCM, 1, {{1, 1, 0}, {1, 1, 1}}}, "cbs is 0"},
    {{LB_METER_TRTCM, 1, {{1, 1, 1}, {1, 1, 0}}}, "pbs is 0"},
    {{LB_METER_TRTCM, 1, {{UINT64_MAX, 7, 1}, {UINT64_MAX, 11, 1}}}, "pir is below cir"},
    {{LB_METER_RFC4115, 1, {{1, 1, 0}, {1, 1, 1}}}, "cbs is 0"},
    {{LB_METER_RFC4115, 1, {{1, 1, 1}, {1, 1, 0}}}, "ebs is 0"},
};

/* The call is refused with `why` starting as `text`, and the flow is as it was. */
#define REFUSED(call, text)                                                                        \
    do {                                                                                           \
        flow before = tested;                                                                      \
        const char *why = "";                                                                      \
        ck_assert_int_eq((call), LB_ERR_INVALID);                                                  \
        ck_assert_msg(strstr(why, (text)) == why, "'%s' is not '%s'", why, (text));                \
        ck_assert_mem_eq(&before, &tested, sizeof tested);                                         \
    } while (0)

START_TEST(a_bad_contract_is_explained_and_changes_nothing) {
    flow tested = start_flow(&srtcm, 0);
    REFUSED(configure(PROFILE(tested), &refused[_i].deal, &why), refused[_i].start_of_text);
    ck_assert_int_eq(configure(PROFILE(tested), &refused[_i].deal, NULL), LB_ERR_INVALID);
}
END_TEST

START_TEST(a_bad_option_is_explained_and_changes_nothing) {
    flow tested = start_flow(&srtcm, 0);
    lb_meter_profile *profile = PROFILE(tested);
    REFUSED(lb_meter_profile_set_refill(NULL, LB_METER_REFILL_RFC, &why), "profile is NULL");
    REFUSED(lb_meter_profile_set_refill(profile, (lb_meter_refill)2, &why), "refill is unknown");
    REFUSED(lb_meter_profile_set_tolerance(NULL, 0, 1, 1, &why), "profile is NULL");
    REFUSED(lb_meter_profile_set_tolerance(profile, 0, 1, 1, &why), "profile is not a GCRA");
    OK(lb_meter_profile_init_gcra(profile, 1, 4, 1, 1, NULL));
    REFUSED(lb_meter_profile_set_refill(profile, LB_METER_REFILL_RFC, &why), "refill is the RFC");
    REFUSED(lb_meter_profile_set_tolerance(profile, 1, 1, 1, &why), "bucket is not");
    REFUSED(lb_meter_profile_set_tolerance(profile, 0, 1, 0, &why), "divisor is 0");
    REFUSED(lb_meter_profile_set_tolerance(profile, 0, UINT64_MAX, 1, &why), "ticks takes");
    REFUSED(lb_meter_profile_set_tolerance(profile, 0, LB_METER_MAX_BURST, 4, &why), "ticks takes");
}
END_TEST

START_TEST(bad_storage_is_refused) {
    flow tested = start_flow(&srtcm, 0), blank = {{0}, {0}};
    void *odd = (char *)tested.profile + 1;
    REFUSED(configure(NULL, &srtcm, &why), "profile is NULL or misaligned");
    REFUSED(configure(odd, &srtcm, &why), "profile is NULL or misaligned");
    ck_assert_int_eq(lb_meter_reset(NULL, PROFILE(tested), 0), LB_ERR_INVALID);
    ck_assert_int_eq(lb_meter_reset(odd, PROFILE(tested), 0), LB_ERR_INVALID);
    ck_assert_int_eq(lb_meter_reset(METER(tested), NULL, 0), LB_ERR_INVALID);
    ck_assert_int_eq(lb_meter_reset(METER(tested), PROFILE(blank), 0), LB_ERR_INVALID);
    ck_assert_int_eq(lb_meter_profile_kind(PROFILE(blank)), LB_METER_NONE);
    ck_assert_int_eq(lb_meter_mark(METER(blank), PROFILE(blank), 5, 0), LB_COLOUR_RED);
    ck_assert_int_eq(lb_meter_mark(METER(tested), PROFILE(blank), 5, 0), LB_COLOUR_RED);
}
END_TEST

START_TEST(null_handles_are_harmless) {
    flow tested = start_flow(&srtcm, 0);
    lb_meter *meter = METER(tested);
    const lb_meter_profile *profile = PROFILE(tested);
    ck_assert_int_eq(lb_meter_mark(NULL, profile, 0, 1), LB_COLOUR_RED);
    ck_assert_int_eq(lb_meter_mark_aware(meter, NULL, 0, 1, LB_COLOUR_GREEN), LB_COLOUR_RED);
    lb_meter_advance(NULL, profile, 1);
    lb_meter_advance(meter, NULL, 1);
    ck_assert(lb_meter_time(meter) == 0 && lb_meter_time(NULL) == 0);
    ck_assert(lb_meter_tokens(NULL, 0) == 0 && lb_meter_tokens(meter, 2) == 0);
    ck_assert(lb_meter_missing(NULL, profile, 0) == 0 && lb_meter_missing(meter, NULL, 0) == 0);
    ck_assert(lb_meter_missing(meter, profile, 2) == 0);
    ck_assert(lb_meter_profile_depth(NULL, 0) == 0 && lb_meter_profile_depth(profile, 2) == 0);
    ck_assert_int_eq(lb_meter_profile_kind(NULL), LB_METER_NONE);
}
END_TEST

START_TEST(a_batch_needs_its_arrays_unless_empty) {
    flow tested = start_flow(&srtcm, 0);
    lb_meter *meter = METER(tested);
    const lb_meter_profile *profile = PROFILE(tested);
    uint64_t now = 1;
    uint32_t size = 1;
    uint8_t verdict = 9;
    const lb_status statuses[] = {
        lb_meter_mark_batch(NULL, profile, &now, &size, 1, &verdict),
        lb_meter_mark_batch(meter, NULL, &now, &size, 1, &verdict),
        lb_meter_mark_batch(meter, profile, NULL, &size, 1, &verdict),
        lb_meter_mark_batch(meter, profile, &now, NULL, 1, &verdict),
        lb_meter_mark_batch(meter, profile, &now, &size, 1, NULL),
        lb_meter_mark_aware_batch(meter, profile, &now, &size, NULL, 1, &verdict),
    };
    for (size_t i = 0; i < LENGTH(statuses); i++)
        ck_assert_int_eq(statuses[i], LB_ERR_INVALID);
    ck_assert(verdict == 9 && lb_meter_time(meter) == 0);
    OK(lb_meter_mark_batch(meter, profile, NULL, NULL, 0, NULL));
    OK(lb_meter_mark_aware_batch(meter, profile, NULL, NULL, NULL, 0, NULL));
}
END_TEST

START_TEST(a_copy_of_the_stated_size_carries_on_alone) {
    ck_assert(lb_meter_profile_alignment() <= _Alignof(uint64_t) &&
              lb_meter_alignment() <= _Alignof(uint64_t));
    flow original = start_flow(&srtcm, 100);
    ck_assert_int_eq(lb_meter_mark(METER(original), PROFILE(original), 104, 20), LB_COLOUR_GREEN);
    lb_meter_profile *profile = malloc(lb_meter_profile_size());
    lb_meter *meter = malloc(lb_meter_size());
    ck_assert(profile && meter);
    memcpy(profile, original.profile, lb_meter_profile_size());
    memcpy(meter, original.meter, lb_meter_size());
    memset(&original, 0xff, sizeof original);
    ck_assert_int_eq(lb_meter_profile_kind(profile), LB_METER_SRTCM);
    ck_assert_int_eq(lb_meter_mark(meter, profile, 105, 2), LB_COLOUR_YELLOW);
    ck_assert(lb_meter_tokens(meter, 0) == 1 && lb_meter_missing(meter, profile, 1) == 2);
    OK(lb_meter_reset(meter, profile, 3));
    ck_assert(lb_meter_time(meter) == 3 && lb_meter_tokens(meter, 0) == 20);
    free(meter);
    free(profile);
}
END_TEST

START_TEST(a_fractional_depth_is_missing_until_it_is_full) {
    flow tested = start_flow(&gcra, 0);
    ck_assert_uint_eq(lb_meter_profile_depth(PROFILE(tested), 0), 2); /* 2.5 */
    ck_assert_int_eq(lb_meter_mark(METER(tested), PROFILE(tested), 0, 1), LB_COLOUR_GREEN);
    lb_meter_advance(METER(tested), PROFILE(tested), 3);
    ck_assert_uint_eq(lb_meter_tokens(METER(tested), 0), 2);
    ck_assert_uint_eq(lb_meter_missing(METER(tested), PROFILE(tested), 0), 1);
    lb_meter_advance(METER(tested), PROFILE(tested), 4);
    ck_assert_uint_eq(lb_meter_missing(METER(tested), PROFILE(tested), 0), 0);
    OK(lb_meter_profile_set_tolerance(PROFILE(tested), 0, 0, 1, NULL));
    ck_assert_uint_eq(lb_meter_profile_depth(PROFILE(tested), 0), 1);
}
END_TEST

START_TEST(eight_seconds_bring_exactly_the_bit_rate_in_bytes) {
    const uint64_t clocks[] = {1, 32768, 156250000, 2994374001, 1000000000000000, FINEST / 8};
    const uint64_t bit_rates[] = {1, 8, 64001, 9953280001, 1599999999999, 1600000000000};
    for (size_t i = 0; i < LENGTH(clocks) * LENGTH(bit_rates); i++) {
        uint64_t hz = clocks[i / LENGTH(bit_rates)], rate = bit_rates[i % LENGTH(bit_rates)];
        contract deal = {LB_METER_SRTCM, hz, {{rate, 8, 0}, {.burst = UINT64_C(1) << 41}}, _i};
        flow tested = start_flow(&deal, 0);
        for (int packet = 0; packet < 512; packet++)
            lb_meter_mark(METER(tested), PROFILE(tested), 0, UINT32_MAX);
        for (uint64_t second = 1; second <= 8; second++)
            lb_meter_mark(METER(tested), PROFILE(tested), second * hz, 0);
        ck_assert_uint_eq(lb_meter_tokens(METER(tested), 1), 512 + rate);
    }
}
END_TEST

START_TEST(a_rate_is_reduced_before_its_limit_applies) {
    contract deal = {LB_METER_GCRA, UINT64_C(1) << 63, {{UINT64_C(3) << 61, 3 << 20, 1}}};
    flow tested = start_flow(&deal, 0);
    ck_assert_int_eq(lb_meter_mark(METER(tested), PROFILE(tested), 0, 1), LB_COLOUR_GREEN);
    ck_assert_int_eq(lb_meter_mark(METER(tested), PROFILE(tested), (1 << 22) - 1, 1),
                     LB_COLOUR_RED);
    ck_assert_int_eq(lb_meter_mark(METER(tested), PROFILE(tested), 1 << 22, 1), LB_COLOUR_GREEN);
}
END_TEST

/* The virtual scheduling of ATM Forum TM 4.1: a cell every 7 ticks with a tolerance of 20, and at
 * the peak one every 2 with a tolerance of 3. `due` holds the theoretical arrival times. */
static lb_colour schedule(lb_meter_contract vbr, uint64_t due[2], uint64_t now, lb_colour clp) {
    bool covered = vbr == LB_METER_VBR1 || clp == LB_COLOUR_GREEN;
    bool exceeds = covered && now + 20 < due[0];
    if (now + 3 < due[1] || (exceeds && vbr != LB_METER_VBR3))
        return LB_COLOUR_RED;
    due[1] = (now > due[1] ? now : due[1]) + 2;
    if (covered && !exceeds)
        due[0] = (now > due[0] ? now : due[0]) + 7;
    return exceeds ? LB_COLOUR_YELLOW : clp;
}

START_TEST(each_vbr_contract_follows_virtual_scheduling) {
    const lb_meter_contract vbr = (lb_meter_contract)_i;
    flow tested =
        start_flow(&(contract){LB_METER_DUAL_GCRA, 1, {{1, 7, 1, 40, 2}, {1, 2, 1, 3, 1}}}, 0);
    OK(lb_meter_profile_set_contract(PROFILE(tested), vbr, NULL));
    uint64_t due[2] = {0}, now = 0, state = 1, seen[2][3] = {{0}}, divisor;
    for (int i = 0; i < 3000; i++) {
        state = state * 6364136223846793005U + 1;
        now += (state >> 40) % 5;
        lb_colour clp = (lb_colour)(state >> 63), wanted = schedule(vbr, due, now, clp);
        ck_assert_int_eq(lb_meter_mark_aware(METER(tested), PROFILE(tested), now, 1, clp), wanted);
        seen[clp][wanted]++;
    }
    ck_assert(seen[0][LB_COLOUR_RED] && seen[1][LB_COLOUR_YELLOW]);
    ck_assert_int_eq(seen[0][LB_COLOUR_YELLOW] > 0, vbr == LB_METER_VBR3);
    ck_assert_int_eq(lb_meter_profile_contract(PROFILE(tested)), vbr);
    ck_assert_int_eq(lb_meter_profile_refill(PROFILE(tested)), LB_METER_REFILL_CONTINUOUS);
    ck_assert(lb_meter_profile_tolerance(PROFILE(tested), 0, &divisor) == 40 && divisor == 2);
    tested = start_flow(&gcra, 0);
    ck_assert_int_eq(lb_meter_profile_set_contract(PROFILE(tested), vbr, NULL),
                     vbr ? LB_ERR_INVALID : LB_OK);
}
END_TEST

#define CHECK_NAMES(type, count)                                                                   \
    for (int i = 0; i < (count); i++) {                                                            \
        type parsed;                                                                               \
        ck_assert(!type##_parse(type##_name((type)i), &parsed) && parsed == (type)i);              \
        ck_assert(!type##_name((type)(count)) && type##_parse("vbr", &parsed) == LB_ERR_INVALID);  \
    }

START_TEST(names_parse_back){CHECK_NAMES(lb_colour, 3) CHECK_NAMES(lb_meter_kind, 6)
                                 CHECK_NAMES(lb_meter_refill, 2)
                                     CHECK_NAMES(lb_meter_contract, 3)} END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_vbr_contract_follows_virtual_scheduling, 0, 3);
    tcase_add_test(tests, names_parse_back);
    tcase_add_loop_test(tests, a_bad_contract_is_explained_and_changes_nothing, 0, LENGTH(refused));
    tcase_add_test(tests, a_bad_option_is_explained_and_changes_nothing);
    tcase_add_test(tests, bad_storage_is_refused);
    tcase_add_test(tests, null_handles_are_harmless);
    tcase_add_test(tests, a_batch_needs_its_arrays_unless_empty);
    tcase_add_test(tests, a_copy_of_the_stated_size_carries_on_alone);
    tcase_add_test(tests, a_fractional_depth_is_missing_until_it_is_full);
    tcase_add_loop_test(tests, eight_seconds_bring_exactly_the_bit_rate_in_bytes, 0, 2);
    tcase_add_test(tests, a_rate_is_reduced_before_its_limit_applies);
}
