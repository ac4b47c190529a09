/* The values that a sizing has probed, and the two that enclose the lowest one to meet the target.
 *
 * It starts with rough runs, which count only where they are clearly on one side. Then it decides,
 * by fresh runs at full precision, which meet the target only at the upper end of their intervals.
 * Exact and approximate answers count at once. */
#ifndef LBI_BRACKET_H
#define LBI_BRACKET_H

#include "plan/domain.h"
#include "plan/pass.h"

#define LBI_MOST_PROBES 200 /* Besides those of windows. Bisecting any grid takes under 70. */
#define LBI_WINDOW 48       /* The most values that one set of paths decides. */
#define LBI_MOST_WINDOWS 4
#define LBI_CLEAR_ERRORS 4.0    /* Standard errors that luck gives once in 30,000 runs. */
#define LBI_DECIDING_SHARE 0.45 /* Of the time left, as two deciding runs are usual. */
#define LBI_LAST_SHARE 0.95

/* Which end of the bracket a probe can be. A hint is neither. */
typedef enum { LBI_HINT, LBI_BELOW, LBI_ABOVE } lbi_side;

typedef struct {
    int64_t index;
    double value;
    lbi_side side;
    double gap, noise; /* The log of the answer over the target (NaN without one), and its error. */
    double seconds;
    lb_result *result;
    lb_status status;
    const char *reason; /* Of a failure. */
    bool rough;
    bool repeated; /* It is a second run at its value. */
} lbi_probe;

typedef struct {
    lbi_inquiry *inquiry;
    lbi_domain domain;
    lbi_arena arena;
    lbi_probe *probes;
    size_t count, evaluations, windows, failures, near_misses;
    lbi_probe *below, *above; /* Either may be NULL, or a failure that bars the way. */
    bool deciding, has_windows, stalled, cut_short;
    bool is_last_chance; /* Nothing has passed yet, and there is time for one more deciding run. */
    bool follows_decay;  /* One queue grows, so the decay rate is about the slope. */
    int64_t last_step;
    double rough_share;   /* Of the time left, for one rough run. */
    double noise, margin; /* Of a deciding run: its relative error, and its half-width in logs. */
} lbi_bracket;

/* Free the bracket even after a failure. */
lb_status lbi_bracket_init(lbi_bracket *bracket, lbi_inquiry *inquiry, const lbi_family *family,
                           double target);
void lbi_bracket_free(lbi_bracket *bracket);

/* Each adds probes and narrows the bracket. */
lb_status lbi_bracket_probe(lbi_bracket *bracket, int64_t index);
lb_status lbi_bracket_probe_window(lbi_bracket *bracket, int64_t first, int64_t last);

/* Of the time left, for the next run. */
static inline double lbi_bracket_share(const lbi_bracket *bracket) {
    return !bracket->deciding        ? bracket->rough_share
           : bracket->is_last_chance ? LBI_LAST_SHARE
                                     : LBI_DECIDING_SHARE;
}

/* Ends the rough stage. Its runs that are not clearly on one side become hints. */
void lbi_bracket_start_deciding(lbi_bracket *bracket);

/* Finds the two ends again, after sides have changed. */
void lbi_bracket_update(lbi_bracket *bracket);

static inline bool lbi_probe_is_simulated(const lbi_probe *probe) {
    return probe && probe->result && lbi_is_simulated(probe->result);
}

/* Whether the probe has a verdict that rests on more than a lack of evidence. */
bool lbi_probe_is_conclusive(const lbi_bracket *bracket, const lbi_probe *probe);

#endif
