//! What a command finds: a table, how to draw it, and perhaps a new fluid file.

use super::Tables;
use super::chart::{Chart, Mark, Series};
use crate::error::{Error, Result};
use std::path::Path;

pub struct Report {
    columns: Vec<String>,
    /// Each row's text, if the first column is one of text, and its numbers. NaN is an empty field.
    rows: Vec<(Option<String>, Vec<f64>)>,
    pub(super) chart: Chart,
    pub fluid: Option<String>,
    /// The same fluid, if it is a black oil.
    pub tables: Option<Tables>,
    /// For standard error.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Report {
    pub(super) fn new(columns: &[&str]) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self {
            columns,
            rows: Vec::new(),
            chart: Chart::default(),
            fluid: None,
            tables: None,
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Adds a column `PREFIX_NAME` for each name.
    pub(super) fn with(mut self, prefix: &str, names: &[String]) -> Self {
        self.columns.extend(names.iter().map(|name| format!("{prefix}_{name}")));
        self
    }

    pub(super) fn add(&mut self, numbers: &[&[f64]]) {
        self.rows.push((None, numbers.concat()));
    }

    pub(super) fn add_named(&mut self, text: &str, numbers: &[&[f64]]) {
        self.rows.push((Some(text.to_owned()), [&[f64::NAN], &numbers.concat()[..]].concat()));
    }

    fn column(&self, name: &str) -> impl Iterator<Item = f64> {
        let at = self.columns.iter().position(|column| column == name);
        self.rows.iter().map(move |row| at.and_then(|at| row.1.get(at)).copied().unwrap_or(f64::NAN))
    }

    /// Draws each column of `ys` against `x`.
    pub(super) fn drawing(mut self, x: &str, ys: &[&str], mark: Mark) -> Self {
        let series =
            |y: &&str| Series { name: (*y).to_owned(), mark, points: self.column(x).zip(self.column(y)).collect() };
        self.chart = Chart::new(x, &ys.join(", "), ys.iter().map(series).collect());
        self
    }

    /// Draws `y` against `x`, with a series for each text.
    pub(super) fn drawing_by_name(mut self, x: &str, y: &str, mark: impl Fn(&str) -> Mark) -> Self {
        let mut chart = Chart::new(x, y, Vec::new());
        for (row, point) in self.rows.iter().zip(self.column(x).zip(self.column(y))) {
            let name = row.0.as_deref().unwrap_or_default();
            chart.series(name, mark(name)).points.push(point);
        }
        self.chart = chart;
        self
    }

    pub fn csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&self.columns).map_err(Error::other)?;
        for (text, numbers) in &self.rows {
            let field = |at: usize| match (text, numbers.get(at)) {
                // A spreadsheet would take these for formulas.
                (Some(text), _) if at == 0 && text.starts_with(['=', '+', '-', '@']) => format!("'{text}"),
                (Some(text), _) if at == 0 => text.clone(),
                (_, Some(&number)) if number.is_finite() => {
                    ryu::Buffer::new().format(number).trim_end_matches(".0").to_owned()
                }
                _ => String::new(),
            };
            writer.write_record((0..self.columns.len()).map(field)).map_err(Error::other)?;
        }
        writer.into_inner().map_err(Error::other)
    }

    /// The content of an SVG or PNG file.
    pub fn picture(&self, path: &Path) -> Result<Vec<u8>> {
        let is_png = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png"));
        if is_png { self.chart.png() } else { self.chart.svg() }.map_err(|cause| Error::writing(path, cause))
    }
}
