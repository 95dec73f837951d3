/* Linear interpolation to fewer samples in each epoch. The twin is thin.py. */

#include "../kernel.h"

enum { SIGNAL, OUTPUT, COUNT };

/* An output sample lies a `part` of the way from the sample `below` to the one `above`. */
KERNEL void thin_rows(const Py_buffer *v, int32_t *restrict below, int32_t *restrict above, float *restrict part) {
    const Py_ssize_t epochs = v[OUTPUT].shape[1], samples = v[OUTPUT].shape[2], size = v[SIGNAL].shape[1] / epochs;
    const Py_ssize_t step = size % samples ? 0 : size / samples;
    float *restrict output = v[OUTPUT].buf;
    for (Py_ssize_t n = 0; n < samples; n++) {
        below[n] = n * size / samples, above[n] = below[n] + 1 < size ? below[n] + 1 : below[n];
        part[n] = (float)(n * size % samples) / samples;
    }
    for (Py_ssize_t row = 0; row < v[SIGNAL].shape[0]; row++) {
        const float *restrict signal = (const float *)((char *)v[SIGNAL].buf + row * v[SIGNAL].strides[0]);
        for (Py_ssize_t epoch = 0; epoch < epochs; epoch++, signal += size, output += samples)
            if (step) for (Py_ssize_t n = 0; n < samples; n++) output[n] = signal[n * step];
            else for (Py_ssize_t n = 0; n < samples; n++) output[n] = signal[below[n]] + (signal[above[n]] - signal[below[n]]) * part[n];
    }
}

static PyObject *thin(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    if (!PyArg_ParseTuple(arguments, "OO", a, a + 1)) return NULL;
    if (!view_arrays(a, (int[]){2, 3}, COUNT, "f", 1, v)) return NULL;

    Py_ssize_t epochs = v[OUTPUT].shape[1], samples = v[OUTPUT].shape[2], given = v[SIGNAL].shape[1];
    int fit = epochs > 0 && samples > 0 && given > 0 && given % epochs == 0 && v[SIGNAL].strides[1] == 4 &&
              v[SIGNAL].shape[0] == v[OUTPUT].shape[0];
    int32_t *places = fit ? allocate_bytes(3 * samples * sizeof(int32_t)) : NULL;
    if (places) thin_rows(v, places, places + samples, (float *)(places + 2 * samples));
    return conclude(v, COUNT, fit, places);
}

KERNEL_MODULE(thin_kernel, {"thin", thin, METH_VARARGS, "thin(signal, output)"})
