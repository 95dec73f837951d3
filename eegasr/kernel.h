/* What the optional compiled kernels share: vector arithmetic, and access to NumPy arrays.
 *
 * Each kernel has a NumPy twin, which is used where the kernel is not built and which tests hold it to.
 * The vector extensions need GCC or Clang. On x86 a kernel is built for AVX2, and with AVX512 defined for that too;
 * kernels.py takes the best that the processor can run. On Arm a vector is two of NEON's, which every processor has.
 * For Windows, Zig's Clang builds them. There `long` has 32 bits. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>

/* Whether the processor has FMA, these `features` in EBX of CPUID's leaf 7 and `more` in its ECX, and the system saves these
 * `registers` of XCR0. __builtin_cpu_supports would need a runtime library that not every toolchain links. */
static inline int processor_has(unsigned features, unsigned more, unsigned registers) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_FMA) || !(c & bit_OSXSAVE)) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & registers) == registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & features) == features &&
           (c & more) == more;
}
#endif

#if defined(AVX512)
#define KERNEL static __attribute__((target("avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")))
#define AVX512_FEATURES (bit_AVX2 | bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW)
#if defined(NEEDS_VNNI)
#define PROCESSOR_FITS processor_has(AVX512_FEATURES, bit_AVX512VNNI, 0xe6)
#else
#define PROCESSOR_FITS processor_has(AVX512_FEATURES, 0, 0xe6)
#endif
#define WIDTH 16 /* floats in a vector */
#define ROWS 8   /* ROWS x VECTORS sums and their inputs just fill the registers */
#define BUILT_AS(name) name##_avx512
#else
#if defined(__x86_64__)
#define KERNEL static __attribute__((target("avx2,fma")))
#define PROCESSOR_FITS processor_has(bit_AVX2, 0, 0x06)
#else
#define KERNEL static
#define PROCESSOR_FITS 1
#endif
#define WIDTH 8
#define ROWS 4
#define BUILT_AS(name) name
#endif
#define INLINE KERNEL inline __attribute__((always_inline))

enum {
    VECTORS = 3,
    LANES = VECTORS * WIDTH /* frames or sequences worked on side by side */
};

typedef float floats __attribute__((vector_size(4 * WIDTH)));
typedef float unaligned __attribute__((vector_size(4 * WIDTH), aligned(4)));
typedef int32_t ints __attribute__((vector_size(4 * WIDTH)));
typedef union {
    floats vector[VECTORS];
    float lane[LANES];
} lanes;

#define EACH_VECTOR(v) _Pragma("GCC unroll 4") for (int v = 0; v < VECTORS; v++)
#define EACH_ROW(r) _Pragma("GCC unroll 8") for (int r = 0; r < ROWS; r++)

#define ROUNDER 12582912.0f /* 1.5 * 2^23: adding it leaves the nearest integer in the low bits */

INLINE floats splat(float x) { return x - (floats){0}; }

INLINE floats larger(floats a, floats b) {
#if defined(AVX512)
    return _mm512_max_ps(a, b);
#elif defined(__x86_64__)
    return _mm256_max_ps(a, b);
#else
    ints first = a > b;
    return (floats)((first & (ints)a) | (~first & (ints)b));
#endif
}

/* Stores the first `count` lanes of a vector. */
INLINE void put(float *target, floats value, Py_ssize_t count) {
#if defined(AVX512)
    _mm512_mask_storeu_ps(target, count < WIDTH ? (1 << count) - 1 : 0xffff, value);
#else
    if (count >= WIDTH) *(unaligned *)target = value;
    else for (int lane = 0; lane < count; lane++) target[lane] = value[lane];
#endif
}

typedef float eight __attribute__((vector_size(32), aligned(4)));
typedef int32_t eight_ints __attribute__((vector_size(32)));

/* Of two vectors of eight, the lanes that the constants pick. */
#if defined(__clang__)
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (eight_ints){__VA_ARGS__})
#endif

#define EACH_LANE(i) _Pragma("GCC unroll 8") for (int i = 0; i < 8; i++)

