/* The library computes in the default floating-point environment: no traps, rounding to nearest,
 * subnormal numbers kept. It relies on infinities and on underflow, and a seed must give the same
 * bits in any host. The host gets its own environment back, flags included.
 *
 * The io library has a copy of this code. Where both are shared libraries, each knows only its own
 * caller, so io must wrap any callback that it hands to the core library. */
#ifndef LBI_FENV_H
#define LBI_FENV_H

#include <stdbool.h>
#include <stdint.h>

#if defined(__x86_64__)
/* The two registers alone, as fegetenv() and fesetenv() cost more than a packet does. */
typedef struct {
    uint32_t mxcsr;
    uint16_t x87_control;
} lbi_fenv_state;
#else
#include <fenv.h>
typedef fenv_t lbi_fenv_state;
#endif

typedef struct {
    lbi_fenv_state state;
    bool differs; /* From the default, in more than its flags. */
    bool outermost;
} lbi_fenv;

/* The host's environment while this thread runs the library's code; else NULL. A new thread sets
 * it to its creator's, from which it also inherits the default environment. */
extern _Thread_local const lbi_fenv *lbi_fenv_host;

void lbi_fenv_hold(lbi_fenv *host);
void lbi_fenv_release(const lbi_fenv *host);
void lbi_fenv_load(const lbi_fenv *host);
void lbi_fenv_load_default(void);

/* The first statement of each public function that computes with doubles, or compares them. It
 * holds until the function returns. */
#define LBI_HOLD_FENV()                                                                            \
    __attribute__((cleanup(lbi_fenv_release))) lbi_fenv lbi_held;                                  \
    lbi_fenv_hold(&lbi_held)

static inline const lbi_fenv *lbi_fenv_suspend(void) {
    const lbi_fenv *host = lbi_fenv_host;
    lbi_fenv_host = 0;
    if (host && host->differs)
        lbi_fenv_load(host);
    return host;
}

static inline void lbi_fenv_resume(const lbi_fenv *host) {
    if (host && host->differs)
        lbi_fenv_load_default();
    lbi_fenv_host = host;
}

/* Runs a statement that calls the host back, in the host's environment. Compute the arguments
 * beforehand. */
#define LBI_CALL_HOST(statement)                                                                   \
    do {                                                                                           \
        const lbi_fenv *lbi_suspended = lbi_fenv_suspend();                                        \
        statement;                                                                                 \
        lbi_fenv_resume(lbi_suspended);                                                            \
    } while (0)

#endif
