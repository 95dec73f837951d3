/* The highest and lowest sample of each part of some signals. The twin is extremes.py. */

#include "../kernel.h"

enum { SIGNALS, HIGHS, LOWS, EDGES, COUNT };

/* The highest of `count` samples, and of their negatives. Each is NaN if a sample is. */
INLINE void extremes_of(const float *samples, Py_ssize_t count, float *high, float *low) {
    float top = samples[0], bottom = -top;
    int is_missing = 0;
    if (count >= 2 * WIDTH) {
        floats tops = splat(top), bottoms = -tops;
        ints missing = {0};
        for (Py_ssize_t n = 0; n < count; n += 2 * WIDTH) {
            const unaligned *pair = (const unaligned *)(samples + (n + 2 * WIDTH <= count ? n : count - 2 * WIDTH));
            floats a = pair[0], b = pair[1];
            tops = larger(tops, larger(a, b)), bottoms = larger(bottoms, larger(-a, -b));
            missing |= (a != a) | (b != b);
        }
        for (int lane = 0; lane < WIDTH; lane++) {
            top = tops[lane] > top ? tops[lane] : top, bottom = bottoms[lane] > bottom ? bottoms[lane] : bottom;
            is_missing |= missing[lane];
        }
    } else {
        for (Py_ssize_t n = 0; n < count; n++) {
            top = samples[n] > top ? samples[n] : top, bottom = -samples[n] > bottom ? -samples[n] : bottom;
            is_missing |= samples[n] != samples[n];
        }
    }
    *high = is_missing ? __builtin_nanf("") : top, *low = is_missing ? __builtin_nanf("") : -bottom;
}

KERNEL void sweep(const Py_buffer *v) {
    const int32_t *edges = v[EDGES].buf;
    float *high = v[HIGHS].buf, *low = v[LOWS].buf;
    for (Py_ssize_t row = 0; row < v[SIGNALS].shape[0]; row++) {
        const float *signal = (const float *)((char *)v[SIGNALS].buf + row * v[SIGNALS].strides[0]);
        for (Py_ssize_t part = 0; part < v[HIGHS].shape[1]; part++)
            extremes_of(signal + edges[part], edges[part + 1] - edges[part], high++, low++);
    }
}

static PyObject *extremes(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    if (!PyArg_ParseTuple(arguments, "OOOO", a, a + EDGES, a + HIGHS, a + LOWS)) return NULL;
    if (!view_arrays(a, (int[]){2, 2, 2}, EDGES, "f", 2, v)) return NULL;
    if (!view_arrays(a + EDGES, (int[]){1}, 1, "i", 0, v + EDGES)) return release(v, EDGES), NULL;

    const int32_t *edges = v[EDGES].buf;
    Py_ssize_t parts = v[HIGHS].shape[1];
    int fit = v[SIGNALS].strides[1] == 4 && v[EDGES].strides[0] == 4 && v[EDGES].shape[0] == parts + 1 &&
              v[HIGHS].shape[0] == v[SIGNALS].shape[0] && v[LOWS].len == v[HIGHS].len && edges[0] >= 0 &&
              edges[parts] <= v[SIGNALS].shape[1];
    for (Py_ssize_t part = 0; part < parts && fit; part++) fit = edges[part] < edges[part + 1];
    if (fit) sweep(v);
    return finish(v, COUNT, fit);
}

KERNEL_MODULE(extremes_kernel, {"extremes", extremes, METH_VARARGS, "extremes(signals, edges, highs, lows)"})