/* Transposes eight vectors of eight. */
INLINE void transpose(eight *v) {
    eight a[8], b[8];
    EACH_LANE(i)
        a[i] = i & 1 ? SHUFFLE(v[i - 1], v[i], 2, 10, 3, 11, 6, 14, 7, 15) : SHUFFLE(v[i], v[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
    EACH_LANE(i) {
        int low = (i & 4) + (i >> 1 & 1);
        b[i] = i & 1 ? SHUFFLE(a[low], a[low + 2], 2, 3, 10, 11, 6, 7, 14, 15) : SHUFFLE(a[low], a[low + 2], 0, 1, 8, 9, 4, 5, 12, 13);
    }
    EACH_LANE(i)
        v[i] = i & 4 ? SHUFFLE(b[i - 4], b[i], 4, 5, 6, 7, 12, 13, 14, 15) : SHUFFLE(b[i], b[i + 4], 0, 1, 2, 3, 8, 9, 10, 11);
}

/* Asks for memory that is needed next. An address that does not exist does no harm. */
INLINE void prefetch(const char *start, Py_ssize_t bytes) {
    for (Py_ssize_t byte = 0; byte < bytes; byte += 64) __builtin_prefetch(start + byte);
}

/* Turns `used` rows of `count` floats into lanes: output[n] gets the nth of each. Rows lie `down` bytes apart, and
 * their floats `along`. */
INLINE void to_lanes(const char *rows, Py_ssize_t used, Py_ssize_t down, Py_ssize_t count, Py_ssize_t along, lanes *output) {
    Py_ssize_t lane = 0;
    for (; lane + 8 <= used && count >= 8 && along == 4; lane += 8)
        for (Py_ssize_t done = 0; done < count; done += 8) {
            Py_ssize_t n = done + 8 <= count ? done : count - 8;
            eight v[8];
            EACH_LANE(i) v[i] = *(const eight *)(rows + (lane + i) * down + 4 * n);
            transpose(v);
            EACH_LANE(i) *(eight *)(output[n + i].lane + lane) = v[i];
        }
    for (; lane < used; lane++)
        for (Py_ssize_t n = 0; n < count; n++) output[n].lane[lane] = *(const float *)(rows + lane * down + n * along);
}

/* 2 to the power x, for x <= 0, within 5e-6 of its value. */
INLINE floats power_of_two(floats x) {
    x = larger(x, splat(-100.0f));
    floats shifted = x + ROUNDER, rest = x - (shifted - ROUNDER);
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

/* Memory that is aligned for any vector, which `conclude` frees. The byte before it says how far it was moved.
 * Windows lacks aligned_alloc, and glibc's leaves slivers around each block that fragment the heap. */
enum { ALIGNMENT = 64 };

static inline void *allocate_bytes(size_t size) {
    uint8_t *block = malloc(size + ALIGNMENT);
    if (!block) return NULL;
    uint8_t shift = ALIGNMENT - (uintptr_t)block % ALIGNMENT;
    block[shift - 1] = shift;
    return block + shift;
}

static inline void free_bytes(void *memory) {
    if (memory) free((uint8_t *)memory - ((uint8_t *)memory)[-1]);
}

static inline lanes *allocate(Py_ssize_t count) { return allocate_bytes(count * sizeof(lanes)); }

static inline void release(Py_buffer *views, int count) {
    while (count--) PyBuffer_Release(&views[count]);
}

/* Views of arrays of one `format`, one per argument: the first may be strided, and the last `written` are written to. */
static inline int view_arrays(PyObject *const *arrays, const int *dimensions, int count, const char *format, int written,
                              Py_buffer *views) {
    for (int i = 0; i < count; i++) {
        int flags = PyBUF_FORMAT | (i ? PyBUF_C_CONTIGUOUS : PyBUF_STRIDES) | (i >= count - written ? PyBUF_WRITABLE : 0);
        if (PyObject_GetBuffer(arrays[i], &views[i], flags)) return release(views, i), 0;
        /* A format may spell out the byte order, and on Windows an int32 may call itself a long. */
        const char *found = views[i].format + (views[i].format[0] == '<');
        found = !strcmp(found, "l") && views[i].itemsize == 4 ? "i" : found;
        if (views[i].ndim != dimensions[i] || strcmp(found, format)) {
            PyErr_Format(PyExc_TypeError, "array %d must have the format '%s' and %d dimensions", i, format, dimensions[i]);
            return release(views, i + 1), 0;
        }
    }
    return 1;
}

/* Releases the views, and gives the result of a kernel that ran if its arrays `fit`. */
static inline PyObject *finish(Py_buffer *views, int count, int fit) {
    release(views, count);
    return fit ? Py_NewRef(Py_None) : PyErr_Format(PyExc_ValueError, "the arrays' shapes do not agree");
}

/* The same for a kernel that also needed `memory`. */
static inline PyObject *conclude(Py_buffer *views, int count, int fit, void *memory) {
    if (fit && !memory) return release(views, count), PyErr_NoMemory();
    free_bytes(memory);
    return finish(views, count, fit);
}

/* Makes a module of these functions, which can be imported only if the processor can run it. */
#define KERNEL_MODULE(name, ...)                                                                                  \
    PyMODINIT_FUNC BUILT_AS(PyInit_##name)(void) {                                                                \
        static PyMethodDef methods[] = {__VA_ARGS__, {0}};                                                        \
        static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = #name, .m_methods = methods};               \
        return PROCESSOR_FITS ? PyModule_Create(&module) : PyErr_Format(PyExc_ImportError, "unfit for this processor"); \
    }
