/* The saved form of a shard: little-endian 64-bit words, laid out in docs/simulation.md. One walk
 * over the fields measures, writes and reads, so that the three cannot disagree. */
#include "sim/accumulator.h"

#include <stdlib.h>
#include <string.h>

#define MAGIC UINT64_C(0x004452414853424C) /* "LBSHARD" */
#define VERSION 1
enum { WORD = 8, MOST_OUTPUTS = 3 };

typedef struct {
    const unsigned char *in; /* Both NULL to measure. */
    unsigned char *out;
    size_t at, size;
    bool bad;
} cursor;

static uint64_t load(const unsigned char *bytes) {
    uint64_t value = 0;
    for (int i = 0; i < WORD; i++)
        value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}

/* CRC-64/XZ */
static uint64_t checksum(const unsigned char *bytes, size_t size) {
    uint64_t crc = UINT64_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1) * UINT64_C(0xC96C5795D7870F42);
    }
    return ~crc;
}

/* Writes `value`, or reads one no larger than `most`. */
static uint64_t word(cursor *c, uint64_t value, uint64_t most) {
    if (c->in) {
        c->bad |= c->at + WORD > c->size || load(c->in + c->at) > most;
        value = c->bad ? 0 : load(c->in + c->at);
    }
    for (int i = 0; c->out && i < WORD; i++)
        c->out[c->at + (size_t)i] = (unsigned char)(value >> 8 * i);
    c->at += c->bad ? 0 : WORD;
    return value;
}

/* A saved shard may be shared by threads, so only reading stores to it. */
#define FIELD(c, field, most)                                                                      \
    do {                                                                                           \
        uint64_t read = word((c), (uint64_t)(field), (most));                                      \
        if ((c)->in)                                                                               \
            (field) = read;                                                                        \
    } while (0)

static void real(cursor *c, double *value) {
    uint64_t bits;
    memcpy(&bits, value, sizeof bits);
    bits = word(c, bits, UINT64_MAX);
    if (c->in)
        memcpy(value, &bits, sizeof bits);
}

static void text(cursor *c, char *chars, size_t room) {
    size_t length = word(c, strlen(chars), room - 1);
    for (size_t at = 0; at < length; at += WORD) {
        unsigned char bytes[WORD] = {0};
        size_t part = length - at < WORD ? length - at : WORD;
        memcpy(bytes, chars + at, part);
        uint64_t packed = word(c, load(bytes), UINT64_MAX);
        for (size_t i = 0; c->in && i < part; i++)
            chars[at + i] = (char)(packed >> 8 * i);
    }
}

static void exact_sum(cursor *c, lbi_exact_sum *sum) {
    for (size_t limb = 0; limb < LBI_SUM_LIMBS; limb++)
        FIELD(c, sum->limbs[limb], UINT64_MAX);
}

static lb_status visit_draft(cursor *c, lb_result *draft) {
    FIELD(c, draft->kind, LB_KIND_ESTIMATE);
    FIELD(c, draft->method, LB_METHOD_CRUDE);
    FIELD(c, draft->stop, LB_STOP_BUDGET);
    real(c, &draft->value);
    real(c, &draft->log_value);
    real(c, &draft->rel_error);
    text(c, draft->explanation, sizeof draft->explanation);
    size_t details = word(c, LBI_DETAILS, LBI_DETAILS);
    for (size_t i = 0; i < details; i++)
        real(c, &draft->details[i]);
    FIELD(c, draft->warning_count, LBI_MAX_WARNINGS);
    for (size_t i = 0; i < draft->warning_count; i++) {
        FIELD(c, draft->warnings[i].code, LBI_LAST_WARNING);
        text(c, draft->warnings[i].text, LBI_WARNING_LENGTH);
    }
    FIELD(c, draft->tilt_count, LB_MAX_SOURCES);
    if (c->in && draft->tilt_count) {
        draft->tilts = calloc(draft->tilt_count, sizeof *draft->tilts);
        if (!draft->tilts)
            return LBI_NO_MEMORY();
    }
    for (size_t i = 0; i < draft->tilt_count; i++)
        real(c, &draft->tilts[i]);
    return LB_OK;
}

