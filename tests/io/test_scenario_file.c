/* Scenarios as files: encodings, paths, limits, locales and scarce memory. */
#include "support/testing.h"

#include <errno.h>
#include <jansson.h>
#include <leakybucket/scenario.h>
#include <locale.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

#define RATE 0.123456789012345678
#define CLEAN                                                                                      \
    "{\"sources\": [{\"type\": \"poisson\", \"rate\": 0.123456789012345678}],\r\n"                 \
    " \"description\": \"Longer than the first three sizes of a lexer's buffer, by a good way\","  \
    " \"queue\": {\"type\": \"buffer\", \"capacity\": 10}}\r\n"

static lb_status parse(const char *text, lb_scenario **out) {
    return lb_scenario_reader_read_memory(NULL, text, strlen(text), out);
}

static void check_and_free(lb_scenario *scenario, double load) {
    CLOSE(lb_model_load(lb_scenario_model(scenario)), load, 1e-15);
    lb_scenario_free(scenario);
}

START_TEST(encodings_read_alike) {
    lb_scenario *scenario;
    OK(parse("\xEF\xBB\xBF" CLEAN, &scenario));
    check_and_free(scenario, RATE);
    for (int big = 0; big < 2; big++) {
        uint8_t wide[2 * sizeof CLEAN] = {big ? 0xFE : 0xFF, big ? 0xFF : 0xFE};
        for (size_t i = 0; CLEAN[i]; i++)
            wide[2 + 2 * i + big] = CLEAN[i];
        for (size_t skip = 0; skip <= 2; skip += 2) {
            OK(lb_scenario_reader_read_memory(NULL, wide + skip, sizeof wide - skip, &scenario));
            check_and_free(scenario, RATE);
        }
    }
}
END_TEST

START_TEST(malformed_json_has_a_line_and_column) {
    static const char *const faults[][2] = {
        {" \n", "the scenario is empty"},
        {"\n  [1]", "line 2, column 3: a scenario starts with '{'"},
        {"{\"a\": 1,}", "line 1, column 9: "},
        {"time,size\n0,60\n", "\"file\" of a \"trace\" source"},
        {"{,}", "line 1, column 2: "},
        {"\r\n{\"\xC3\xA9\": 1,\r\n \"\xC3\xA9\": 2}", "line 3, column 4: duplicate object key"},
        {"{\"a\": NaN}", "line 1, column 9: invalid token"},
        {"{\"a\": 1e999}", "give a finite number"},
        {"{\"a\": 1.5.5}", "column 7: invalid token near a number"},
        {"{\"a\": --1}", "near a number"},
        {"{\"a\": [01]}", "near a number"},
        {"{\"a\": 1.5 2.5}", "column 13: '}' expected near a number"},
        {"{\"a\": \"\xE9\"}", "save the file as UTF-8"},
        {"{\"a\": [1", "cut short"},
        {"{", "line 1, column 1: "},
        {"{} {}", "line 1, column 4: end of file expected"},
    };
    lb_scenario *scenario;
    for (size_t i = 0; i < LENGTH(faults); i++)
        FAILS(parse(faults[i][0], &scenario), LB_ERR_FORMAT, faults[i][1]);
    FAILS(lb_scenario_reader_read_memory(NULL, "{\"a\": 1234567}\0x", 16, &scenario), LB_ERR_FORMAT,
          "NUL byte");
}
END_TEST

static lb_status parse_repeated(const char *head, const char *item, size_t times, const char *tail,
                                lb_scenario **out) {
    char *text = malloc(strlen(head) + times * strlen(item) + strlen(tail) + 1);
    ck_assert_ptr_nonnull(text);
    char *end = stpcpy(text, head);
    while (times--)
        end = stpcpy(end, item);
    stpcpy(end, tail);
    lb_status status = parse(text, out);
    free(text);
    return status;
}

#define HEAD "{\"queue\": {\"type\": \"buffer\", \"capacity\": 1}, \"sources\": ["

