//! Visibility, passes, shadows and rays.