/* Everything after the magic, the version and the count. */
static lb_status visit(cursor *c, lb_shard *shard) {
    for (size_t i = 0; i < shard->count; i++) {
        uint64_t done = word(c, (uint64_t)(shard->done[i] + 1), UINT64_C(1) << 44);
        if (c->in) {
            shard->done[i] = (int64_t)done - 1;
            shard->blocks += done ? shard->done[i] : 0;
        }
    }
    size_t outputs = word(c, shard->outputs, MOST_OUTPUTS);
    if (!outputs)
        return LB_OK;
    if (c->in) {
        lb_result blank;
        lbi_result_init(&blank, LB_KIND_ESTIMATE, LB_METHOD_TWIST);
        LBI_TRY(lbi_accumulator_furnish(shard, outputs, &blank));
    }
    FIELD(c, shard->fingerprint, UINT64_MAX);
    FIELD(c, shard->measure, LBI_WAIT);
    real(c, &shard->least_effective_size);
    real(c, &shard->norm_order);
    real(c, &shard->log_norm);
    real(c, &shard->log_ceiling);
    real(c, &shard->confidence);
    real(c, &shard->rel_error);
    exact_sum(c, &shard->slots);
    for (lbi_account *account = shard->accounts; account < shard->accounts + outputs; account++) {
        for (int i = 0; i < LBI_SUMS; i++)
            exact_sum(c, &account->sums[i]);
        real(c, &account->largest_weight);
        real(c, &account->log_scale);
    }
    return visit_draft(c, shard->draft);
}

static void write_fields(cursor *c, const lb_shard *shard) {
    word(c, MAGIC, 0);
    word(c, VERSION, 0);
    word(c, shard->count, 0);
    (void)visit(c, (lb_shard *)shard); /* Only reading can fail. */
    word(c, c->out ? checksum(c->out, c->at) : 0, 0);
}

size_t lb_shard_saved_size(const lb_shard *shard) {
    cursor c = {0};
    if (shard)
        write_fields(&c, shard);
    return c.at;
}

lb_status lb_shard_save(const lb_shard *shard, void *bytes, size_t size) {
    LBI_REQUIRE(shard);
    LBI_REQUIRE(bytes);
    LBI_TRY(lbi_check_size("size", size, lb_shard_saved_size(shard), SIZE_MAX));
    write_fields(&(cursor){.out = bytes}, shard);
    return LB_OK;
}

static bool is_sound(const lb_shard *shard) {
    if (lbi_accumulator_next(shard, 0) == UINT64_MAX)
        return false;
    if (!shard->outputs)
        return shard->blocks == 0;
    bool exact = shard->draft->kind == LB_KIND_EXACT;
    return shard->confidence >= 0.5 && shard->confidence <= 0.9999 &&
           (exact || lbi_answer_count(shard) == (shard->measure == LBI_EPISODES ? 2U : 1U));
}

lb_status lb_shard_new_from_bytes(lb_shard **out, const void *bytes, size_t size) {
    LBI_HOLD_FENV();
    LBI_CLEAR(out);
    LBI_REQUIRE(bytes);
    const unsigned char *in = bytes;
    if (size < 4 * (size_t)WORD || size > (size_t)1 << 21 || load(in) != MAGIC)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "these bytes are not a saved shard; pass what lb_shard_save wrote");
    if (load(in + WORD) != VERSION)
        return LBI_FAIL(LB_ERR_FORMAT,
                        "the shard has format version %" PRIu64
                        ", and this release reads up to %d; use a later release",
                        load(in + WORD), VERSION);
    cursor c = {.in = in, .at = 2 * (size_t)WORD, .size = size - WORD};
    size_t count = word(&c, 0, LB_MAX_SHARDS);
    lb_shard *shard = NULL;
    lb_status status = LB_OK;
    if (count && load(in + c.size) == checksum(in, c.size))
        status = lb_shard_new(&shard, 0, count);
    if (shard)
        status = visit(&c, shard);
    if (status == LB_OK && (!shard || c.bad || c.at != c.size || !is_sound(shard)))
        status = LBI_FAIL(
            LB_ERR_FORMAT,
            "the shard fails its checksum or is cut short; copy it again, or run it again");
    if (status == LB_OK)
        *out = shard;
    else
        lb_shard_free(shard);
    return status;
}
