//! Slices of every field at every time, thinned until they fit.
//!
//! The page holds a picture of each slice, whose pixels name cells, and a byte for each cell that any picture shows.

use super::raster::range;
use super::view::View;
use super::{base64, spaced};
use crate::output::{StoredField, StoredResults};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::{Value, json};
use std::io::Write;
use thermo::error::Result;

/// From the finest: the pixels along a picture, the slices of a view, and the reports.
const LEVELS: [[usize; 3]; 12] = [
    [900, 100, 120],
    [900, 32, 60],
    [900, 9, 30],
    [900, 5, 16],
    [900, 3, 12],
    [600, 3, 11],
    [600, 1, 11],
    [400, 1, 11],
    [280, 1, 11],
    [200, 1, 6],
    [100, 1, 3],
    [30, 1, 2],
];

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    // Writing to memory cannot fail.
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap_or_default()
}

fn deflate_words(words: impl Iterator<Item = i32>) -> Vec<u8> {
    deflate(&words.flat_map(i32::to_le_bytes).collect::<Vec<_>>())
}

/// The pictures at one level of detail.
struct Atlas {
    views: Vec<Value>,
    /// The cells that they show, in the order of their labels from 1.
    shown: Vec<usize>,
    reports: Vec<usize>,
}

impl Atlas {
    /// `None` if the pictures, with the values of their cells, would take more than `bytes`.
    fn new(results: &StoredResults, views: &[View], cells: usize, level: [usize; 3], bytes: usize) -> Option<Self> {
        let [side, most_slices, most_reports] = level;
        let mut atlas =
            Self { views: Vec::new(), shown: Vec::new(), reports: spaced(results.times.len(), most_reports) };
        let frames: usize =
            results.fields.iter().map(|field| if field.is_fixed { 1 } else { atlas.reports.len() }).sum();
        let (mut labels, mut used) = (vec![0; cells + 1], 100 * frames);
        for view in views {
            let (mut slices, mut last) = (Vec::new(), Vec::new());
            for slice in view.slices(side, most_slices) {
                // Planes through one layer of cells repeat each other.
                if slice.raster.pixels == last {
                    continue;
                }
                let runs = slice.raster.runs(|mark| {
                    if mark > 0 && labels[mark as usize] == 0 {
                        atlas.shown.push(mark as usize - 1);
                        labels[mark as usize] = atlas.shown.len() as i32;
                    }
                    labels[mark as usize]
                });
                let picture = deflate_words(runs.into_iter());
                used += picture.len() + 12 * slice.wells.len();
                if used + atlas.shown.len() * (frames + size_of::<i32>()) > bytes {
                    return None;
                }
                slices.push(json!({ "place": slice.place, "picture": base64(&picture), "wells": slice.wells }));
                last = slice.raster.pixels;
            }
            atlas.views.push(view.describe(side, slices));
        }
        Some(atlas)
    }

    /// A byte for each cell shown: from 0 to 254 across their range, and 255 for no number.
    fn frame(&self, values: &[f64], is_logarithmic: bool) -> Value {
        let scaled = || self.shown.iter().map(|&cell| if is_logarithmic { values[cell].log10() } else { values[cell] });
        let [low, high] = range(scaled().filter(|value| value.is_finite()));
        let byte =
            |value: f64| if value.is_finite() { (254.0 * (value - low) / (high - low)).round() as u8 } else { 255 };
        json!({ "range": [low, high], "bytes": base64(&deflate(&scaled().map(byte).collect::<Vec<_>>())) })
    }

    fn field(&self, results: &StoredResults, field: &StoredField) -> Result<Value> {
        let is_logarithmic = field.name.starts_with("permeability") || field.name == "interfacial_tension";
        let reports = if field.is_fixed { &[0][..] } else { &self.reports };
        let frames = reports.iter().map(|&report| Ok(self.frame(&results.values(field, report)?, is_logarithmic)));
        let frames: Vec<Value> = frames.collect::<Result<_>>()?;
        Ok(json!({ "name": field.name, "unit": field.unit, "isLogarithmic": is_logarithmic, "frames": frames }))
    }
}

/// Null if not even the coarsest level fits in `bytes`.
pub fn describe(results: &StoredResults, bytes: usize) -> Result<Value> {
    let mesh = results.mesh()?;
    let (views, cells) = (View::all(&mesh), mesh.input_index.len());
    let fitting = LEVELS.into_iter().find_map(|level| Atlas::new(results, &views, cells, level, bytes));
    let Some(atlas) = fitting else { return Ok(Value::Null) };
    let fields: Vec<Value> = results.fields.iter().map(|field| atlas.field(results, field)).collect::<Result<_>>()?;
    let ranks = results.field("rank").map(|field| results.values(field, 0)).transpose()?;
    let mut ranks = ranks.unwrap_or_default();
    ranks.sort_by(f64::total_cmp);
    Ok(json!({
        "shape": mesh.shape,
        "cells": cells,
        "cellsShown": atlas.shown.len(),
        "cellsByRank": ranks.chunk_by(|a, b| a == b).map(|own| (own[0], own.len())).collect::<Vec<_>>(),
        "inputIndex": base64(&deflate_words(atlas.shown.iter().map(|&cell| mesh.input_index[cell] as i32))),
        "reports": results.times.len(),
        "times": atlas.reports.iter().map(|&report| results.times[report]).collect::<Vec<_>>(),
        "views": atlas.views,
        "fields": fields,
    }))
}
