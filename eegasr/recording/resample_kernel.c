/* Montage, FFT, filter and inverse FFT of overlapping tiles, for eight channels at once. The twin is resample.py.
 *
 * The filter is real, so two tiles of a signal go through as the two parts of one complex sequence. The spectrum
 * stays in digit-reversed order; tiled_fft.py says where each frequency lies. */

#include "../kernel.h"

enum { STRIDE = 128 }; /* samples of both parts at a time, so that their points stay in the first cache */

typedef struct {
    floats re, im;
} point;

INLINE point plus(point a, point b) { return (point){a.re + b.re, a.im + b.im}; }
INLINE point minus(point a, point b) { return (point){a.re - b.re, a.im - b.im}; }
INLINE point scaled(point a, float by) { return (point){a.re * by, a.im * by}; }
INLINE point over_i(point a) { return (point){a.im, -a.re}; }
INLINE point times(point a, const float *by) { return (point){a.re * by[0] - a.im * by[1], a.re * by[1] + a.im * by[0]}; }

/* The DFT of 2, 3, 4 or 5 points, in place. */
INLINE void butterfly(point *x, int radix) {
    point first = x[0];
    if (radix == 2) {
        x[0] = plus(first, x[1]), x[1] = minus(first, x[1]);
    } else if (radix == 3) {
        point sum = plus(x[1], x[2]), real = minus(first, scaled(sum, 0.5f));
        point imaginary = over_i(scaled(minus(x[1], x[2]), 0.86602540f));
        x[0] = plus(first, sum), x[1] = plus(real, imaginary), x[2] = minus(real, imaginary);
    } else if (radix == 4) {
        point a = plus(first, x[2]), b = minus(first, x[2]), c = plus(x[1], x[3]), d = over_i(minus(x[1], x[3]));
        x[0] = plus(a, c), x[1] = plus(b, d), x[2] = minus(a, c), x[3] = minus(b, d);
    } else {
        const float cos1 = 0.30901699f, cos2 = -0.80901699f, sin1 = 0.95105652f, sin2 = 0.58778525f;
        point a = plus(x[1], x[4]), b = plus(x[2], x[3]), c = minus(x[1], x[4]), d = minus(x[2], x[3]);
        point real1 = plus(plus(first, scaled(a, cos1)), scaled(b, cos2));
        point real2 = plus(plus(first, scaled(a, cos2)), scaled(b, cos1));
        point imaginary1 = over_i(plus(scaled(c, sin1), scaled(d, sin2)));
        point imaginary2 = over_i(minus(scaled(c, sin2), scaled(d, sin1)));
        x[0] = plus(first, plus(a, b));
        x[1] = plus(real1, imaginary1), x[4] = minus(real1, imaginary1);
        x[2] = plus(real2, imaginary2), x[3] = minus(real2, imaginary2);
    }
}

#define EACH_POINT(j, from) _Pragma("GCC unroll 5") for (int j = from; j < radix; j++)

/* One stage over `radix` parts of `length` points. Every `step`-th of the `roots` is a root of their joint size. */
INLINE void stage(point *points, int radix, Py_ssize_t length, const float *roots, Py_ssize_t step, int joins) {
    for (Py_ssize_t k = 0; k < length; k++) {
        point x[5];
        EACH_POINT(j, 0) x[j] = points[k + j * length];
        if (joins && k) EACH_POINT(j, 1) x[j] = times(x[j], roots + 2 * j * k * step);
        butterfly(x, radix);
        if (!joins && k) EACH_POINT(j, 1) x[j] = times(x[j], roots + 2 * j * k * step);
        EACH_POINT(j, 0) points[k + j * length] = x[j];
    }
}

static inline int radix_of(Py_ssize_t size) { return size % 5 == 0 ? 5 : size % 3 == 0 ? 3 : size % 4 == 0 ? 4 : 2; }

INLINE void any_stage(point *points, int radix, Py_ssize_t length, const float *roots, Py_ssize_t step, int joins) {
    if (radix == 2) stage(points, 2, length, roots, step, joins);
    if (radix == 3) stage(points, 3, length, roots, step, joins);
    if (radix == 4) stage(points, 4, length, roots, step, joins);
    if (radix == 5) stage(points, 5, length, roots, step, joins);
}

