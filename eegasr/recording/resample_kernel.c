/* Montage, FFT, filter and inverse FFT of overlapping tiles, a sequence to each lane. The twin is resample.py.
 *
 * The filter is real, so two tiles of a channel go through as the two parts of one complex sequence. The spectrum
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

#define EACH_OF_WIDTH(i) _Pragma("GCC unroll 16") for (int i = 0; i < WIDTH; i++)

/* Transposes WIDTH vectors. */
INLINE void transpose_square(floats *v) {
#if defined(AVX512)
    const ints low = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
    _Pragma("GCC unroll 4") for (int round = 0; round < 4; round++) {
        floats zipped[WIDTH];
        EACH_OF_WIDTH(i) zipped[i] = _mm512_permutex2var_ps(v[i / 2], (__m512i)(low + i % 2 * 8), v[i / 2 + 8]);
        EACH_OF_WIDTH(i) v[i] = zipped[i];
    }
#else
    transpose((eight *)v);
#endif
}

/* One tile of a channel, which is one signal less another. So many of its filtered samples are `kept`. */
typedef struct {
    const float *plus, *minus;
    float *output;
    Py_ssize_t kept;
} tile;

/* Puts samples `first` to `stop` of WIDTH tiles into every other vector of `part`. */
INLINE void gather(const tile *tiles, Py_ssize_t first, Py_ssize_t stop, floats *part) {
    Py_ssize_t n = first;
    for (; n + WIDTH <= stop; n += WIDTH) {
        floats v[WIDTH];
        if (n % 16 == 0) EACH_OF_WIDTH(i) __builtin_prefetch(tiles[i].plus + n + STRIDE), __builtin_prefetch(tiles[i].minus + n + STRIDE);
        EACH_OF_WIDTH(i) v[i] = *(const unaligned *)(tiles[i].plus + n) - *(const unaligned *)(tiles[i].minus + n);
        transpose_square(v);
        EACH_OF_WIDTH(i) part[2 * (n + i)] = v[i];
    }
    for (; n < stop; n++)
        for (int i = 0; i < WIDTH; i++) part[2 * n][i] = tiles[i].plus[n] - tiles[i].minus[n];
}

/* The way back. It reads a few vectors too many. */
INLINE void scatter(const tile *tiles, Py_ssize_t first, Py_ssize_t stop, const floats *part) {
    for (Py_ssize_t n = first; n < stop; n += WIDTH) {
        floats v[WIDTH];
        if (n % 16 == 0) EACH_OF_WIDTH(i) __builtin_prefetch(tiles[i].output + n + STRIDE, 1);
        EACH_OF_WIDTH(i) v[i] = part[2 * (n + i)];
        transpose_square(v);
        EACH_OF_WIDTH(i)
            if (__builtin_expect(n + WIDTH <= tiles[i].kept, 1)) *(unaligned *)(tiles[i].output + n) = v[i];
            else if (n < tiles[i].kept) put(tiles[i].output + n, v[i], tiles[i].kept - n);
    }
}

enum { SIGNAL, ROOTS_IN, ROOTS_OUT, GAINS, OUTPUT, SOURCES, STARTS, PLUS, MINUS, COUNT };

KERNEL void filter_tiles(const Py_buffer *v, Py_ssize_t margin, const tile *real, const tile *imaginary, point *spectrum) {
    Py_ssize_t size_in = v[ROOTS_IN].shape[0], size_out = v[ROOTS_OUT].shape[0], most = 0;
    const int32_t *sources = v[SOURCES].buf;
    const float *gains = v[GAINS].buf;
    point *filtered = spectrum + size_in;
    for (Py_ssize_t n = 0; n < size_in; n += STRIDE) {
        Py_ssize_t stop = n + STRIDE < size_in ? n + STRIDE : size_in;
        gather(real, n, stop, &spectrum->re);
        gather(imaginary, n, stop, &spectrum->im);
    }
    split(spectrum, size_in, v[ROOTS_IN].buf, 1);
    /* Swapping the two parts before and after a DFT makes it the inverse. */
    for (Py_ssize_t n = 0; n < size_out; n++) {
        point value = times(spectrum[sources[n]], gains + 2 * n);
        filtered[n] = (point){value.im, value.re};
    }
    join(filtered, size_out, v[ROOTS_OUT].buf, 1);
    for (int i = 0; i < WIDTH; i++) most = real[i].kept > most ? real[i].kept : most;
    for (Py_ssize_t n = 0; n < most; n += STRIDE) {
        Py_ssize_t stop = n + STRIDE < most ? n + STRIDE : most;
        scatter(real, n, stop, &filtered[margin].im);
        scatter(imaginary, n, stop, &filtered[margin].re);
    }
}

/* The tile of this `number`. One beyond the last is all `zeros`, as is a signal that the channel lacks. */
static tile tile_of(const Py_buffer *v, Py_ssize_t channel, Py_ssize_t number, Py_ssize_t hop, const float *zeros) {
    Py_ssize_t count = v[OUTPUT].shape[1], left = count - number * hop;
    if (left <= 0) return (tile){zeros, zeros, v[OUTPUT].buf, 0};
    const char *signals = (char *)v[SIGNAL].buf + ((int32_t *)v[STARTS].buf)[number] * sizeof(float);
    int32_t plus = ((int32_t *)v[PLUS].buf)[channel], minus = ((int32_t *)v[MINUS].buf)[channel];
    return (tile){plus < 0 ? zeros : (const float *)(signals + plus * v[SIGNAL].strides[0]),
                  minus < 0 ? zeros : (const float *)(signals + minus * v[SIGNAL].strides[0]),
                  (float *)v[OUTPUT].buf + channel * count + number * hop, left < hop ? left : hop};
}

KERNEL void filter_channels(const Py_buffer *v, Py_ssize_t margin, point *spectrum) {
    Py_ssize_t size_in = v[ROOTS_IN].shape[0], size_out = v[ROOTS_OUT].shape[0], hop = size_out - 2 * margin;
    Py_ssize_t channels = v[OUTPUT].shape[0], sequences = (v[STARTS].shape[0] + 1) / 2 * channels;
    float *zeros = memset(spectrum + size_in + size_out, 0, WIDTH * sizeof(point) + size_in * sizeof(float));
    for (Py_ssize_t first = 0; first < sequences; first += WIDTH) {
        tile parts[2][WIDTH];
        for (int i = 0; i < WIDTH; i++)
            for (int part = 0; part < 2; part++)
                parts[part][i] = tile_of(v, (first + i) % channels, (first + i) / channels * 2 + part, hop, zeros);
        filter_tiles(v, margin, parts[0], parts[1], spectrum);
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
    point *memory = fit ? allocate_bytes((size_in + size_out + WIDTH) * sizeof(point) + size_in * sizeof(float)) : NULL;
    if (memory) {
        Py_BEGIN_ALLOW_THREADS
        filter_channels(v, margin, memory);
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, memory);
}

KERNEL_MODULE(resample_kernel,
              {"filter", filter, METH_VARARGS, "filter(signal, roots_in, roots_out, gains, output, sources, starts, plus, minus, margin)"})
