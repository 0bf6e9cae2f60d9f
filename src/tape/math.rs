//! Total, branch-free maths. A threshold turns one bit into a flipped pixel, so these use only
//! operations that IEEE 754 defines exactly, and give the same bits on every machine and SIMD level.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

/// Adding this rounds to a whole number and leaves that number in the low bits.
pub const ROUNDER: f32 = 12_582_912.0;

#[inline(always)]
pub fn pick(condition: bool, yes: f32, no: f32) -> f32 {
    if condition { yes } else { no }
}

/// [`pick`] for values that are only loaded, which it would compile to a branch in each lane.
#[inline(always)]
pub fn select(condition: bool, yes: f32, no: f32) -> f32 {
    let mask = u32::from(condition).wrapping_neg();
    f32::from_bits(yes.to_bits() & mask | no.to_bits() & !mask)
}

#[inline(always)]
pub fn min(a: f32, b: f32) -> f32 {
    pick(a < b, a, b)
}

#[inline(always)]
pub fn max(a: f32, b: f32) -> f32 {
    pick(a > b, a, b)
}

#[inline(always)]
pub fn saturate(x: f32) -> f32 {
    min(max(x, 0.0), 1.0)
}

/// NaN becomes 0, and an infinity the largest number.
#[inline(always)]
pub fn finite(x: f32) -> f32 {
    pick(x.is_nan(), 0.0, min(max(x, f32::MIN), f32::MAX))
}

#[inline(always)]
pub fn divide(a: f32, b: f32) -> f32 {
    pick(b == 0.0, 0.0, min(max(a / b, f32::MIN), f32::MAX))
}

/// Exact at both ends, whatever the other end holds: the tape leaves that end uncomputed.
#[inline(always)]
pub fn mix(a: f32, b: f32, t: f32) -> f32 {
    pick(t == 0.0, a, pick(t == 1.0, b, a + (b - a) * t))
}

#[inline(always)]
pub fn ramp(x: f32, low: f32, high: f32) -> f32 {
    pick(low == high, pick(x >= high, 1.0, 0.0), saturate((x - low) / (high - low)))
}

#[inline(always)]
pub fn smooth(t: f32) -> f32 {
    t * t * (3.0 - 2.0 * t)
}

/// The polynomial with these coefficients, highest power first.
#[inline(always)]
fn polynomial<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[0];
    let mut index = 1;
    while index < N {
        sum = sum * x + coefficients[index];
        index += 1;
    }
    sum
}

/// sin(x + phase × π), by the Taylor series about the nearest zero.
#[inline(always)]
pub fn shifted_sine(x: f32, phase: f32) -> f32 {
    let rounded = (x / PI + phase) + ROUNDER;
    let half_turns = (rounded - ROUNDER) - phase;
    // π in three parts, the first two short enough that their products are exact.
    let r = ((x - half_turns * 3.140_625) - half_turns * 9.675_026e-4) - half_turns * 1.509_958e-7;
    let r = min(max(r, -2.0), 2.0);
    let series = [1.0 / 6.227_021e9, -1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0];
    let sine = min(max(r + r * (r * r) * polynomial(r * r, series), -1.0), 1.0);
    pick(x.is_nan(), 0.0, pick(rounded.to_bits() & 1 == 1, -sine, sine))
}

#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let held = min(max(x, -126.0), 127.0);
    let rounded = held + ROUNDER;
    let r = (held - (rounded - ROUNDER)) * LN_2;
    let series = polynomial(r, [1.0 / 5040.0, 1.0 / 720.0, 1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0]);
    pick(x < -126.0, 0.0, series * f32::from_bits(rounded.to_bits().wrapping_add(127) << 23))
}

/// Of the smallest normal number where `x` is not positive.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    let bits = max(x, f32::MIN_POSITIVE).to_bits();
    let mantissa = f32::from_bits(bits & 0x7F_FFFF | 0x3F80_0000);
    let high = mantissa > SQRT_2;
    let exponent = (bits >> 23) as i32 as f32 - pick(high, 126.0, 127.0);
    let mantissa = pick(high, mantissa * 0.5, mantissa);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent + s * polynomial(s * s, [2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]) * LOG2_E
}

/// A negative base needs a whole exponent, and 0 a positive one; else the result is 0. x⁰ is 1.
#[inline(always)]
pub fn pow(base: f32, exponent: f32) -> f32 {
    let size = exp2(exponent * log2(base.abs()));
    let odd = (exponent * 0.5).floor() * 2.0 != exponent;
    let of_negative = pick(exponent.floor() == exponent, pick(odd, -size, size), 0.0);
    let power = pick(base > 0.0, size, pick(base < 0.0, of_negative, 0.0));
    // These are exact, as they are when a constant exponent is folded.
    pick(exponent == 0.0, 1.0, pick(exponent == 1.0, base, pick(exponent == 2.0, base * base, power)))
}

#[inline(always)]
pub fn atan2(y: f32, x: f32) -> f32 {
    let ratio = saturate(min(x.abs(), y.abs()) / max(x.abs(), y.abs()));
    let steep = ratio > SQRT_2 - 1.0;
    let r = pick(steep, (ratio - 1.0) / (ratio + 1.0), ratio);
    let series = [-1.0 / 15.0, 1.0 / 13.0, -1.0 / 11.0, 1.0 / 9.0, -1.0 / 7.0, 1.0 / 5.0, -1.0 / 3.0, 1.0];
    let angle = pick(steep, FRAC_PI_4, 0.0) + r * polynomial(r * r, series);
    let angle = pick(y.abs() > x.abs(), FRAC_PI_2 - angle, angle);
    let angle = pick(x < 0.0, PI - angle, angle);
    pick(y < 0.0, -angle, angle)
}
