//! PNG, JPEG, TIFF and WebP.

use crate::buffer::{Image, Size, Texture, color::srgb_to_linear};
use crate::diagnostic::{Diagnostic, Result};
use crate::files::{Loaded, Location, Reader};
use glam::Vec4;

/// What an image's numbers mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Encoding {
    /// Colour: made linear and premultiplied.
    Color,
    /// Data such as normals or masks: taken as it stands.
    Data,
}

/// `name` is what messages call the file.
pub fn decode_image(bytes: &[u8], name: &str, encoding: Encoding) -> Result<Image> {
    let decoded = image::load_from_memory(bytes)
        .map_err(|error| Diagnostic::error(format!("cannot read {name}: {error}")))?
        .into_rgba32f();
    let pixels = decoded.pixels().map(|&image::Rgba([r, g, b, a])| match encoding {
        Encoding::Color => Vec4::new(srgb_to_linear(r), srgb_to_linear(g), srgb_to_linear(b), 1.0) * a,
        Encoding::Data => Vec4::new(r, g, b, a),
    });
    Ok(Image { size: Size::new(decoded.width() as usize, decoded.height() as usize), pixels: pixels.collect() })
}

pub fn load_texture(reader: &Reader<'_>, location: &Location, encoding: Encoding) -> Result<Loaded<Texture>> {
    reader.memo((location, encoding), |reader| {
        decode_image(&reader.bytes(location)?.bytes, &location.to_string(), encoding).map(Texture::new)
    })
}
