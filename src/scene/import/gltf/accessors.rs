//! One reader for every accessor: strided, sparse, normalised, or with no buffer view at all.

use super::super::scalar::Scalar;
use super::Document;
use crate::diagnostic::Result;
use ::gltf::json::Accessor;
use ::gltf::json::accessor::{ComponentType, sparse::Sparse};

/// Rows of `width` numbers, which is at least 1.
pub(super) struct Table<T> {
    pub width: usize,
    pub values: Vec<T>,
}

impl<T> Table<T> {
    pub fn rows(&self) -> std::slice::ChunksExact<'_, T> {
        self.values.chunks_exact(self.width)
    }
}

fn scalar(kind: ComponentType) -> Scalar {
    match kind {
        ComponentType::I8 => Scalar::I8,
        ComponentType::U8 => Scalar::U8,
        ComponentType::I16 => Scalar::I16,
        ComponentType::U16 => Scalar::U16,
        ComponentType::U32 => Scalar::U32,
        ComponentType::F32 => Scalar::F32,
    }
}

/// Where in a buffer view an accessor's rows are.
struct Rows {
    view: usize,
    offset: u64,
    count: u64,
    kind: Scalar,
    width: usize,
}

impl Document<'_> {
    /// The kind of an accessor's numbers, and how many make a row.
    pub fn layout(&self, accessor: &Accessor) -> Result<(Scalar, usize)> {
        let kind = scalar(self.valid(accessor.component_type, "an accessor's componentType")?.0);
        Ok((kind, self.valid(accessor.type_, "an accessor's type")?.multiplicity()))
    }

    pub fn floats(&self, index: usize) -> Result<Table<f32>> {
        let accessor = self.item(&self.root.accessors, index, "accessor")?;
        let kind = self.layout(accessor)?.0;
        if accessor.normalized && kind != Scalar::F32 {
            return self.table(index, |number| (number / kind.full_scale()).max(-1.0) as f32);
        }
        self.table(index, |number| number as f32)
    }

    /// Rows of `width` finite numbers. `what` says what they are.
    pub fn finite(&self, index: usize, width: usize, what: &str) -> Result<Table<f32>> {
        let table = self.floats(index)?;
        if table.width != width {
            return self
                .damaged(format!("{what} (accessor {index}) have {} numbers each, not {width}", table.width))
                .into();
        }
        if !table.values.iter().all(|value| value.is_finite()) {
            return self.damaged(format!("{what} (accessor {index}) are not all finite")).into();
        }
        Ok(table)
    }

    pub fn table<T: Copy + Default>(&self, index: usize, convert: impl Fn(f64) -> T) -> Result<Table<T>> {
        let accessor = self.item(&self.root.accessors, index, "accessor")?;
        let ((kind, width), count) = (self.layout(accessor)?, accessor.count.0);
        let values = match accessor.buffer_view {
            Some(view) => {
                let offset = accessor.byte_offset.map_or(0, |offset| offset.0);
                self.numbers(index, Rows { view: view.value(), offset, count, kind, width }, &convert)?
            }
            None if count <= self.most_blank_rows() => {
                self.reserve(count, width * size_of::<T>())?;
                vec![T::default(); count as usize * width]
            }
            None => return self.damaged(format!("accessor {index} has {count} rows, but no data")).into(),
        };
        let mut table = Table { width, values };
        if let Some(sparse) = &accessor.sparse {
            self.replace_rows(index, sparse, kind, &mut table, &convert)?;
        }
        Ok(table)
    }

    /// Rows of zeros go with as many rows that are stored, if only in packed form.
    fn most_blank_rows(&self) -> u64 {
        let longest = self.views.iter().map(|view| view.len()).max().unwrap_or(0);
        (1 << 16) + 16 * longest as u64
    }

    fn replace_rows<T: Copy>(
        &self,
        index: usize,
        sparse: &Sparse,
        kind: Scalar,
        table: &mut Table<T>,
        convert: impl Fn(f64) -> T,
    ) -> Result<()> {
        let (Sparse { indices, values, .. }, count, width) = (sparse, sparse.count.0, table.width);
        let values = Rows { view: values.buffer_view.value(), offset: values.byte_offset.0, count, kind, width };
        let kind = scalar(self.valid(indices.component_type, "a sparse accessor's componentType")?.0);
        let indices = Rows { view: indices.buffer_view.value(), offset: indices.byte_offset.0, count, kind, width: 1 };
        let (indices, values) =
            (self.numbers(index, indices, |row| row as usize)?, self.numbers(index, values, convert)?);
        for (row, values) in indices.into_iter().zip(values.chunks_exact(width)) {
            let beyond = || self.damaged(format!("sparse accessor {index} has no row {row} to replace"));
            table.values.chunks_exact_mut(width).nth(row).ok_or_else(beyond)?.copy_from_slice(values);
        }
        Ok(())
    }

    fn numbers<T>(&self, accessor: usize, rows: Rows, convert: impl Fn(f64) -> T) -> Result<Vec<T>> {
        let Rows { view, offset, count, kind, width } = rows;
        let bytes = self.item(&self.views, view, "buffer view")?;
        let row_bytes = kind.size() * width;
        let stride = self.root.buffer_views[view].byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0);
        let stride = stride.unwrap_or(row_bytes);
        let end = u128::from(offset) + u128::from(count.saturating_sub(1)) * stride as u128 + row_bytes as u128;
        if count == 0 {
            return Ok(Vec::new());
        }
        if stride < row_bytes || end > bytes.len() as u128 {
            return self.damaged(format!("accessor {accessor} does not fit in buffer view {view}")).into();
        }
        self.reserve(count, width * size_of::<T>())?;
        let mut values = Vec::with_capacity(count as usize * width);
        for row in bytes[offset as usize..end as usize].chunks(stride) {
            values.extend(row[..row_bytes].chunks_exact(kind.size()).map(|number| convert(kind.read(number))));
        }
        Ok(values)
    }
}
