//! Frames out: encoders, and writes that never leave a partial file.
