/* What the optional compiled kernels share: 8-lane arithmetic, and access to NumPy arrays.
 *
 * Each kernel has a NumPy twin, which is used where the kernel is not built and which tests hold it to.
 * The vector extensions need GCC or Clang; on x86 the processor needs AVX2 and FMA. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__)
#define KERNEL static __attribute__((target("avx2,fma")))
#define PROCESSOR_FITS (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#else
#define KERNEL static
#define PROCESSOR_FITS 1
#endif
#define INLINE KERNEL inline __attribute__((always_inline))

enum {
    WIDTH = 8,              /* floats in a vector */
    VECTORS = 3,            /* ROWS x VECTORS sums and their inputs just fill 16 registers */
    ROWS = 4,
    LANES = VECTORS * WIDTH /* frames or sequences worked on side by side */
};

typedef float floats __attribute__((vector_size(4 * WIDTH)));
typedef int32_t ints __attribute__((vector_size(4 * WIDTH)));
typedef union {
    floats vector[VECTORS];
    float lane[LANES];
} lanes;

#define EACH_VECTOR(v) _Pragma("GCC unroll 4") for (int v = 0; v < VECTORS; v++)
#define EACH_ROW(r) _Pragma("GCC unroll 4") for (int r = 0; r < ROWS; r++)

INLINE floats splat(float x) { return (floats){x, x, x, x, x, x, x, x}; }

INLINE floats larger(floats a, floats b) {
#if defined(__x86_64__)
    return __builtin_ia32_maxps256(a, b);
#else
    ints first = a > b;
    return (floats)((first & (ints)a) | (~first & (ints)b));
#endif
}

/* 2 to the power x, for x <= 0, within 5e-6 of its value. */
INLINE floats power_of_two(floats x) {
    const float rounder = 12582912.0f; /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits */
    x = larger(x, splat(-100.0f));
    floats shifted = x + rounder, rest = x - (shifted - rounder);
    floats value = 1.0f + rest * (0.69312420f + rest * (0.24022349f + rest * (0.05590642f + rest * 0.00966637f)));
    return (floats)((ints)value + ((ints)shifted << 23));
}

/* The base-2 logarithm of a positive x, to float precision. */
INLINE floats log_two(floats x) {
    ints exponent = ((ints)x - 0x3f3504f3) >> 23; /* leaves a mantissa between sqrt(1/2) and sqrt(2) */
    floats mantissa = (floats)((ints)x - (ints)exponent * (1 << 23));
    floats s = (mantissa - 1.0f) / (mantissa + 1.0f), z = s * s;
    floats series = 2.88539008f + z * (0.96179669f + z * (0.57707802f + z * 0.41219858f));
    return __builtin_convertvector(exponent, floats) + s * series;
}

/* output[r] = sum over t of matrix[r][t] * input[t], for each of `rows` rows. */
INLINE void multiply(const float *matrix, Py_ssize_t rows, Py_ssize_t terms, const lanes *input, lanes *output) {
    for (Py_ssize_t first = 0; first < rows; first += ROWS) {
        floats sums[ROWS][VECTORS];
        const float *row[ROWS];
        EACH_ROW(r) {
            row[r] = matrix + (first + r < rows ? first + r : rows - 1) * terms;
            EACH_VECTOR(v) sums[r][v] = splat(0.0f);
        }
        for (Py_ssize_t t = 0; t < terms; t++)
            EACH_ROW(r) {
                floats factor = splat(row[r][t]);
                EACH_VECTOR(v) sums[r][v] += factor * input[t].vector[v];
            }
        EACH_ROW(r) if (first + r < rows) EACH_VECTOR(v) output[first + r].vector[v] = sums[r][v];
    }
}

static inline lanes *allocate(Py_ssize_t count) { return aligned_alloc(sizeof(floats), count * sizeof(lanes)); }

static inline void release(Py_buffer *views, int count) {
    while (count--) PyBuffer_Release(&views[count]);
}

/* Views of arrays of one `format`, one per argument: the first may be strided, and the last `written` are written to. */
static inline int view_arrays(PyObject *const *arrays, const int *dimensions, int count, const char *format, int written,
                              Py_buffer *views) {
    for (int i = 0; i < count; i++) {
        int flags = PyBUF_FORMAT | (i ? PyBUF_C_CONTIGUOUS : PyBUF_STRIDES) | (i >= count - written ? PyBUF_WRITABLE : 0);
        if (PyObject_GetBuffer(arrays[i], &views[i], flags)) return release(views, i), 0;
        if (views[i].ndim != dimensions[i] || strcmp(views[i].format, format)) {
            PyErr_Format(PyExc_TypeError, "array %d must have the format '%s' and %d dimensions", i, format, dimensions[i]);
            return release(views, i + 1), 0;
        }
    }
    return 1;
}

/* Releases the views, and gives the result of a kernel whose arrays `fit` and which got its `memory`. */
static inline PyObject *conclude(Py_buffer *views, int count, int fit, void *memory) {
    int ran = memory != NULL;
    free(memory);
    release(views, count);
    if (!fit) return PyErr_Format(PyExc_ValueError, "the arrays' shapes do not agree");
    return ran ? Py_NewRef(Py_None) : PyErr_NoMemory();
}

static inline PyObject *create_module(PyModuleDef *module) {
    return PROCESSOR_FITS ? PyModule_Create(module) : PyErr_Format(PyExc_ImportError, "needs AVX2 and FMA");
}
