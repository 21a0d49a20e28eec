//! Slices and a 3D view of every field at every time, thinned until they fit.
//!
//! The page holds a picture of each slice, whose pixels name cells; the blocks of the 3D view, which do too; and for
//! each field and time a byte for each cell that any of those names.

use super::packing::{deflated, deflated_changes, deflated_words, spaced};
use super::raster::range;
use super::solid;
use super::view::View;
use crate::output::{StoredField, StoredMesh, StoredResults};
use serde_json::{Value, json};
use thermo::error::Result;

/// How much of the results the page holds, at the most.
#[derive(Clone, Copy)]
struct Level {
    /// Along a picture.
    pixels: usize,
    /// Of each view.
    slices: usize,
    reports: usize,
    /// Of the 3D view.
    blocks: usize,
}

const fn level(pixels: usize, slices: usize, reports: usize, blocks: usize) -> Level {
    Level { pixels, slices, reports, blocks }
}

/// From the finest.
const LEVELS: [Level; 15] = [
    level(900, 100, 120, 150_000),
    level(900, 100, 60, 150_000),
    level(900, 32, 30, 150_000),
    level(900, 32, 16, 150_000),
    level(900, 9, 12, 150_000),
    level(900, 5, 12, 60_000),
    level(900, 3, 12, 30_000),
    level(600, 3, 11, 30_000),
    level(600, 1, 11, 20_000),
    level(400, 1, 11, 15_000),
    level(280, 1, 11, 8000),
    level(200, 1, 6, 4000),
    level(100, 1, 3, 2000),
    level(60, 1, 2, 500),
    level(30, 1, 2, 50),
];

/// A level is given up without reading its values if they would have to shrink more than this to fit.
const BEST_COMPRESSION: usize = 8;

/// The cells that the page shows.
struct Shown {
    /// In the order of their labels from 1.
    cells: Vec<usize>,
    /// For each cell of the grid, or 0.
    labels: Vec<i32>,
}

impl Shown {
    fn label(&mut self, cell: usize) -> i32 {
        if self.labels[cell] == 0 {
            self.cells.push(cell);
            self.labels[cell] = self.cells.len() as i32;
        }
        self.labels[cell]
    }

    /// A byte for each: from 0 to 254 across their range, and 255 for no number, as where a phase is absent.
    fn frame(&self, field: &StoredField, values: &[f64]) -> Value {
        let is_logarithmic = is_logarithmic(field);
        let is_zero_absent = ["density/", "enthalpy/"].iter().any(|group| field.name.starts_with(group));
        let scale = |value: f64| match value {
            _ if is_logarithmic => value.log10(),
            _ if field.is_gradient() => value.abs().sqrt().copysign(value),
            0.0 if is_zero_absent => f64::NAN,
            _ => value,
        };
        let scaled: Vec<f64> = self.cells.iter().map(|&cell| scale(values[cell])).collect();
        let [low, high] = range(scaled.iter().copied().filter(|value| value.is_finite()));
        // Zero then has a byte of its own, in the middle.
        let [low, high] = if field.is_gradient() { [low.min(-high), high.max(-low)] } else { [low, high] };
        let byte =
            |value: f64| if value.is_finite() { (254.0 * (value - low) / (high - low)).round() as u8 } else { 255 };
        json!({ "range": [low, high], "bytes": deflated(&Vec::from_iter(scaled.into_iter().map(byte))) })
    }
}

fn is_logarithmic(field: &StoredField) -> bool {
    ["mD", "cP"].contains(&field.unit.as_str()) || field.name == "interfacial_tension"
}

/// The slices of each view, unless `fits` refuses the cells and the bytes that they take.
fn slices(views: &[View], level: Level, shown: &mut Shown, fits: impl Fn(usize, usize) -> bool) -> Option<Vec<Value>> {
    let mut used = 0;
    let described = views.iter().map(|view| {
        let (mut slices, mut last) = (Vec::new(), Vec::new());
        for slice in view.slices(level.pixels, level.slices) {
            // Planes through one layer of cells repeat each other.
            if slice.raster.pixels == last {
                continue;
            }
            let runs = slice.raster.runs(|mark| mark.checked_sub(1).map_or(0, |cell| shown.label(cell as usize)));
            let picture = deflated_words(runs.into_iter());
            used += picture.len();
            fits(shown.cells.len(), used).then_some(())?;
            slices.push(json!({ "place": slice.place, "picture": picture, "wells": slice.wells }));
            last = slice.raster.pixels;
        }
        Some(view.describe(level.pixels, slices))
    });
    described.collect()
}

