/* The options of all commands, and their values. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "failure.h"

#include <leakybucket/units.h>

/* In the order of the help. Those of a group are neighbours. */
typedef enum {
    OPT_VARY,
    OPT_FROM,
    OPT_TO,
    OPT_POINTS,
    OPT_STEP,
    OPT_LOG,
    OPT_LOSS,
    OPT_TAIL,
    OPT_PROBABILITY,
    OPT_LEVEL,
    OPT_DELAY,
    OPT_TILT,
    OPT_SOURCE,
    OPT_CLASS,
    OPT_NODE,
    OPT_TOP,
    OPT_LOAD,
    OPT_PORT,
    OPT_BUFFER,
    OPT_METHOD,
    OPT_REL_ERROR,
    OPT_SEED,
    OPT_THREADS,
    OPT_MAX_SECONDS,
    OPT_MAX_BLOCKS,
    OPT_MAX_SLOTS,
    OPT_CONFIDENCE,
    OPT_ISA,
    OPT_MAX_EXACT_SECONDS,
    OPT_MAX_MEMORY,
    OPT_METER,
    OPT_CIR,
    OPT_CBS,
    OPT_EIR,
    OPT_EBS,
    OPT_PIR,
    OPT_PBS,
    OPT_CDVT,
    OPT_CONTRACT,
    OPT_REFILL,
    OPT_OVERHEAD,
    OPT_RATE,
    OPT_MODEL,
    OPT_PHASES,
    OPT_CELL,
    OPT_SLOT,
    OPT_TIME_COLUMN,
    OPT_SIZE_COLUMN,
    OPT_VALUES,
    OPT_VALUE_UNIT,
    OPT_TIMES,
    OPT_TIME_UNIT,
    OPT_DATE_ORDER,
    OPT_DECIMAL_MARK,
    OPT_WHERE,
    OPT_FILTER,
    OPT_LENGTH,
    OPT_INTERFACE,
    OPT_DIRECTION,
    OPT_MAX_PACKETS,
    OPT_MAX_BYTES,
    OPT_OUT,
    OPT_FORMAT,
    OPT_SVG,
    OPT_CSV,
    OPT_JSON,
    OPT_HELP,
    OPTIONS
} option;

/* A bit for each option, except that those which say how to read a trace share one: a command
 * takes them all or none, and ONLY() of one of them means them all. */
typedef uint64_t option_set;

enum { FIRST_READING = OPT_TIME_COLUMN, LAST_READING = OPT_MAX_BYTES };

#define AT_MOST(a, b) ((int)(a) < (int)(b) ? (int)(a) : (int)(b))
#define BIT_OF(option)                                                                             \
    ((int)(option)-AT_MOST(option, LAST_READING) + AT_MOST(option, FIRST_READING))
#define ONLY(option) ((option_set)1 << BIT_OF(option))
#define RANGE(first, last) (2 * ONLY(last) - ONLY(first))

#define SPREAD_OPTIONS RANGE(OPT_FROM, OPT_LOG)
#define BUFFER_OPTIONS RANGE(OPT_CLASS, OPT_NODE)
#define SIMULATOR_OPTIONS RANGE(OPT_METHOD, OPT_ISA)
#define EXACT_OPTIONS RANGE(OPT_MAX_EXACT_SECONDS, OPT_MAX_MEMORY)
#define QUESTION_OPTIONS (BUFFER_OPTIONS | SIMULATOR_OPTIONS | EXACT_OPTIONS)
#define TRACE_OPTIONS RANGE(OPT_SLOT, OPT_MAX_BYTES)
#define COMMON_OPTIONS RANGE(OPT_JSON, OPT_HELP)

typedef struct {
    const char *name;  /* With its dashes. */
    const char *value; /* NULL for a flag. */
    const char *help;
} option_text;

extern const option_text option_texts[OPTIONS];

/* Each value of these counts, and not only the last. */
static inline bool may_repeat(option which) {
    return which == OPT_WHERE;
}

enum { MAX_REPEATS = 32 };

typedef struct {
    const char *file;
    const char *given[OPTIONS]; /* The last value: NULL if absent, and empty for a flag. */
    struct {
        option which;
        const char *value;
    } repeated[MAX_REPEATS];
    size_t repeats;
} arguments;

/* Records a value of the option. */
lb_status give(arguments *args, option which, const char *value);

/* The value number `index`, from 0, of an option that repeats; NULL past the last. */
const char *get_repeated(const arguments *args, option which, size_t index);

/* Puts the option's name before the message of a failed call. */
lb_status blame(option which, lb_status status);

/* Fails unless all of these are given. */
lb_status require(const arguments *args, option_set wanted);

/* Fails if any of these is given. `why` follows the option's name. */
lb_status forbid(const arguments *args, option_set unwanted, const char *why);

/* Each of these leaves its output as it is if the option is absent. */
lb_status get_real(const arguments *args, option which, double *out);
lb_status get_whole(const arguments *args, option which, int64_t low, int64_t high, int64_t *out);
lb_status get_seed(const arguments *args, uint64_t *out);
lb_status get_seconds(const arguments *args, option which, double *out);
lb_status get_bytes(const arguments *args, option which, int64_t *out);
lb_status get_ns(const arguments *args, option which, int64_t *out);
lb_status get_overhead(const arguments *args, int64_t *out); /* It may be negative. */
lb_status get_choice(const arguments *args, option which, const char *const *names, size_t count,
                     size_t *out);

/* In bytes, bytes a second or seconds. */
lb_status get_quantity(const arguments *args, option which, lb_dimension dimension, double *out);
lb_status get_line_rate(const arguments *args, option which, double *out);

/* Whether the text, which may be NULL, is a whole number of packets, such as "40packets". */
bool read_packets(const char *text, double *out);

/* A plain number, or a quantity, in cells and slots. */
lb_status get_on_link(const arguments *args, option which, const lb_link *link,
                      lb_dimension dimension, double *out);

typedef struct {
    uint64_t bytes, seconds;
} rate;

lb_status get_rate(const arguments *args, option which, rate *out);

static inline double rate_value(rate r) {
    return (double)r.bytes / (double)r.seconds;
}

#endif
