/* Doubles made with integer arithmetic. Files and callers take doubles, and a device may have none.
 * Results are rounded as IEEE 754 has it, so they are those that the host would get. The range is
 * not checked, since a float times a unit is far inside it. */
#pragma once

#include "common/prelude.cl"

/* Its 64 bits: the sign, 11 of exponent and 52 of fraction. */
typedef ulong Double;

#define DOUBLE_SIGN (1UL << 63)
#define DOUBLE_NAN (0x7ff8UL << 48)

/* The nearest to mantissa * 2^exponent, with a tie going to the even one. */
INLINE Double rounded_double(ulong sign, ulong mantissa, int exponent) {
    if (mantissa == 0)
        return sign;
    int shift = (int)clz(mantissa);
    ulong kept = mantissa << shift >> 11, dropped = mantissa << shift & 0x7ff;
    kept += dropped + (kept & 1) > 0x400;
    /* The leading bit of `kept` falls on the exponent, and adds 1 to it. */
    return sign | (((ulong)(exponent - shift + 63 + 1022) << 52) + kept);
}

INLINE int biased_exponent(Double x) {
    return (int)(x >> 52 & 0x7ff);
}

/* With its leading bit at the top; x is this times 2^(biased_exponent - 1086). A denormal is 0. */
INLINE ulong mantissa_of(Double x) {
    return biased_exponent(x) ? x << 11 | DOUBLE_SIGN : 0;
}

INLINE bool are_finite(Double a, Double b) {
    return max(biased_exponent(a), biased_exponent(b)) < 0x7ff;
}

/* x * 2^exponent */
INLINE Double double_of_integer(long x, int exponent) {
    return rounded_double((ulong)x & DOUBLE_SIGN, abs(x), exponent);
}

INLINE Double double_of_real(real x) {
#if DOUBLE
    return as_ulong(x);
#else
    uint bits = as_uint(x), fraction = bits & 0x7fffff;
    int exponent = (int)(bits >> 23 & 0xff);
    ulong sign = (ulong)(bits >> 31) << 63;
    if (exponent == 0xff)
        return DOUBLE_NAN;
    return rounded_double(sign, exponent ? fraction | 0x800000 : fraction, max(exponent, 1) - 150);
#endif
}

/* Here and in a sum, the lowest bit is set if any below it were, which settles ties. */
INLINE Double double_product(Double a, Double b) {
    ulong high = mul_hi(mantissa_of(a), mantissa_of(b)), low = mantissa_of(a) * mantissa_of(b);
    int exponent = biased_exponent(a) + biased_exponent(b) - 2 * 1086 + 64;
    return are_finite(a, b) ? rounded_double((a ^ b) & DOUBLE_SIGN, high | (low != 0), exponent)
                            : DOUBLE_NAN;
}

INLINE Double double_sum(Double a, Double b) {
    bool a_is_larger = (a & ~DOUBLE_SIGN) > (b & ~DOUBLE_SIGN);
    Double large = a_is_larger ? a : b, small = a_is_larger ? b : a;
    int gap = min(biased_exponent(large) - biased_exponent(small), 63);
    ulong first = mantissa_of(large) >> 1, unaligned = mantissa_of(small) >> 1; /* room to carry */
    ulong second = unaligned >> gap | (unaligned >> gap << gap != unaligned);
    ulong total = (a ^ b) & DOUBLE_SIGN ? first - second : first + second;
    ulong sign = (total ? large : a & b) & DOUBLE_SIGN;
    return are_finite(a, b) ? rounded_double(sign, total, biased_exponent(large) - 1085)
                            : DOUBLE_NAN;
}
