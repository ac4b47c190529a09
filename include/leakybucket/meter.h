/** @file
 * Reference meters: GCRA, srTCM (RFC 2697), trTCM (RFC 2698) and RFC 4115.
 *
 * These functions use no allocation, libc or floating point, and are also built alone as
 * libleakybucket-meter. They therefore leave lb_last_error() alone: a configuration that fails
 * points `why`, which may be NULL, at static text that names the argument and the remedy.
 *
 * A profile holds a contract, and any number of meters share it. A meter holds one flow's state.
 * The caller provides the storage of both. Neither holds a pointer: copy the bytes to save or
 * restore one. Use a meter with the profile that it was last reset with, and reset it after that
 * profile changes.
 *
 * Time is in ticks of the caller's clock, `clock_hz` to a second, from any origin. Time that steps
 * back is held at its highest value. A token pays for one unit of size, usually a byte or a cell.
 * A rate is an exact ratio, `rate` tokens in `rate_seconds` seconds: N bit/s is N bytes in 8
 * seconds. It may be 0. In lowest terms, rate / (rate_seconds x clock_hz) must have a denominator
 * of at most 2^62.
 *
 * Bucket 0 is the committed bucket C, or a GCRA's sustained one. Bucket 1 is the excess bucket E or
 * the peak bucket P. A bucket that a meter lacks reads as 0.
 */
#ifndef LEAKYBUCKET_METER_H
#define LEAKYBUCKET_METER_H

#include <leakybucket/status.h>

LB_BEGIN_DECLS

/** No release 1.x needs more bytes for a profile. An array of uint64_t is aligned enough. */
#define LB_METER_PROFILE_MAX_SIZE 256
/** No release 1.x needs more bytes for a meter. An array of uint64_t is aligned enough. */
#define LB_METER_MAX_SIZE 64
/** The deepest bucket, in tokens: 2^60. */
#define LB_METER_MAX_BURST (UINT64_C(1) << 60)

/** A traffic contract of any kind, in the caller's storage. */
typedef struct lb_meter_profile lb_meter_profile;

/** The state of one flow, in the caller's storage. */
typedef struct lb_meter lb_meter;

/** A verdict. Any other value given as a packet's colour counts as red. */
typedef enum lb_colour {
    LB_COLOUR_GREEN = 0,  /**< Within the committed rate; for a GCRA, conforming. */
    LB_COLOUR_YELLOW = 1, /**< Within the excess or peak allowance. */
    LB_COLOUR_RED = 2     /**< Outside the contract. It costs no tokens. */
} lb_colour;

/** The algorithm of a profile. Later releases may add values. */
typedef enum lb_meter_kind {
    LB_METER_NONE = 0,      /**< No profile, or one of zero bytes only. Every packet is red. */
    LB_METER_GCRA = 1,      /**< One GCRA. */
    LB_METER_DUAL_GCRA = 2, /**< Two GCRAs, for the sustained and the peak rate. */
    LB_METER_SRTCM = 3,     /**< The single-rate three-colour marker of RFC 2697. */
    LB_METER_TRTCM = 4,     /**< The two-rate three-colour marker of RFC 2698. */
    LB_METER_RFC4115 = 5    /**< The two-rate three-colour marker of RFC 4115. */
} lb_meter_kind;

/** How tokens arrive. */
typedef enum lb_meter_refill {
    LB_METER_REFILL_RFC = 0,       /**< Whole: floor(rate x t) of them by time t from the reset. */
    LB_METER_REFILL_CONTINUOUS = 1 /**< As a fluid: a full bucket spills fractions too. */
} lb_meter_refill;

/** Which cells a dual GCRA's sustained rate covers, as in the ATM Forum's TM 4.1. Its peak rate
 * covers them all. CLP 0 is green and CLP 1 is yellow. Later releases may add values. */
typedef enum lb_meter_contract {
    LB_METER_VBR1 = 0, /**< All cells. */
    LB_METER_VBR2 = 1, /**< Green cells; one that exceeds it is red. */
    LB_METER_VBR3 = 2  /**< Green cells; one that exceeds it is tagged yellow. */
} lb_meter_contract;

