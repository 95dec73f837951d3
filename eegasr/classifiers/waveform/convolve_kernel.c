/* A convolution over time, with its bias, rectifier and residual, in one sweep. The twin is convolve.py. */

#include "../../kernel.h"

enum { MOST_VECTORS = 6, MOST_FRAMES = 4, SUMS = 12 /* leaves four of 16 registers for the factors */ };

typedef float unaligned __attribute__((vector_size(4 * WIDTH), aligned(4)));

typedef struct {
    Py_ssize_t taps, stride, dilation, padding, inputs, units;
    int rectifies, adds;
} layer;

#if defined(__x86_64__)
#define KEEP_IN_A_REGISTER(x) __asm__("" : "+x"(x)) /* or GCC loads it again for each frame */
#else
#define KEEP_IN_A_REGISTER(x)
#endif
#define EACH(i, count) _Pragma("GCC unroll 6") for (int i = 0; i < count; i++)

/* `vectors` vectors of units, for all `frames` of one channel. Several frames at a time share each weight. */
INLINE void sweep(const layer *l, int vectors, const float *padded, const float *weights, float *output, Py_ssize_t frames) {
    const int together = SUMS / vectors < MOST_FRAMES ? SUMS / vectors : MOST_FRAMES;
    const Py_ssize_t runs = l->dilation > 1 ? l->taps : 1, run = l->taps * l->inputs / runs;
    const Py_ssize_t step = l->stride * l->inputs, units = l->units;
    const unaligned *bias = (const unaligned *)(weights + l->taps * l->inputs * units);
    for (Py_ssize_t first = 0; first < frames; first += together) {
        floats sums[MOST_FRAMES][MOST_VECTORS];
        EACH(f, together) EACH(v, vectors) sums[f][v] = bias[v];
        const float *row = weights;
        for (Py_ssize_t tap = 0; tap < runs; tap++) {
            const float *window = padded + first * step + tap * l->dilation * l->inputs;
            for (Py_ssize_t n = 0; n < run; n++, row += units) {
                floats factors[MOST_FRAMES];
                EACH(f, together) factors[f] = splat(window[f * step + n]);
                EACH(v, vectors) {
                    floats weight = ((const unaligned *)row)[v];
                    KEEP_IN_A_REGISTER(weight);
                    EACH(f, together) sums[f][v] += factors[f] * weight;
                }
            }
        }
        EACH(f, together) if (first + f < frames) EACH(v, vectors) {
            unaligned *target = (unaligned *)(output + (first + f) * units) + v;
            floats value = l->rectifies ? larger(splat(0.0f), sums[f][v]) : sums[f][v];
            *target = l->adds ? *target + value : value;
        }
    }
}

enum { VALUES, WEIGHTS, OUTPUT, COUNT };

/* Each channel is copied between zeros before its output is written, so the two may be one array. */
KERNEL void run_layer(const layer *l, const Py_buffer *v, float *weights, float *padded) {
    Py_ssize_t frames = v[OUTPUT].shape[1];
    memcpy(weights, v[WEIGHTS].buf, v[WEIGHTS].len); /* Here no vector straddles two cache lines. */
    for (Py_ssize_t channel = 0; channel < v[VALUES].shape[0]; channel++) {
        memcpy(padded + l->padding * l->inputs, (char *)v[VALUES].buf + channel * v[VALUES].strides[0],
               v[VALUES].shape[1] * l->inputs * sizeof(float));
        float *output = (float *)v[OUTPUT].buf + channel * frames * l->units;
        for (Py_ssize_t unit = 0; unit < l->units; unit += MOST_VECTORS * WIDTH) {
            Py_ssize_t left = (l->units - unit) / WIDTH, vectors = left < MOST_VECTORS ? left : MOST_VECTORS;
            EACH(known, MOST_VECTORS) if (vectors == known + 1) sweep(l, known + 1, padded, weights + unit, output + unit, frames);
        }
    }
}

static PyObject *convolve(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    layer l;
    if (!PyArg_ParseTuple(arguments, "OOOnnnnpp", a, a + 1, a + 2, &l.taps, &l.stride, &l.dilation, &l.padding,
                          &l.rectifies, &l.adds))
        return NULL;
    if (!view_arrays(a, (int[]){3, 2, 3}, COUNT, "f", 1, v)) return NULL;

    Py_ssize_t frames = v[VALUES].shape[1];
    l.inputs = v[VALUES].shape[2], l.units = v[WEIGHTS].shape[1];
    int fit = l.taps > 0 && l.stride > 0 && l.dilation > 0 && l.padding >= 0 && l.units % WIDTH == 0 &&
              v[VALUES].strides[2] == 4 && (frames < 2 || v[VALUES].strides[1] == 4 * l.inputs) &&
              v[WEIGHTS].shape[0] == l.taps * l.inputs + 1 && v[OUTPUT].shape[0] == v[VALUES].shape[0] &&
              v[OUTPUT].shape[1] == frames / l.stride && v[OUTPUT].shape[2] == l.units;
    Py_ssize_t room = (l.padding + frames + MOST_FRAMES * l.stride + l.taps * l.dilation) * l.inputs;
    float *memory = fit ? (float *)allocate((v[WEIGHTS].len / 4 + room) / LANES + 1) : NULL;
    if (memory) {
        Py_BEGIN_ALLOW_THREADS
        float *padded = memory + v[WEIGHTS].len / 4;
        Py_ssize_t used = (l.padding + frames) * l.inputs;
        memset(padded, 0, l.padding * l.inputs * sizeof(float));
        memset(padded + used, 0, (room - used) * sizeof(float));
        run_layer(&l, v, memory, padded);
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, memory);
}

PyMODINIT_FUNC PyInit_convolve_kernel(void) {
    static PyMethodDef methods[] = {
        {"convolve", convolve, METH_VARARGS, "convolve(values, weights, output, taps, stride, dilation, padding, rectifies, adds)"},
        {0},
    };
    static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "convolve_kernel", .m_methods = methods};
    return create_module(&module);
}
