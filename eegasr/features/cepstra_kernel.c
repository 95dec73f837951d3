/* Windows to cepstra and energy in one sweep that never leaves the cache. The twin is cepstra.py. */

#include "../kernel.h"

static const float LN_2 = 0.69314718f;

enum { WINDOWS, DFT, BANK, DCT, STATICS, COUNT };

KERNEL void transform(const Py_buffer *v, float floor, lanes *memory) {
    Py_ssize_t channels = v[WINDOWS].shape[0], frames = v[WINDOWS].shape[1], length = v[WINDOWS].shape[2];
    Py_ssize_t bins = v[DFT].shape[1], half = v[DFT].shape[2], filters = v[BANK].shape[0], kept = v[DCT].shape[0];
    Py_ssize_t *stride = v[WINDOWS].strides;
    const float *cosines = v[DFT].buf, *sines = cosines + bins * half, *bank = v[BANK].buf;
    lanes *samples = memory, *even = samples + length, *odd = even + half, *real = odd + half;
    lanes *imaginary = real + bins, *outputs = imaginary + bins, *statics = outputs + filters;
    Py_ssize_t lowest[filters], beyond[filters]; /* Each filter takes only a few bins. */
    for (Py_ssize_t filter = 0; filter < filters; filter++) {
        Py_ssize_t low = 0, high = bins;
        while (low < high && !bank[filter * bins + low]) low++;
        while (low < high && !bank[filter * bins + high - 1]) high--;
        lowest[filter] = low, beyond[filter] = high;
    }
    memset(samples, 0, length * sizeof(lanes));
    for (Py_ssize_t channel = 0; channel < channels; channel++)
        for (Py_ssize_t first = 0; first < frames; first += LANES) {
            Py_ssize_t used = frames - first < LANES ? frames - first : LANES;
            const char *windows = (char *)v[WINDOWS].buf + channel * stride[0] + first * stride[1];
            to_lanes(windows, used, stride[1], length, stride[2], samples);
            for (Py_ssize_t n = 0; n < half; n++)
                EACH_VECTOR(k) {
                    even[n].vector[k] = samples[n].vector[k] + samples[length - 1 - n].vector[k];
                    odd[n].vector[k] = samples[n].vector[k] - samples[length - 1 - n].vector[k];
                }
            prefetch(windows + LANES * stride[1], LANES * stride[1] / 2);
            multiply(cosines, bins, half, even, real);
            prefetch(windows + 3 * LANES * stride[1] / 2, LANES * stride[1] / 2);
            multiply(sines, bins, half, odd, imaginary);
            for (Py_ssize_t filter = 0; filter < filters; filter++) {
                floats sums[VECTORS] = {0};
                for (Py_ssize_t bin = lowest[filter]; bin < beyond[filter]; bin++)
                    EACH_VECTOR(k) {
                        floats a = real[bin].vector[k], b = imaginary[bin].vector[k];
                        sums[k] += bank[filter * bins + bin] * (a * a + b * b);
                    }
                EACH_VECTOR(k) outputs[filter].vector[k] = sums[k];
            }
            EACH_VECTOR(k) {
                floats total = splat(0.0f);
                for (Py_ssize_t filter = 0; filter < filters; filter++) {
                    floats output = outputs[filter].vector[k] + floor;
                    total += output;
                    outputs[filter].vector[k] = log_two(output) * LN_2;
                }
                statics[kept].vector[k] = log_two(total) * LN_2;
            }
            multiply(v[DCT].buf, kept, filters, outputs, statics);
            for (Py_ssize_t row = 0; row <= kept; row++)
                memcpy((float *)v[STATICS].buf + (row * channels + channel) * frames + first, &statics[row], 4 * used);
        }
}

static PyObject *cepstra(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    float floor;
    if (!PyArg_ParseTuple(arguments, "OOOOfO", a, a + 1, a + 2, a + 3, &floor, a + 4)) return NULL;
    if (!view_arrays(a, (int[]){3, 3, 2, 2, 3}, COUNT, "f", 1, v)) return NULL;

    Py_ssize_t length = v[WINDOWS].shape[2], bins = v[DFT].shape[1], half = v[DFT].shape[2];
    Py_ssize_t filters = v[BANK].shape[0], kept = v[DCT].shape[0];
    int fit = v[DFT].shape[0] == 2 && half == (length + 1) / 2 && v[BANK].shape[1] == bins &&
              v[DCT].shape[1] == filters && v[STATICS].shape[0] == kept + 1 &&
              v[STATICS].shape[1] == v[WINDOWS].shape[0] && v[STATICS].shape[2] == v[WINDOWS].shape[1];
    lanes *memory = fit ? allocate(length + 2 * half + 2 * bins + filters + kept + 1) : NULL;
    if (memory) {
        Py_BEGIN_ALLOW_THREADS
        transform(v, floor, memory);
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, memory);
}

KERNEL void regress(const float *restrict values, Py_ssize_t frames, Py_ssize_t half_span, float *restrict slopes) {
    float scale = 3.0f / (half_span * (half_span + 1) * (2 * half_span + 1));
    for (Py_ssize_t n = 0; n < frames;)
        if (n >= half_span && n + LANES + half_span <= frames) {
            floats slope[VECTORS] = {0};
            for (Py_ssize_t lag = 1; lag <= half_span; lag++)
                EACH_VECTOR(k) slope[k] += lag * scale * (((const unaligned *)(values + n + lag))[k] - ((const unaligned *)(values + n - lag))[k]);
            EACH_VECTOR(k) ((unaligned *)(slopes + n))[k] = slope[k];
            n += LANES;
        } else {
            float slope = 0;
            for (Py_ssize_t lag = 1; lag <= half_span; lag++)
                slope += lag * scale * (values[n + lag < frames ? n + lag : frames - 1] - values[n > lag ? n - lag : 0]);
            slopes[n++] = slope;
        }
}

/* The twin is deltas.py. */
static PyObject *deltas(PyObject *module, PyObject *arguments) {
    PyObject *a[2];
    Py_buffer v[2];
    Py_ssize_t half_span;
    if (!PyArg_ParseTuple(arguments, "OnO", a, &half_span, a + 1)) return NULL;
    if (!view_arrays(a, (int[]){2, 2}, 2, "f", 1, v)) return NULL;
    Py_ssize_t rows = v[0].shape[0], frames = v[0].shape[1];
    int fit = PyBuffer_IsContiguous(v, 'C') && v[1].shape[0] == rows && v[1].shape[1] == frames && half_span > 0;
    for (Py_ssize_t row = 0; row < rows && fit; row++)
        regress((float *)v[0].buf + row * frames, frames, half_span, (float *)v[1].buf + row * frames);
    return finish(v, 2, fit);
}

KERNEL_MODULE(cepstra_kernel,
              {"cepstra", cepstra, METH_VARARGS, "cepstra(windows, dft, bank, dct, floor, statics)"},
              {"deltas", deltas, METH_VARARGS, "deltas(values, half_span, slopes)"})
