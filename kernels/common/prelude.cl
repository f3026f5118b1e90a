/* Number types, and the build options that host/opencl/program.c sets. These give the shape:
 *
 * GPU_SHAPE     1 if a work-item takes one particle; 0 for the CPU shape, where it takes a run
 * WIDTH         neighbours in one `lanes` value, which is a SIMD vector; 1 in the GPU shape
 * GROUP         work-items that share a chunk of particles or a reduction
 * RADIX_BITS    bits that the sort takes in one pass
 * COLUMN_WIDTH  of the search's columns, and SKIN of the neighbour lists, in list position units
 *
 * The rest describe the model. Most are 1 or 0, for a feature that has their name. The others:
 *
 * PERIODIC      a bit for each periodic axis
 * HISTORY       the iterates that an implicit step mixes; 1 for plain iteration
 * FREE_SURFACE  shifting must spare a free surface
 * MULTIPHASE    there is more than one fluid
 * CAPILLARY     there is surface tension; with INTERFACES, between two of INTERFACE_FLUIDS too */
#pragma once

#define PASTE_(a, b) a##b
#define PASTE(a, b) PASTE_(a, b)

/* A `window` is the part of a position's bits that the pair kernels read: as many as a `real` has.
 * It wraps round, so only the difference between two nearby windows has a meaning. */
#if DOUBLE
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#define R(literal) literal
#define REAL double
#define WINDOW ulong
#define SIGNED_WINDOW long
#define WINDOW_SHIFT 0
#else
#define R(literal) literal##f
#define REAL float
#define WINDOW uint
#define SIGNED_WINDOW int
#define WINDOW_SHIFT 20
#endif

#if WIDTH == 1
#define WIDE(type) type
#define LOAD_LANES(pointer) (*(pointer))
#define STORE_LANES(value, pointer) (*(pointer) = (value))
#else
#define WIDE(type) PASTE(type, WIDTH)
#define LOAD_LANES(pointer) WIDE(vload)(0, pointer)
#define STORE_LANES(value, pointer) WIDE(vstore)(value, 0, pointer)
#endif

typedef REAL real;
typedef PASTE(REAL, 2) real2;
typedef PASTE(REAL, 3) real3;
typedef PASTE(REAL, 4) real4;
typedef long fixed;
typedef WINDOW window;
typedef WIDE(REAL) lanes;
typedef WIDE(WINDOW) window_lanes;
#define to_lanes PASTE(convert_, WIDE(REAL))

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("unroll")
#define NO_UNROLL _Pragma("unroll 1")
#define FOR_AXES(axis) UNROLL for (int axis = 0; axis < DIMENSIONS; axis++)
#define WHOLE_FOURS(count) (((count) + 3) / 4 * 4)

/* A kernel that is launched in groups of GROUP. A GPU is not told so, because NVIDIA's assembler
 * then spills registers to off-chip memory, to fit one more group in. */
#if GPU_SHAPE
#define GROUP_KERNEL __kernel void
#else
#define GROUP_KERNEL __kernel __attribute__((reqd_work_group_size(GROUP, 1, 1))) void
#endif

/* Keeps a rare branch's values out of the registers that a CPU's loop needs. */
#ifdef __clang__
#define SELDOM(condition) __builtin_expect(condition, 0)
#else
#define SELDOM(condition) (condition)
#endif
