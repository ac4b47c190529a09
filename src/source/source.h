/* The interface behind every kind of source. D[a] is the matrix of the probabilities of a cells and
 * a move between phases, and D(t) the sum of D[a] e^(a t). */
#ifndef LBI_SOURCE_H
#define LBI_SOURCE_H

#include "core/arena.h"
#include "core/logmath.h"

#include <leakybucket/source.h>
#include <stdatomic.h>

#define LBI_PARAMS (LB_PARAM_TIMES + 1)
#define LBI_MAX_TILT 700.0 /* Beyond it, e^tilt overflows. */
#define LBI_MAX_MOVES ((size_t)1 << 22)

typedef enum { LBI_FORWARD, LBI_REVERSED } lbi_direction;

/* A possible change of phase. Edges are in order of `from`. */
typedef struct {
    uint32_t from, to;
    double most_cells; /* May be infinite. */
} lbi_edge;

typedef struct {
    uint32_t from, to;
    int64_t cells;
    double p; /* Above 0. */
} lbi_move;

/* D[a][i][j] e^(a t) = e^row_log[i] p, where the p of each row sum to 1. At tilt 0 this is the
 * source as a sparse D-BMAP. Row i is moves[row_start[i]] up to moves[row_start[i + 1]]. */
typedef struct {
    size_t phases, count;
    lbi_move *moves;
    size_t *row_start;
    double *row_log;
} lbi_kernel;

typedef struct {
    lb_source_type type;
    /* Sets the log Perron root of D(tilt), and unless they are NULL the logarithms of its right
     * and left vectors, in any scale. Every source has the root; tilt is never 0. */
    lb_status (*perron)(const lb_source *source, double tilt, double *log_mgf, double *log_right,
                        double *log_left);
    /* NULL if the family is not closed under twisting. */
    lb_status (*twisted)(const lb_source *source, double tilt, lb_source **out);
    /* The next two are NULL for all but slotted Markov sources.
     * D(tilt) = e^row_log[from] weights[edge], where the weights of each row sum to 1. */
    lb_status (*transfer)(const lb_source *source, double tilt, double *weights, double *row_log);
    /* Sets `moves` in order of `from`, `count` and `row_log`. An endless law of cells stops where
     * it falls below `cut` times its peak. Each row's p may be in any scale, or 0. */
    lb_status (*kernel)(const lb_source *source, double tilt, double cut, lbi_arena *arena,
                        lbi_kernel *kernel);
} lbi_source_ops;

struct lb_source {
    const lbi_source_ops *ops;
    atomic_size_t references;
    lbi_arena arena; /* Holds the source and all that it points to. */
    size_t phases;
    double mean, peak;
    double burst;       /* Any T slots hold at most peak T + burst cells. */
    double *stationary; /* A phase may have probability 0. */
    lbi_edge *edges;
    size_t edge_count;
    struct {
        double *values;
        size_t length;
    } params[LBI_PARAMS];
    /* NULL for all but packet sources, whose tilts are per byte and rates in bits a second. */
    struct lbi_packet_source *packets;
    /* Writes a parameter that has a length but, being long, no values. */
    void (*read_param)(const lb_source *source, lb_param param, double *values);
    void *data;      /* The family's own. */
    uint64_t digest; /* A hash of whatever defines the source beyond its parameters. */
};

/* Copies of one source in a model. */
typedef struct {
    lb_source *source;
    int64_t count;
    size_t traffic_class;
    uint32_t *route; /* Indices of a fabric's nodes. */
    size_t hops;
    size_t node;   /* The port of a switch; elsewhere 0. */
    size_t origin; /* Which of the caller's sources it comes from. */
} lbi_group;

/* Makes a source with room for its stationary law and lets `fill` do the rest, allocating from the
 * source's arena. */
lb_status lbi_source_new(lb_source **out, const lbi_source_ops *ops, size_t phases,
                         lb_status (*fill)(lb_source *source, const void *arguments),
                         const void *arguments);

lb_status lbi_source_set_param(lb_source *source, lb_param param, const double *values,
                               size_t length);

static inline double lbi_source_scalar(const lb_source *source, lb_param param) {
    return source->params[param].values[0];
}

/* One more reference; lb_source_free() gives it up. */
lb_source *lbi_source_retain(const lb_source *source);

/* Whether they were made alike, from the same parameters. */
bool lbi_same_source(const lb_source *a, const lb_source *b);

static inline bool lbi_source_is_markov(const lb_source *source) {
    return source->ops->kernel != NULL;
}

/* UNSUPPORTED, naming the first source that is not slotted Markov; `user` is who needs that. */
lb_status lbi_require_markov(const lbi_group *groups, size_t count, const char *user);

/* As lb_source_log_mgf(), but it may give infinity. */
lb_status lbi_source_log_mgf(const lb_source *source, double tilt, double *log_mgf);

/* The log Perron vector of a Markov source or of its time reversal, scaled to mean 1 under the
 * stationary law. */
lb_status lbi_source_perron(const lb_source *source, double tilt, lbi_direction direction,
                            double *log_mgf, double *log_vector);

/* The tilted kernel of a Markov source or of its time reversal. */
lb_status lbi_source_kernel(const lb_source *source, double tilt, lbi_direction direction,
                            double cut, lbi_arena *arena, lbi_kernel *kernel);

/* Weights each move by e^log_vector[to] and rescales the rows. With the Perron vector, that turns a
 * tilted kernel into the twisted one. */
void lbi_kernel_twist(lbi_kernel *kernel, const double *log_vector);

#endif