/// Each field at these `reports`, unless that takes more than `bytes`.
fn fields(results: &StoredResults, shown: &Shown, reports: &[usize], bytes: usize) -> Result<Option<Value>> {
    let (mut frames, mut used) = (vec![Vec::new(); results.fields.len()], 0);
    let mut add = |is_fixed: bool, report: usize| -> Result<usize> {
        let mut size = 0;
        for (field, frames) in results.fields.iter().zip(&mut frames).filter(|own| own.0.is_fixed == is_fixed) {
            frames.insert(0, shown.frame(field, &results.values(field, report)?));
            size += frames[0].to_string().len() + 1;
        }
        Ok(size)
    };
    used += add(true, 0)?;
    // The last report tends to be the most varied, so it soon tells of a level that is far too fine.
    for (earlier, &report) in reports.iter().enumerate().rev() {
        let size = add(false, report)?;
        used += size;
        if used + earlier * size * 3 / 4 > bytes {
            return Ok(None);
        }
    }
    let fields = results.fields.iter().zip(frames).map(|(field, frames)| {
        json!({
            "name": field.name,
            "unit": field.unit,
            "isLogarithmic": is_logarithmic(field),
            "isSigned": field.is_gradient(),
            "frames": frames,
        })
    });
    Ok((used <= bytes).then(|| fields.collect()))
}

/// What the pictures of one grid are made from, and the `bytes` that they may take.
struct Atlas<'a> {
    results: &'a StoredResults,
    mesh: &'a StoredMesh,
    views: Vec<View<'a>>,
    bytes: usize,
}

impl Atlas<'_> {
    /// `None` if the level is too fine.
    fn describe(&self, level: Level) -> Result<Option<Value>> {
        let Self { results, mesh, bytes, .. } = *self;
        let (cells, reports) = (mesh.input_index.len(), spaced(results.times.len(), level.reports));
        let frames: usize = results.fields.iter().map(|field| if field.is_fixed { 1 } else { reports.len() }).sum();
        let fits = |shown: usize, used: usize| used + shown * frames / BEST_COMPRESSION <= bytes;
        let mut shown = Shown { cells: Vec::new(), labels: vec![0; cells] };
        // A grid that is drawn whole keeps its own order, in which its values compress best.
        (0..cells).filter(|_| cells <= level.blocks).for_each(|cell| _ = shown.label(cell));
        let Some(views) = slices(&self.views, level, &mut shown, fits) else { return Ok(None) };
        let solid = solid::describe(mesh, level.blocks, |cell| shown.label(cell));
        let mut maps = json!({
            "shape": mesh.shape,
            "cells": cells,
            "cellsShown": shown.cells.len(),
            "inputIndex": deflated_changes(shown.cells.iter().map(|&cell| mesh.input_index[cell] as i32)),
            "reports": results.times.len(),
            "times": reports.iter().map(|&report| results.times[report]).collect::<Vec<_>>(),
            "views": views,
            "solid": solid,
        });
        let used = maps.to_string().len();
        if !fits(shown.cells.len(), used) {
            return Ok(None);
        }
        Ok(fields(results, &shown, &reports, bytes - used)?.map(|fields| {
            maps["fields"] = fields;
            maps
        }))
    }
}

/// Null if not even the coarsest level fits in `bytes`.
pub fn describe(results: &StoredResults, bytes: usize) -> Result<Value> {
    let mesh = results.mesh()?;
    let atlas = Atlas { results, mesh: &mesh, views: View::all(&mesh), bytes };
    let fitting = LEVELS.into_iter().find_map(|level| atlas.describe(level).transpose());
    let Some(mut maps) = fitting.transpose()? else { return Ok(Value::Null) };
    let ranks = results.field("rank").map(|field| results.values(field, 0)).transpose()?;
    let mut ranks = ranks.unwrap_or_default();
    ranks.sort_by(f64::total_cmp);
    maps["cellsByRank"] = ranks.chunk_by(|a, b| a == b).map(|own| json!([own[0], own.len()])).collect();
    Ok(maps)
}
