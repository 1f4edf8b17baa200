// One core's peak rate of fused multiply-adds, to set the kernels' benchmarks against:
//   cc -O2 -march=native -DBYTES=64 benchmarks/peak.c -o build/peak && build/peak
// BYTES is 64 for AVX-512 and 32 for AVX2.
#include <stdio.h>
#include <time.h>

typedef double vector __attribute__((vector_size(BYTES)));
enum { CHAINS = 12, ROUNDS = 100000000 };

int main(int count, char **unused) {
    vector sums[CHAINS], factor = (vector){0} + 0.5 * count, term = factor + 1;
    for (int k = 0; k < CHAINS; k++) sums[k] = factor + k;
    clock_t start = clock();
    for (int round = 0; round < ROUNDS; round++) {
#pragma GCC unroll 12
        for (int k = 0; k < CHAINS; k++) sums[k] = sums[k] * factor + term;
    }
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC, check = 0;
    for (int k = 0; k < CHAINS; k++) check += sums[k][0];
    printf("%.1f GFLOP/s (check %g)\n", 2e-9 * (BYTES / 8) * CHAINS * ROUNDS / seconds, check);
}
