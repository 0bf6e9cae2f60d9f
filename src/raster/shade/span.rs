//! A span: up to [`SPAN`] samples as columns, in runs that each lie on one triangle.

use crate::buffer::{BACKGROUND_DEPTH, vectorized};
use crate::raster::facet::{Facet, Footprint};
use crate::raster::visibility::{Interpolator, LANES, NOTHING, Projection, Tile, lanes, lanes_mut};
use crate::scene::{Geometry, SurfacePoint};
use glam::{Vec2, Vec3};
use std::ops::Range;

pub const SPAN: usize = 256;

/// Padded: a run writes whole vectors, and the next run overwrites what spills into it.
pub type Column = [f32; SPAN + LANES];
pub const BLANK: Column = [0.0; SPAN + LANES];

#[inline(always)]
pub fn vector_at(columns: &[Column], index: usize) -> Vec3 {
    Vec3::new(columns[0][index], columns[1][index], columns[2][index])
}

#[inline(always)]
pub fn set_vector(columns: &mut [Column], index: usize, value: Vec3) {
    (columns[0][index], columns[1][index], columns[2][index]) = value.into();
}

/// Which way the normals of a point seen from behind should face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Normals {
    /// As in a rendered frame: for ray hits.
    TowardEye,
    /// As modelled: for particles, which may be on the far side.
    Outward,
}

pub struct Run {
    pub samples: Range<usize>,
    /// An index into the span's facets, or [`NOTHING`] on the background.
    facet: u32,
}

pub struct Span<'a> {
    length: usize,
    pub runs: Vec<Run>,
    /// Kept for a whole tile, as the same triangles come back row after row.
    facets: Vec<(Facet<'a>, Interpolator)>,
    /// Where in `facets` each of the tile's triangles is, once it has been met.
    slots: Vec<u32>,
    weights: [Column; 2],
    pub depth: Column,
    inverse_divisor: Column,
    /// The first sample, unless these are loose points.
    pub start: Option<[usize; 2]>,
}

impl<'a> Span<'a> {
    pub fn new() -> Self {
        Self {
            length: 0,
            runs: Vec::with_capacity(SPAN),
            facets: Vec::with_capacity(SPAN),
            slots: Vec::new(),
            weights: [BLANK; 2],
            depth: BLANK,
            inverse_divisor: BLANK,
            start: None,
        }
    }

