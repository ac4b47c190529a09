#include "core/fenv.h"

#include <stddef.h>

_Thread_local const lbi_fenv *lbi_fenv_host;

#if defined(__x86_64__)

enum { FLAGS = 0x3F, DEFAULT_MXCSR = 0x1F80, DEFAULT_X87_CONTROL = 0x37F };

static uint32_t x87_flags(void) {
    uint16_t status;
    __asm__ volatile("fnstsw %0" : "=a"(status));
    return status & FLAGS;
}

/* Returns whether the environment differs from the default. If so, the x87 unit's flags join SSE's,
 * to be cleared there later: they have the same bits, and fetestexcept() reads both. */
static bool store(lbi_fenv_state *state) {
    __asm__ volatile("stmxcsr %0; fnstcw %1" : "=m"(state->mxcsr), "=m"(state->x87_control));
    if ((state->mxcsr & ~(uint32_t)FLAGS) == DEFAULT_MXCSR &&
        state->x87_control == DEFAULT_X87_CONTROL)
        return false;
    state->mxcsr |= x87_flags();
    return true;
}

/* The library has no long double, so it raises no flags but SSE's. */
static void load_flags(const lbi_fenv_state *state) {
    uint32_t now;
    __asm__ volatile("stmxcsr %0" : "=m"(now));
    if (now != state->mxcsr)
        __asm__ volatile("ldmxcsr %0" : : "m"(state->mxcsr));
}

/* An x87 flag that is left set would trap as soon as it is unmasked. */
static void load(const lbi_fenv_state *state) {
    if (x87_flags())
        __asm__ volatile("fnclex");
    __asm__ volatile("fldcw %0" : : "m"(state->x87_control));
    load_flags(state);
}

void lbi_fenv_load_default(void) {
    load(&(lbi_fenv_state){DEFAULT_MXCSR, DEFAULT_X87_CONTROL});
}

#else

/* Standard C cannot ask which traps are on, so every environment counts as different. */
static bool store(lbi_fenv_state *state) {
    fegetenv(state);
    return true;
}

static void load(const lbi_fenv_state *state) {
    fesetenv(state);
}

static void load_flags(const lbi_fenv_state *state) {
    fesetenv(state);
}

void lbi_fenv_load_default(void) {
    fesetenv(FE_DFL_ENV);
}

#endif

void lbi_fenv_load(const lbi_fenv *host) {
    load(&host->state);
}

void lbi_fenv_hold(lbi_fenv *host) {
    host->outermost = !lbi_fenv_host;
    if (!host->outermost)
        return;
    host->differs = store(&host->state);
    if (host->differs)
        lbi_fenv_load_default();
    lbi_fenv_host = host;
}

void lbi_fenv_release(const lbi_fenv *host) {
    if (!host->outermost)
        return;
    lbi_fenv_host = NULL;
    (host->differs ? load : load_flags)(&host->state);
}
