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

/* The x87 unit's flags join SSE's: they have the same bits, and fetestexcept() reads both. */
static void store(lbi_fenv_state *state) {
    __asm__ volatile("stmxcsr %0; fnstcw %1" : "=m"(state->mxcsr), "=m"(state->x87_control));
    state->mxcsr |= x87_flags();
}

/* Writes only what differs, as writing stalls the pipeline. */
static void load(const lbi_fenv_state *state) {
    lbi_fenv_state now;
    if (x87_flags())
        __asm__ volatile("fnclex");
    __asm__ volatile("stmxcsr %0; fnstcw %1" : "=m"(now.mxcsr), "=m"(now.x87_control));
    if (now.x87_control != state->x87_control)
        __asm__ volatile("fldcw %0" : : "m"(state->x87_control));
    if (now.mxcsr != state->mxcsr)
        __asm__ volatile("ldmxcsr %0" : : "m"(state->mxcsr));
}

static bool is_default(const lbi_fenv_state *state) {
    return (state->mxcsr & ~(uint32_t)FLAGS) == DEFAULT_MXCSR &&
           state->x87_control == DEFAULT_X87_CONTROL;
}

void lbi_fenv_load_default(void) {
    load(&(lbi_fenv_state){DEFAULT_MXCSR, DEFAULT_X87_CONTROL});
}

#else

static void store(lbi_fenv_state *state) {
    fegetenv(state);
}

static void load(const lbi_fenv_state *state) {
    fesetenv(state);
}

/* Standard C cannot ask which traps are on. */
static bool is_default(const lbi_fenv_state *state) {
    (void)state;
    return false;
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
    store(&host->state);
    host->differs = !is_default(&host->state);
    if (host->differs)
        lbi_fenv_load_default();
    lbi_fenv_host = host;
}

void lbi_fenv_release(const lbi_fenv *host) {
    if (!host->outermost)
        return;
    lbi_fenv_host = NULL;
    load(&host->state);
}