/** The bytes that a profile needs; a multiple of its alignment.
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API size_t lb_meter_profile_size(void);

/** The alignment that a profile needs, at most that of uint64_t.
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API size_t lb_meter_profile_alignment(void);

/** Configures a GCRA: a bucket of `burst` tokens (1 or more) with continuous refill. A packet is
 * green or red. For cells of size 1 this is GCRA(T, tau) with T = 1 / rate and tau = (burst - 1) T;
 * lb_meter_profile_set_tolerance() gives any other tau.
 * @own the caller keeps the storage. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_init_gcra(lb_meter_profile *profile, uint64_t clock_hz,
                                            uint64_t rate, uint64_t rate_seconds, uint64_t burst,
                                            const char **why);

/** Configures two GCRAs, for the sustained rate `scr` and the peak rate `pcr`, which is no lower.
 * A packet that conforms to both is green and pays both; any other is red and pays neither.
 * That is VBR.1; see lb_meter_profile_set_contract().
 * @own the caller keeps the storage. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_init_dual_gcra(lb_meter_profile *profile, uint64_t clock_hz,
                                                 uint64_t scr, uint64_t scr_seconds,
                                                 uint64_t scr_burst, uint64_t pcr,
                                                 uint64_t pcr_seconds, uint64_t pcr_burst,
                                                 const char **why);

/** Configures an srTCM. C fills at `cir`, and what it cannot hold goes to E. A packet is green from
 * C, else yellow from E, else red. One of `cbs` and `ebs` may be 0.
 * @own the caller keeps the storage. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_init_srtcm(lb_meter_profile *profile, uint64_t clock_hz,
                                             uint64_t cir, uint64_t cir_seconds, uint64_t cbs,
                                             uint64_t ebs, const char **why);

/** Configures a trTCM. C fills at `cir` and P at `pir`, which is no lower. A packet is red if P
 * lacks; else yellow, from P, if C lacks; else green, from both. Both bursts are 1 or more.
 * @own the caller keeps the storage. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_init_trtcm(lb_meter_profile *profile, uint64_t clock_hz,
                                             uint64_t cir, uint64_t cir_seconds, uint64_t cbs,
                                             uint64_t pir, uint64_t pir_seconds, uint64_t pbs,
                                             const char **why);

/** Configures an RFC 4115 marker. C fills at `cir` and E at `eir`. A packet is green from C, else
 * yellow from E, else red. A burst may be 0 if its rate is.
 * @own the caller keeps the storage. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_init_rfc4115(lb_meter_profile *profile, uint64_t clock_hz,
                                               uint64_t cir, uint64_t cir_seconds, uint64_t cbs,
                                               uint64_t eir, uint64_t eir_seconds, uint64_t ebs,
                                               const char **why);

/** Chooses the refill of a three-colour marker, which starts with LB_METER_REFILL_RFC. A GCRA takes
 * only LB_METER_REFILL_CONTINUOUS.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_set_refill(lb_meter_profile *profile, lb_meter_refill refill,
                                             const char **why);

/** Gives one bucket of a GCRA a tolerance of `ticks` / `divisor` ticks, in place of any earlier
 * one: its tau becomes (burst - 1) T plus that time, exactly.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_set_tolerance(lb_meter_profile *profile, uint32_t bucket,
                                                uint64_t ticks, uint64_t divisor, const char **why);

/** Chooses the contract of a dual GCRA, which starts with LB_METER_VBR1.
 * @own nothing. @errors INVALID. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_profile_set_contract(lb_meter_profile *profile,
                                               lb_meter_contract contract, const char **why);

/** The profile's contract; LB_METER_VBR1 for all but a dual GCRA.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_meter_contract lb_meter_profile_contract(const lb_meter_profile *profile);

/** The profile's refill.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_meter_refill lb_meter_profile_refill(const lb_meter_profile *profile);

/** The `ticks` of a bucket's tolerance, or 0. Its divisor goes to `divisor`, unless that is NULL.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_meter_profile_tolerance(const lb_meter_profile *profile, uint32_t bucket,
                                           uint64_t *divisor);

/** The profile's algorithm.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API lb_meter_kind lb_meter_profile_kind(const lb_meter_profile *profile);

/** The whole tokens that a bucket holds when full.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_meter_profile_depth(const lb_meter_profile *profile, uint32_t bucket);

/** The bytes that a meter needs; a multiple of its alignment.
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API size_t lb_meter_size(void);

/** The alignment that a meter needs, at most that of uint64_t.
 * @own nothing. @errors none. @threads any. @cost constant. */
