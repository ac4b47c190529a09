/* Reads a scenario that is written with ' for ". */
#ifndef TEST_SCENARIO_TEXT_H
#define TEST_SCENARIO_TEXT_H

#include "support/testing.h"

#include <leakybucket/scenario.h>

static inline lb_status parse(const char *text, lb_scenario **out) {
    char json[1024];
    size_t length = strlen(text);
    ck_assert_uint_lt(length, sizeof json);
    for (size_t i = 0; i < length; i++)
        json[i] = text[i] == '\'' ? '"' : text[i];
    return lb_scenario_reader_read_memory(NULL, json, length, out);
}

#endif
