/* These names appear in JSON and on the command line, so they never change. */
#include "core/names.h"

#include "core/parse_name.h"
#include "core/result.h"

#include <leakybucket/separate_queues.h>
#include <leakybucket/sim.h>

const char *lb_kind_name(lb_kind kind) {
    static const char *const names[] = {"none", "exact", "estimate", "approximation", "bound"};
    return LBI_NAME(names, kind);
}

const char *lb_method_name(lb_method method) {
    static const char *const names[] = {"auto",
                                        "exact",
                                        "twist",
                                        "crude",
                                        "separate-queues",
                                        "effective-bandwidth",
                                        "cde",
                                        "chernoff",
                                        "bahadur-rao",
                                        "bahadur-rao-full",
                                        "central-limit",
                                        "central-limit-rescaled",
                                        "moderate",
                                        "moderate-rescaled",
                                        "moderate-refined",
                                        "moderate-refined-rescaled",
                                        "bufferless",
                                        "clumping"};
    return LBI_NAME(names, method);
}

const char *lb_stop_name(lb_stop stop) {
    static const char *const names[] = {"none", "rel-error", "time", "budget"};
    return LBI_NAME(names, stop);
}

const char *lb_warning_name(lb_warning warning) {
    static const char *const names[] = {
        "none",    "not-converged", "no-events",    "weights",      "tilt",
        "warm-up", "short-trace",   "smooth-trace", "out-of-range", "accuracy",
        "input",   "device",        "rare-phase",   "device-state", "model"};
    _Static_assert(LBI_LENGTH(names) == LBI_LAST_WARNING + 1, "every warning has a name");
    return LBI_NAME(names, warning);
}

const char *lb_detail_name(lb_detail detail) {
    static const char *const names[] = {"load",
                                        "offered_rate",
                                        "decay_rate",
                                        "mean_wait",
                                        "cells_per_episode",
                                        "cells_per_episode_error",
                                        "space_scale",
                                        "time_scale",
                                        "states",
                                        "replicates",
                                        "slots",
                                        "blocks",
                                        "events",
                                        "effective_sample_size",
                                        "largest_weight_share",
                                        "confidence",
                                        "log10_ci_low",
                                        "log10_ci_high",
                                        "bytes",
                                        "delay_seconds",
                                        "seconds_between_losses",
                                        "seconds_between_episodes",
                                        "device_age",
                                        "unseen_ratio",
                                        "byte_loss_ratio",
                                        "yellow_share",
                                        "packets"};
    _Static_assert(LBI_LENGTH(names) == LBI_DETAILS, "every detail has a name");
    return LBI_NAME(names, detail);
}

const char *lb_variant_name(lb_variant variant) {
    static const char *const names[] = {"auto", "unbounded", "finite", "batch", "first-service"};
    return LBI_NAME(names, variant);
}

const char *lb_isa_name(lb_isa isa) {
    static const char *const names[] = {"auto", "baseline", "avx2", "avx512"};
    return LBI_NAME(names, isa);
}

enum { MOST_NAMES = 64 };

#define DEFINE_PARSER(type)                                                                        \
    lb_status type##_parse(const char *name, type *out) { /* NOLINT(bugprone-macro-parentheses) */ \
        const char *names[MOST_NAMES];                                                             \
        size_t count = 0, index;                                                                   \
        while (count < MOST_NAMES && (names[count] = type##_name((type)count)))                    \
            count++;                                                                               \
        LBI_REQUIRE(out);                                                                          \
        LBI_TRY(lbi_find_name(name, names, count, &index));                                        \
        *out = (type)index;                                                                        \
        return LB_OK;                                                                              \
    }

DEFINE_PARSER(lb_kind)
DEFINE_PARSER(lb_method)
DEFINE_PARSER(lb_stop)
DEFINE_PARSER(lb_warning)
DEFINE_PARSER(lb_detail)
DEFINE_PARSER(lb_variant)
DEFINE_PARSER(lb_isa)