START_TEST(limits_are_kept) {
    lb_scenario *s;
    FAILS(parse_repeated("{\"a\":", "[", 100000, "", &s), LB_ERR_FORMAT, "more than 16 deep");
    FAILS(parse_repeated("{\"a\":\"", "x", 16385, "\"}", &s), LB_ERR_FORMAT, "longer than 16384");
    FAILS(parse_repeated("{\"a\":[", "{},", 500000, "0]}", &s), LB_ERR_FORMAT, "1000000 values");
    FAILS(parse_repeated(HEAD, "0,", LB_MAX_SOURCES, "0]}", &s), LB_ERR_INVALID, "16385 entries");
    FAILS(parse_repeated(HEAD, "{\"type\": \"trace\"},", 257, "0]}", &s), LB_ERR_INVALID,
          "more than 256 traces");
    FAILS(parse_repeated(HEAD, "{\"type\":\"bidit\",\"p_on\":1,\"p_off\":0,\"spacing\":65536},", 99,
                         "0]}", &s),
          LB_ERR_INVALID, "sources[15] brings the phases");
    FAILS(lb_scenario_reader_read_file(NULL, "/dev/zero", &s), LB_ERR_FORMAT, "larger than 32 MiB");
    OK(parse_repeated("{\"link\": {\"rate\": \"1 B/s\", \"cell\": \"2 B\"}, \"sources\": "
                      "[{\"type\": \"poisson\", \"rate\": 1}], \"queue\": {\"type\": \"priority\", "
                      "\"capacities\": [",
                      "\"3 B\",", 50, "1]}}", &s));
    ck_assert_uint_eq(lb_scenario_warning_count(s), 32);
    ck_assert_ptr_nonnull(strstr(lb_scenario_warning_text(s, 31), "left out"));
    lb_scenario_free(s);
}
END_TEST

#define TRACE(options)                                                                             \
    "{\"sources\": [{\"type\": \"trace\", \"file\": \"t.csv\", " options "}],"                     \
    "\"queue\": {\"type\": \"buffer\", \"capacity\": \"1 kB\", \"service\": \"160.4 kbit/s\"}}"
#define GOOD_TRACE                                                                                 \
    TRACE("\"slot\": \"10 ms\", \"time_column\": 2, \"size_column\": \"n\", \"time_unit\": "       \
          "\"ms\", \"decimal_mark\": \"point\", \"max_packets\": 9, \"max_bytes\": \"1 kB\"")