/* The DFT, into digit-reversed order. It goes depth first, so that the small stages stay in the cache. */
KERNEL void split(point *points, Py_ssize_t size, const float *roots, Py_ssize_t step) {
    int radix = radix_of(size);
    Py_ssize_t length = (uint32_t)size / radix;
    any_stage(points, radix, length, roots, step, 0);
    for (int j = 0; j < radix && length > 1; j++)
        if (length == 2 || length == 4) any_stage(points + j * length, length, 1, roots, 0, 0);
        else split(points + j * length, length, roots, step * radix);
}

/* The DFT, from digit-reversed order. */
KERNEL void join(point *points, Py_ssize_t size, const float *roots, Py_ssize_t step) {
    int radix = radix_of(size);
    Py_ssize_t length = (uint32_t)size / radix;
    for (int j = 0; j < radix && length > 1; j++)
        if (length == 2 || length == 4) any_stage(points + j * length, length, 1, roots, 0, 1);
        else join(points + j * length, length, roots, step * radix);
    any_stage(points, radix, length, roots, step, 1);
}

/* A channel is one signal less another. Where it lacks one, any signal stands in with a weight of 0. */
typedef struct {
    const float *plus, *minus;
    float plus_weight, minus_weight;
} pair;

/* Puts `count` samples of eight channels, from `first` on, into every other vector of `part`. */
INLINE void gather(const pair *pairs, Py_ssize_t first, Py_ssize_t count, floats *part) {
    Py_ssize_t n = 0;
    for (; n + WIDTH <= count; n += WIDTH) {
        eight v[WIDTH];
        if (n & WIDTH) EACH_LANE(i) __builtin_prefetch(pairs[i].plus + first + n + STRIDE);
        else EACH_LANE(i) __builtin_prefetch(pairs[i].minus + first + n + STRIDE);
        EACH_LANE(i) v[i] = pairs[i].plus_weight * *(const unaligned *)(pairs[i].plus + first + n) -
                            pairs[i].minus_weight * *(const unaligned *)(pairs[i].minus + first + n);
        transpose(v);
        EACH_LANE(i) part[2 * (n + i)] = v[i];
    }
    for (; n < count; n++)
        EACH_LANE(i) part[2 * n][i] = pairs[i].plus_weight * pairs[i].plus[first + n] - pairs[i].minus_weight * pairs[i].minus[first + n];
}

/* The way back, into eight `rows`. */
INLINE void scatter(float *const *rows, Py_ssize_t first, Py_ssize_t count, const floats *part) {
    Py_ssize_t n = 0;
    for (; n + WIDTH <= count; n += WIDTH) {
        eight v[WIDTH];
        if (n & WIDTH) EACH_LANE(i) __builtin_prefetch(rows[i] + first + n + STRIDE, 1);
        EACH_LANE(i) v[i] = part[2 * (n + i)];
        transpose(v);
        EACH_LANE(i) *(unaligned *)(rows[i] + first + n) = v[i];
    }
    for (; n < count; n++) EACH_LANE(i) rows[i][first + n] = part[2 * n][i];
}

enum { SIGNAL, ROOTS_IN, ROOTS_OUT, GAINS, OUTPUT, SOURCES, STARTS, PLUS, MINUS, COUNT };

static inline const float *row_of(const Py_buffer *signal, int32_t row) {
    return (const float *)((char *)signal->buf + (row < 0 ? 0 : row) * signal->strides[0]);
}

KERNEL void filter_tiles(const Py_buffer *v, Py_ssize_t margin, const pair *pairs, float *const *outputs, point *spectrum) {
    Py_ssize_t size_in = v[ROOTS_IN].shape[0], size_out = v[ROOTS_OUT].shape[0], hop = size_out - 2 * margin;
    Py_ssize_t count = v[OUTPUT].shape[1], tiles = v[STARTS].shape[0];
    const int32_t *sources = v[SOURCES].buf, *starts = v[STARTS].buf;
    const float *gains = v[GAINS].buf;
    point *filtered = spectrum + size_in;
    for (Py_ssize_t tile = 0; tile < tiles; tile += 2) {
        int paired = tile + 1 < tiles;
        for (Py_ssize_t n = 0; n < size_in; n += STRIDE) {
            Py_ssize_t some = size_in - n < STRIDE ? size_in - n : STRIDE;
            gather(pairs, starts[tile] + n, some, &spectrum[n].re);
            gather(pairs, starts[tile + paired] + n, some, &spectrum[n].im);
        }
        split(spectrum, size_in, v[ROOTS_IN].buf, 1);
        /* Swapping the two parts before and after a DFT makes it the inverse. */
        for (Py_ssize_t n = 0; n < size_out; n++) {
            point value = times(spectrum[sources[n]], gains + 2 * n);
            filtered[n] = (point){value.im, value.re};
        }
        join(filtered, size_out, v[ROOTS_OUT].buf, 1);
        for (Py_ssize_t n = 0; n < hop; n += STRIDE)
            for (int part = 0; part <= paired; part++) {
                Py_ssize_t done = (tile + part) * hop + n, left = count - done < hop - n ? count - done : hop - n;
                scatter(outputs, done, left < STRIDE ? left : STRIDE, part ? &filtered[margin + n].re : &filtered[margin + n].im);
            }
    }
}

