/* `lanes`: as many doubles as the widest vector that the compiler may use, with their arithmetic.
   Compilers without GCC's vector types get a single lane. */
#include <math.h>
#include <stdint.h>

#if defined(__AVX512F__)
#include <immintrin.h>
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#elif defined(__GNUC__)
#define LANES 2
#else
#define LANES 1
#endif

#if LANES > 1
typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef long long lane_bits __attribute__((vector_size(8 * LANES)));
#define LANE(x, l) (x)[l]
/* x where the test holds, and else y */
#define CHOOSE(test, x, y) ((lanes)(((lane_bits)(test) & (lane_bits)(x)) | (~(lane_bits)(test) & (lane_bits)(y))))
#else
typedef double lanes;
#define LANE(x, l) (x)
#define CHOOSE(test, x, y) ((test) ? (x) : (y))
#endif

static inline lanes splat(double x) {
    lanes zero = {0};
    return x - zero;
}

#if LANES == 8
static inline void transpose_lanes(lanes *x) {
    __m512d a[8], b[8];
    for (int i = 0; i < 8; i += 2) {
        a[i] = _mm512_unpacklo_pd(x[i], x[i + 1]);
        a[i + 1] = _mm512_unpackhi_pd(x[i], x[i + 1]);
    }
    for (int i = 0; i < 4; i++) {
        int k = i + (i & 2);
        b[k] = _mm512_shuffle_f64x2(a[k], a[k + 2], 0x88);
        b[k + 2] = _mm512_shuffle_f64x2(a[k], a[k + 2], 0xdd);
    }
    for (int i = 0; i < 4; i++) {
        x[i] = _mm512_shuffle_f64x2(b[i], b[i + 4], 0x88);
        x[i + 4] = _mm512_shuffle_f64x2(b[i], b[i + 4], 0xdd);
    }
}

static inline __mmask8 first_lanes(int64_t count) { return count < 8 ? (1 << count) - 1 : 0xff; }

/* Lane l of to[k] is from[places[l] + k], for k < count. `to` has room for whole lanes. */
static void gather_runs(lanes *to, const double *from, const int64_t *places, int64_t count) {
    for (int64_t k = 0; k < count; k += 8) {
        lanes x[8];
        for (int l = 0; l < 8; l++) x[l] = _mm512_maskz_loadu_pd(first_lanes(count - k), from + places[l] + k);
        transpose_lanes(x);
        for (int l = 0; l < 8; l++) to[k + l] = x[l];
    }
}

static void scatter_runs(double *to, const int64_t *places, const lanes *from, int64_t count) {
    for (int64_t k = 0; k < count; k += 8) {
        lanes x[8];
        for (int l = 0; l < 8; l++) x[l] = from[k + l];
        transpose_lanes(x);
        for (int l = 0; l < 8; l++) _mm512_mask_storeu_pd(to + places[l] + k, first_lanes(count - k), x[l]);
    }
}

static inline void add_run(double *to, const double *from, int64_t count) {
    for (int64_t k = 0; k < count; k += 8) {
        __mmask8 mask = first_lanes(count - k);
        _mm512_mask_storeu_pd(to + k, mask, _mm512_maskz_loadu_pd(mask, to + k) + _mm512_maskz_loadu_pd(mask, from + k));
    }
}
#else
/* Each is built in registers: a vector that is loaded just after its lanes were stored one by one has to wait. */
static void gather_runs(lanes *to, const double *from, const int64_t *places, int64_t count) {
    for (int64_t k = 0; k < count; k++) {
        lanes x = splat(0);
        for (int l = 0; l < LANES; l++) LANE(x, l) = from[places[l] + k];
        to[k] = x;
    }
}

static void scatter_runs(double *to, const int64_t *places, const lanes *from, int64_t count) {
    for (int64_t k = 0; k < count; k++)
        for (int l = 0; l < LANES; l++) to[places[l] + k] = LANE(from[k], l);
}

static inline void add_run(double *to, const double *from, int64_t count) {
    for (int64_t k = 0; k < count; k++) to[k] += from[k];
}
#endif

/* Ask for `count` doubles to be brought into the cache. */
static inline void prefetch(const double *first, int64_t count) {
#if defined(__GNUC__)
    for (int64_t i = 0; i < count; i += 8) __builtin_prefetch(first + i);
#endif
}

static inline lanes larger(lanes x, lanes y) { return CHOOSE(x > y, x, y); }

/* x times the sign of y, where zero counts as positive */
static inline lanes with_sign(lanes x, lanes y) { return CHOOSE(y < splat(0), -x, x); }

/* x with zeros in its first `count` lanes */
static inline lanes skip_lanes(lanes x, long long count) {
    static const double numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    return CHOOSE(*(const lanes *)numbers >= splat((double)count), x, splat(0));
}

#if LANES == 8
static inline double lane_sum(lanes x) { return _mm512_reduce_add_pd(x); }

static inline int all_positive(lanes x) { return _mm512_cmp_pd_mask(x, splat(0), _CMP_GT_OQ) == 0xff; }

/* Two Newton steps take the estimate from 14 bits to all of them, several times faster than sqrt and a division. */
static inline lanes inverse_root(lanes x) {
    lanes y = _mm512_rsqrt14_pd(x);
    y += (0.5 * y) * (1.0 - (x * y) * y);
    return y + (0.5 * y) * (1.0 - (x * y) * y);
}
#else
static inline double lane_sum(lanes x) {
    double sum = 0;
    for (int l = 0; l < LANES; l++) sum += LANE(x, l);
    return sum;
}

static inline int all_positive(lanes x) {
    int all = 1;
    for (int l = 0; l < LANES; l++) all &= LANE(x, l) > 0;
    return all;
}

static inline lanes inverse_root(lanes x) {
    for (int l = 0; l < LANES; l++) LANE(x, l) = sqrt(LANE(x, l));
    return 1.0 / x;
}
#endif
