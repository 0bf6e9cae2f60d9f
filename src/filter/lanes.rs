//! Arithmetic that vectorises and gives the same bits at every SIMD level.

/// `other` if either is NaN.
#[inline(always)]
pub fn larger(one: f32, other: f32) -> f32 {
    if one > other { one } else { other }
}

/// `other` if either is NaN.
#[inline(always)]
pub fn smaller(one: f32, other: f32) -> f32 {
    if one < other { one } else { other }
}

/// Held to 0..1; NaN is 0.
#[inline(always)]
pub fn unit(value: f32) -> f32 {
    smaller(larger(value, 0.0), 1.0)
}

/// Rises steeply from 0 at 0, and levels out at 1 at 1.
#[inline(always)]
pub fn ease_out(value: f32) -> f32 {
    unit(value) * (2.0 - unit(value))
}

/// Held to `-limit..limit`; NaN is 0.
#[inline(always)]
pub fn within(value: f32, limit: f32) -> f32 {
    if value.is_nan() { 0.0 } else { smaller(larger(value, -limit), limit) }
}

/// The whole number nearest to a value below 2²² in size. Unlike a cast, this vectorises.
#[inline(always)]
pub fn nearest(value: f32) -> i32 {
    const SHIFT: f32 = 12_582_912.0;
    (value + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32
}
