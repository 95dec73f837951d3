/* 16-bit samples to microvolts, in one sweep. The twin is scale.py. */

#include "../kernel.h"

enum { ZEROS, GAINS, OUTPUT, STORED, COUNT };

KERNEL void scale_row(const int16_t *restrict stored, Py_ssize_t count, float zero, float gain, float *restrict output) {
    for (Py_ssize_t n = 0; n < count; n++) output[n] = (stored[n] - zero) * gain;
}

static PyObject *scale(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    if (!PyArg_ParseTuple(arguments, "OOOO", a + STORED, a + ZEROS, a + GAINS, a + OUTPUT)) return NULL;
    if (!view_arrays(a, (int[]){2, 2, 2}, STORED, "f", 1, v)) return NULL;
    if (!view_arrays(a + STORED, (int[]){2}, 1, "h", 0, v + STORED)) return release(v, STORED), NULL;

    Py_ssize_t rows = v[OUTPUT].shape[0], count = v[OUTPUT].shape[1];
    int fit = v[STORED].shape[0] == rows && v[STORED].shape[1] == count && (count < 2 || v[STORED].strides[1] == 2) &&
              PyBuffer_IsContiguous(v, 'C') && v[ZEROS].len == 4 * rows && v[GAINS].len == 4 * rows;
    for (Py_ssize_t row = 0; row < rows && fit; row++)
        scale_row((int16_t *)((char *)v[STORED].buf + row * v[STORED].strides[0]), count, ((float *)v[ZEROS].buf)[row],
                  ((float *)v[GAINS].buf)[row], (float *)v[OUTPUT].buf + row * count);
    return finish(v, COUNT, fit);
}

KERNEL_MODULE(scale_kernel, {"scale", scale, METH_VARARGS, "scale(stored, zeros, gains, output)"})
