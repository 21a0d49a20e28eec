//! The text of a fluid, from which the laboratory makes new fluids. A reader implements it.

use crate::error::Result;
use crate::fluid::EosSpec;
use toml::{Table, Value};

pub trait FluidSource: Clone {
    fn spec(&self) -> Result<EosSpec>;

    /// Whether an isothermal case could use it.
    fn check_for_flow(&self) -> Result<()>;

    /// The same fluid with every default and every constant of the library written in.
    fn completed(&self) -> Result<Self>;

    fn table(&mut self) -> &mut Table;

    /// The value at a dotted `key`, made an empty table if it is new.
    fn place(&mut self, key: &str) -> Result<&mut Value, String>;

    /// The `[[component]]` tables.
    fn components(&mut self) -> impl Iterator<Item = &mut Table> {
        let list = self.table().get_mut("component").and_then(Value::as_array_mut);
        list.into_iter().flatten().filter_map(Value::as_table_mut)
    }

    /// Replaces the kij with this matrix by rows.
    fn set_kij(&mut self, kij: &[f64]) {
        let rows: Vec<Vec<f64>> = kij.chunks(kij.len().isqrt()).map(<[f64]>::to_vec).collect();
        self.table().insert("kij".to_owned(), rows.into());
    }

    /// The text of a new fluid, once the reader's `check` has accepted it.
    fn text(&mut self, check: impl Fn(&Self) -> Result<()>) -> Result<String> {
        check(self).map_err(|cause| cause.between("the new fluid is not valid: ", ""))?;
        Ok(self.table().to_string())
    }
}

pub(super) fn table(entries: impl IntoIterator<Item = (&'static str, Value)>) -> Table {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}