    /// How many samples there are. The bound spares loops over columns their checks.
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.length.min(SPAN)
    }

    #[inline(always)]
    pub fn facet(&self, run: &Run) -> Option<&Facet<'a>> {
        self.facets.get(run.facet as usize).map(|(facet, _)| facet)
    }

    /// The runs that are not background.
    #[inline(always)]
    pub fn surfaces(&self) -> impl Iterator<Item = (&Run, &Facet<'a>)> {
        self.runs.iter().filter_map(|run| Some((run, self.facet(run)?)))
    }

    #[inline(always)]
    pub fn weights(&self, index: usize) -> Vec2 {
        Vec2::new(self.weights[0][index], self.weights[1][index])
    }

    #[inline(always)]
    pub fn footprint(&self, run: &Run, index: usize) -> Footprint {
        self.facets[run.facet as usize].1.footprint(self.weights(index), self.inverse_divisor[index])
    }

    pub fn load_points(
        &mut self,
        geometry: &'a Geometry,
        projection: &Projection,
        points: &[Option<SurfacePoint>],
        to_eye: &[Vec3],
        normals: Normals,
    ) {
        (self.length, self.start) = (points.len(), None);
        self.runs.clear();
        self.facets.clear();
        for (index, (point, &to_eye)) in points.iter().zip(to_eye).enumerate() {
            let slot = point.map_or(NOTHING, |_| self.facets.len() as u32);
            self.runs.push(Run { samples: index..index + 1, facet: slot });
            self.depth[index] = BACKGROUND_DEPTH;
            let Some(point) = *point else { continue };
            let facet = Facet::under(geometry, point);
            let facet = if normals == Normals::TowardEye { facet.turned_to(to_eye) } else { facet };
            self.facets.push((facet, Interpolator::default()));
            [self.weights[0][index], self.weights[1][index]] = point.weights;
            self.depth[index] = projection.view(point.blend(&facet.part.mesh, &facet.part.positions)).z as f32;
        }
    }

    /// To be called before the first [`Span::load_samples`] from a newly drawn tile.
    pub fn begin_tile(&mut self, tile: &Tile) {
        self.facets.clear();
        self.slots.clear();
        self.slots.resize(tile.triangles.len(), NOTHING);
    }

    #[inline(always)]
    pub fn load_samples(&mut self, geometry: &'a Geometry, projection: &Projection, tile: &Tile, [x, y]: [usize; 2]) {
        let owners = &tile.owners(y)[x..projection.size.width.min(x + SPAN)];
        (self.length, self.start) = (owners.len(), Some([x, y]));
        self.runs.clear();
        let mut start = 0;
        for (word, mut ends) in run_ends(owners).into_iter().enumerate() {
            while ends != 0 {
                let end = word * 64 + ends.trailing_zeros() as usize + 1;
                let facet = self.slot_of(owners[start], geometry, projection, tile);
                self.push_run(Run { samples: start..end, facet }, [x, y]);
                (start, ends) = (end, ends & (ends - 1));
            }
        }
    }

    #[inline(always)]
    fn slot_of(&mut self, owner: u32, geometry: &'a Geometry, projection: &Projection, tile: &Tile) -> u32 {
        let Some(slot) = self.slots.get_mut(owner as usize) else { return NOTHING };
        if *slot == NOTHING {
            let [part, triangle] = tile.triangles[owner as usize];
            let facet = Facet::new(geometry, part, triangle);
            let facet = facet.turned_to(projection.toward_eye(facet.positions[0]));
            *slot = self.facets.len() as u32;
            self.facets.push((facet, Interpolator::new(projection, facet.positions)));
        }
        *slot
    }

    #[inline(always)]
    fn push_run(&mut self, run: Run, [x, y]: [usize; 2]) {
        if let Some((_, interpolator)) = self.facets.get(run.facet as usize) {
            for start in run.samples.clone().step_by(LANES) {
                let at = interpolator.along_row(x + start, y);
                let [second, third] = &mut self.weights;
                let (second, third) = (lanes_mut(second, start), lanes_mut(third, start));
                let (depth, inverse) = (lanes_mut(&mut self.depth, start), lanes_mut(&mut self.inverse_divisor, start));
                for lane in 0..LANES {
                    [second[lane], third[lane], depth[lane], inverse[lane]] = at(lane as f32);
                }
            }
        } else {
            self.depth[run.samples.clone()].fill(BACKGROUND_DEPTH);
        }
        self.runs.push(run);
    }

    /// Calls `write` for each vector of each run, with what `prepare` makes of the run's triangle.
    #[inline(always)]
    fn for_each_vector<T>(&self, prepare: impl Fn(Option<&Facet<'a>>) -> T, mut write: impl FnMut(&T, usize)) {
        vectorized(
            #[inline(always)]
            || {
                for run in &self.runs {
                    let prepared = prepare(self.facet(run));
                    for start in run.samples.clone().step_by(LANES) {
                        write(&prepared, start);
                    }
                }
            },
        );
    }

    /// Fills `columns` with what `corners` gives for each triangle, blended; zero on the background.
    pub fn interpolate<const N: usize>(&self, columns: &mut [Column], corners: impl Fn(&Facet<'a>) -> [[f32; N]; 3]) {
        self.for_each_vector(
            #[inline(always)]
            |facet| facet.map_or([[0.0; N]; 3], &corners),
            #[inline(always)]
            |[a, b, c], start| {
                let (second, third) = (*lanes(&self.weights[0], start), *lanes(&self.weights[1], start));
                for (channel, column) in columns[..N].iter_mut().enumerate() {
                    let (a, b, c, values) = (a[channel], b[channel], c[channel], lanes_mut(column, start));
                    for lane in 0..LANES {
                        values[lane] = a + (b - a) * second[lane] + (c - a) * third[lane];
                    }
                }
            },
        );
    }

    /// Fills `columns` with one value for each triangle; zero on the background.
    pub fn flat<const N: usize>(&self, columns: &mut [Column], value: impl Fn(&Facet<'a>) -> [f32; N]) {
        self.for_each_vector(
            #[inline(always)]
            |facet| facet.map_or([0.0; N], &value),
            #[inline(always)]
            |values, start| {
                for (column, &value) in columns[..N].iter_mut().zip(values) {
                    *lanes_mut(column, start) = [value; LANES];
                }
            },
        );
    }

    /// Sets each sample of `column` from its index.
    #[inline(always)]
    pub fn scalars(&self, column: &mut Column, value: impl Fn(usize) -> f32) {
        vectorized(
            #[inline(always)]
            || {
                for (index, sample) in column[..self.length()].iter_mut().enumerate() {
                    *sample = value(index);
                }
            },
        );
    }

    /// Sets each vector of three `columns` from its index and its present value.
    #[inline(always)]
    pub fn vectors(&self, columns: &mut [Column], value: impl Fn(usize, Vec3) -> Vec3) {
        vectorized(
            #[inline(always)]
            || {
                let columns = &mut columns[..3];
                for index in 0..self.length() {
                    set_vector(columns, index, value(index, vector_at(columns, index)));
                }
            },
        );
    }

    /// Overwrites the samples of the triangles that `applies` to, one at a time.
    #[inline(always)]
    pub fn each<const N: usize>(
        &self,
        columns: &mut [Column],
        applies: impl Fn(&Facet<'a>) -> bool,
        value: impl Fn(&Facet<'a>, Footprint, usize) -> [f32; N],
    ) {
        for (run, facet) in self.surfaces().filter(|(_, facet)| applies(facet)) {
            for index in run.samples.clone() {
                for (column, value) in columns[..N].iter_mut().zip(value(facet, self.footprint(run, index), index)) {
                    column[index] = value;
                }
            }
        }
    }
}

/// A bit for each sample that is the last of its run.
#[inline(always)]
fn run_ends(owners: &[u32]) -> [u64; SPAN / 64] {
    let mut differs = [0u8; SPAN];
    for (differs, (owner, next)) in differs.iter_mut().zip(owners.iter().zip(&owners[1..])) {
        *differs = u8::from(owner != next);
    }
    differs[owners.len() - 1] = 1;
    let mut words = [0; SPAN / 64];
    for (index, bytes) in differs.as_chunks::<8>().0.iter().enumerate() {
        // The product gathers the low bit of each byte in the top byte.
        words[index / 8] |= u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (index % 8 * 8);
    }
    words
}