LB_API size_t lb_meter_alignment(void);

/** Starts a meter at time `now` with full buckets. Call it before any other use of the storage.
 * @own the caller keeps the storage. @errors INVALID for NULL or misaligned storage, or a profile
 * that is not configured. @threads exclusive. @cost constant. */
LB_API lb_status lb_meter_reset(lb_meter *meter, const lb_meter_profile *profile, uint64_t now);

/** Colours a packet of `size` that arrives at `now`, colour-blind, and takes its tokens. With a
 * NULL meter or profile the packet is red.
 * @own nothing. @errors none. @threads exclusive. @cost constant, with no division. */
LB_API lb_colour lb_meter_mark(lb_meter *meter, const lb_meter_profile *profile, uint64_t now,
                               uint32_t size);

/** As lb_meter_mark(), but colour-aware: the verdict is never better than `colour`. A GCRA leaves a
 * yellow packet yellow if it conforms. It charges it as a green one, but under VBR.2 and VBR.3 only
 * at the peak rate.
 * @own nothing. @errors none. @threads exclusive. @cost constant, with no division. */
LB_API lb_colour lb_meter_mark_aware(lb_meter *meter, const lb_meter_profile *profile, uint64_t now,
                                     uint32_t size, lb_colour colour);

/** Does lb_meter_mark() for each of `count` packets in turn, and writes their lb_colour values.
 * @own nothing. @errors INVALID for a NULL handle, a profile that is not configured, or a NULL
 * array when `count` is not 0. @threads exclusive. @cost linear in `count`. */
LB_API lb_status lb_meter_mark_batch(lb_meter *meter, const lb_meter_profile *profile,
                                     const uint64_t *times, const uint32_t *sizes, size_t count,
                                     uint8_t *verdicts);

/** Does lb_meter_mark_aware() for each of `count` packets in turn. `verdicts` may be `colours`.
 * @own nothing. @errors as lb_meter_mark_batch(). @threads exclusive. @cost linear in `count`. */
LB_API lb_status lb_meter_mark_aware_batch(lb_meter *meter, const lb_meter_profile *profile,
                                           const uint64_t *times, const uint32_t *sizes,
                                           const uint8_t *colours, size_t count, uint8_t *verdicts);

/** Adds the tokens that have come by `now`, with no packet. No later verdict changes, unless time
 * then steps back.
 * @own nothing. @errors none. @threads exclusive. @cost constant. */
LB_API void lb_meter_advance(lb_meter *meter, const lb_meter_profile *profile, uint64_t now);

/** The latest time that the meter has seen.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_meter_time(const lb_meter *meter);

/** The whole tokens in a bucket at lb_meter_time(): the largest size that it can pay.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_meter_tokens(const lb_meter *meter, uint32_t bucket);

/** The tokens that a bucket lacks at lb_meter_time(), rounded up: 0 exactly when it is full.
 * @own nothing. @errors none. @threads shared. @cost constant. */
LB_API uint64_t lb_meter_missing(const lb_meter *meter, const lb_meter_profile *profile,
                                 uint32_t bucket);

/** "green", "yellow" or "red"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_colour_name(lb_colour colour);

/** The inverse of lb_colour_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_colour_parse(const char *name, lb_colour *out);

/** "none", "gcra", "dual-gcra", "srtcm", "trtcm" or "rfc4115"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_meter_kind_name(lb_meter_kind kind);

/** The inverse of lb_meter_kind_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_meter_kind_parse(const char *name, lb_meter_kind *out);

/** "rfc" or "continuous"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_meter_refill_name(lb_meter_refill refill);

/** The inverse of lb_meter_refill_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_meter_refill_parse(const char *name, lb_meter_refill *out);

/** "vbr.1", "vbr.2" or "vbr.3"; NULL past the last value.
 * @own static text. @errors none. @threads any. @cost constant. */
LB_API const char *lb_meter_contract_name(lb_meter_contract contract);

/** The inverse of lb_meter_contract_name().
 * @own nothing. @errors INVALID. @threads any. @cost constant. */
LB_API lb_status lb_meter_contract_parse(const char *name, lb_meter_contract *out);

LB_END_DECLS

#endif
