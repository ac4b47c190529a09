/* The chain of what each departure leaves behind, solved by level crossings, with no subtraction.
 */
#include "sim/packet_device/toy.h"

#include <math.h>

enum { TERMS = 2 * TOY_RING };

double ring_loss(int64_t packets, double load, const double *sizes, const double *weights,
                 size_t count) {
    /* Of the arrivals A in one service: P(A = k), P(A > k) and E max(A - k, 0). */
    double equal[TERMS] = {0}, above[TERMS] = {0}, excess[TERMS] = {0};
    double total = 0, bytes = 0, left[TOY_RING] = {1}, sum = 0, lost = 0;
    for (size_t i = 0; i < count; i++) {
        total += weights[i];
        bytes += weights[i] * sizes[i];
    }
    for (size_t i = 0; i < count; i++) {
        double mean = load * sizes[i] * total / bytes, term = weights[i] / total * exp(-mean);
        for (int k = 0; k < TERMS; term *= mean / ++k)
            equal[k] += term;
    }
    for (int k = TERMS - 2; k >= 0; k--) {
        above[k] = above[k + 1] + equal[k + 1];
        excess[k] = excess[k + 1] + above[k];
    }
    for (int64_t j = 0; j < packets; j++) {
        for (int64_t i = 0; i < j; i++)
            left[j] += left[i] * above[j - (i ? i : 1)] / equal[0];
        sum += left[j];
        lost += left[j] * excess[packets - (j ? j : 1)];
    }
    return lost / (sum + lost);
}