KERNEL void filter_channels(const Py_buffer *v, Py_ssize_t margin, point *spectrum) {
    const int32_t *plus = v[PLUS].buf, *minus = v[MINUS].buf;
    for (Py_ssize_t first = 0, channels = v[OUTPUT].shape[0]; first < channels; first += WIDTH) {
        pair pairs[WIDTH];
        float *outputs[WIDTH];
        EACH_LANE(i) { /* Spare lanes repeat the last channel. */
            Py_ssize_t row = first + i < channels ? first + i : channels - 1;
            pairs[i] = (pair){row_of(v, plus[row]), row_of(v, minus[row]), plus[row] >= 0, minus[row] >= 0};
            outputs[i] = (float *)v[OUTPUT].buf + row * v[OUTPUT].shape[1];
        }
        filter_tiles(v, margin, pairs, outputs, spectrum);
    }
}

static int is_smooth(Py_ssize_t size) {
    while (size > 1 && size % radix_of(size) == 0) size /= radix_of(size);
    return size == 1;
}

static int all_within(const Py_buffer *indices, Py_ssize_t least, Py_ssize_t most) {
    for (Py_ssize_t n = 0; n < indices->shape[0]; n++)
        if (((int32_t *)indices->buf)[n] < least || ((int32_t *)indices->buf)[n] > most) return 0;
    return 1;
}

static PyObject *filter(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    Py_ssize_t margin;
    if (!PyArg_ParseTuple(arguments, "OOOOOOOOOn", a, a + 1, a + 2, a + 3, a + 4, a + 5, a + 6, a + 7, a + 8, &margin))
        return NULL;
    if (!view_arrays(a, (int[]){2, 2, 2, 2, 2}, SOURCES, "f", 1, v)) return NULL;
    if (!view_arrays(a + SOURCES, (int[]){1, 1, 1, 1}, COUNT - SOURCES, "i", 0, v + SOURCES)) return release(v, SOURCES), NULL;

    Py_ssize_t size_in = v[ROOTS_IN].shape[0], size_out = v[ROOTS_OUT].shape[0], hop = size_out - 2 * margin;
    int fit = size_in > 1 && size_out > 1 && is_smooth(size_in) && is_smooth(size_out) && margin >= 0 && hop > 0 &&
              v[SIGNAL].strides[1] == 4 && v[SOURCES].strides[0] == 4 && v[SIGNAL].shape[0] > 0 &&
              v[PLUS].shape[0] == v[OUTPUT].shape[0] && v[MINUS].shape[0] == v[OUTPUT].shape[0] &&
              all_within(&v[PLUS], -1, v[SIGNAL].shape[0] - 1) && all_within(&v[MINUS], -1, v[SIGNAL].shape[0] - 1) &&
              v[ROOTS_IN].shape[1] == 2 && v[ROOTS_OUT].shape[1] == 2 && v[GAINS].len == v[ROOTS_OUT].len &&
              v[SOURCES].shape[0] == size_out && v[STARTS].shape[0] == (v[OUTPUT].shape[1] + hop - 1) / hop &&
              all_within(&v[SOURCES], 0, size_in - 1) && all_within(&v[STARTS], 0, v[SIGNAL].shape[1] - size_in);
    point *memory = fit ? allocate_bytes((size_in + size_out) * sizeof(point)) : NULL;
    if (memory) {
        Py_BEGIN_ALLOW_THREADS
        filter_channels(v, margin, memory);
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, memory);
}

KERNEL_MODULE(resample_kernel,
              {"filter", filter, METH_VARARGS, "filter(signal, roots_in, roots_out, gains, output, sources, starts, plus, minus, margin)"})