static void save(char path[64], const char *directory, const char *name, const char *text) {
    snprintf(path, 64, "%s/%s", directory, name);
    FILE *file = fopen(path, "w");
    ck_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

START_TEST(a_trace_lies_beside_its_scenario) {
    char directory[] = "/tmp/lb-scenario-XXXXXX", table[64], path[64];
    ck_assert_ptr_nonnull(mkdtemp(directory));
    save(table, directory, "t.csv", "n,at\n100,0\n200,25\n100,5\n");
    save(path, directory, "s.json", GOOD_TRACE);
    lb_scenario *s;
    OK(lb_scenario_reader_read_file(NULL, path, &s));
    ck_assert_ptr_nonnull(strstr(lb_scenario_warning_text(s, 0), "down to 200 B per slot"));
    ck_assert_ptr_nonnull(strstr(lb_scenario_warning_text(s, 1), "sources[0].file: "));
    ck_assert(lb_link_slot_seconds(lb_scenario_link(s)) == 0.01);
    check_and_free(s, 400.0 / 3 / 200);

    lb_scenario_reader *reader;
    OK(lb_scenario_reader_new(&reader));
    FAILS(parse(GOOD_TRACE, &s), LB_ERR_IO, "sources[0].file: ");
    OK(lb_scenario_reader_set_directory(reader, directory));
    OK(lb_scenario_reader_read_memory(reader, GOOD_TRACE, strlen(GOOD_TRACE), &s));
    lb_scenario_free(s);
    OK(lb_scenario_reader_set_allow_files(reader, 0));
    FAILS(lb_scenario_reader_read_file(reader, path, &s), LB_ERR_INVALID, "does not allow");
    lb_scenario_reader_free(reader);

    FAILS(parse(TRACE("\"slot\": 10"), &s), LB_ERR_INVALID, "sources[0].slot is 10; give a time");
    FAILS(parse(TRACE("\"slot\": \"1 s\", \"date_order\": \"ymd\""), &s), LB_ERR_INVALID, "dmy");
    FAILS(parse(TRACE("\"slot\": \"1 s\"}, {\"type\": \"trace\", \"slot\": \"2 s\""), &s),
          LB_ERR_INVALID, "the same slot");
    FAILS(lb_scenario_reader_read_file(NULL, directory, &s), LB_ERR_IO, "cannot read");
    ck_assert(!unlink(table) && !unlink(path) && !rmdir(directory));
    FAILS(lb_scenario_reader_read_file(NULL, path, &s), LB_ERR_IO, "s.json: cannot open");
}
END_TEST

static int32_t cancel_third(void *calls, double fraction, const lb_result *so_far) {
    ck_assert(fraction >= 0 && !so_far);
    return ++*(int *)calls == 3;
}

START_TEST(a_pipe_is_read_or_cancelled) {
    int ends[2], calls = 0;
    lb_scenario_reader *reader;
    lb_scenario *scenario;
    ck_assert_int_eq(pipe(ends), 0);
    OK(lb_scenario_reader_new(&reader));
    OK(lb_scenario_reader_set_progress(reader, cancel_third, &calls));
    FAILS(lb_scenario_reader_read_descriptor(reader, ends[0], &scenario), LB_ERR_CANCELLED,
          "cancelled");
    ck_assert(write(ends[1], CLEAN, strlen(CLEAN)) > 0 && !close(ends[1]));
    OK(lb_scenario_reader_read_descriptor(reader, ends[0], &scenario));
    check_and_free(scenario, RATE);
    ck_assert_int_eq(close(ends[0]), 0);
    FAILS(lb_scenario_reader_read_descriptor(reader, ends[0], &scenario), LB_ERR_IO, "cannot read");
    lb_scenario_reader_free(reader);
}
END_TEST

enum { ONCE, FROM_THEN_ON, LARGE_ONES, WAYS };

static struct {
    int way, countdown;
    bool failed;
} scarce;

static void *scarce_malloc(size_t size) {
    int left = scarce.countdown--;
    bool fails =
        scarce.way == ONCE ? left == 0 : left <= 0 && (scarce.way != LARGE_ONES || size > 40);
    if (fails && scarce.way == LARGE_ONES)
        errno = ENOMEM;
    scarce.failed |= fails;
    return fails ? NULL : malloc(size);
}

START_TEST(janssons_allocations_may_fail) {
    json_set_alloc_funcs(scarce_malloc, free);
    int failures = 0;
    for (lb_status status = LB_ERR_NO_MEMORY; status; failures++) {
        scarce.way = _i;
        scarce.countdown = failures;
        scarce.failed = false;
        lb_scenario *scenario;
        status = parse(CLEAN, &scenario);
        ck_assert_msg(status == (scarce.failed ? LB_ERR_NO_MEMORY : LB_OK), "%d: %s", failures,
                      lb_last_error());
        if (!status)
            check_and_free(scenario, RATE);
    }
    json_set_alloc_funcs(malloc, free);
    ck_assert_int_gt(failures, 20);
}
END_TEST

#ifdef LB_LOCALE_DIR
START_TEST(the_hosts_locale_changes_nothing) {
    ck_assert_int_eq(setenv("LOCPATH", LB_LOCALE_DIR, 1), 0);
    ck_assert_ptr_nonnull(setlocale(LC_NUMERIC, "two-byte-mark"));
    /* The one global that Jansson fills for each real, while the host's threads may read it. */
    const struct lconv *shared = localeconv();
    lb_scenario *scenario;
    OK(parse(CLEAN, &scenario));
    check_and_free(scenario, RATE);
    FAILS(parse(HEAD "{\"type\": \"bernoulli\", \"p_cell\": 1.5}]}", &scenario), LB_ERR_INVALID,
          "p_cell is 1.5;");
    FAILS(lb_source_new_bernoulli(&(lb_source *){NULL}, 2.5), LB_ERR_INVALID, "p_cell is 2.5;");
    ck_assert_str_eq(shared->decimal_point, "\xD9\xAB");
    setlocale(LC_NUMERIC, "C");
}
END_TEST
#endif

void add_tests(TCase *tests) {
    tcase_add_test(tests, encodings_read_alike);
    tcase_add_test(tests, malformed_json_has_a_line_and_column);
    tcase_add_test(tests, limits_are_kept);
    tcase_add_test(tests, a_trace_lies_beside_its_scenario);
    tcase_add_test(tests, a_pipe_is_read_or_cancelled);
    tcase_add_loop_test(tests, janssons_allocations_may_fail, 0, WAYS);
#ifdef LB_LOCALE_DIR
    tcase_add_test(tests, the_hosts_locale_changes_nothing);
#endif
}
