/* A hash of all that defines a model, by which shards of one run know each other. */
#ifndef LBI_DIGEST_H
#define LBI_DIGEST_H

#include "queue/model.h"

void lbi_digest_word(uint64_t *hash, uint64_t word);
void lbi_digest_reals(uint64_t *hash, const double *values, size_t count);

/* The queue, the groups and the hot spot. Names and the link change no answer, and are left out. */
void lbi_digest_model(uint64_t *hash, const lb_model *model);

#endif
