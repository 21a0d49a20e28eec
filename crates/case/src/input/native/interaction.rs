//! The interaction coefficients of a fluid.

use super::component::ComponentInput;
use super::document::At;
use super::values::Either;
use crate::input::text::suggestion;
use std::collections::BTreeMap;
use thermo::error::Result;

/// A matrix, or named pairs.
pub type KijInput = Either<Vec<Vec<f64>>, BTreeMap<String, Either<f64, BTreeMap<String, f64>>>>;

pub struct Pairs<'a>(pub &'a [ComponentInput]);

impl Pairs<'_> {
    /// The matrix by rows, from the `given` value of the fluid's `key`.
    pub fn matrix(&self, given: &Option<KijInput>, key: &str, top: &At) -> Result<Vec<f64>> {
        let (n, at) = (self.0.len(), top.key(key));
        let mut kij = vec![0.0; n * n];
        if self.0.iter().any(|component| component.li_h.is_some() || component.li_g.is_some()) {
            at.ensure(given.is_none(), "give either kij, or li_h and li_g for each component, but not both")?;
            let li = self.0.iter().enumerate().map(|(i, component)| {
                let pair = component.li_h.zip(component.li_g).filter(|(h, g)| (h + g).is_finite());
                pair.ok_or_else(|| {
                    top.key("component").entry(i).error("needs finite li_h and li_g, since another component has them")
                })
            });
            let li = li.collect::<Result<Vec<_>>>()?;
            return Ok((0..n * n).map(|k| (li[k / n].0 - li[k % n].0).powi(2) * (li[k / n].1 * li[k % n].1)).collect());
        }
        match given {
            None => {}
            Some(Either::Short(rows)) => {
                at.ensure(rows.len() == n, format_args!("has {} rows, but there are {n} components", rows.len()))?;
                for (i, row) in rows.iter().enumerate() {
                    at.entry(i).ensure(row.len() == n, format_args!("has {} entries, but needs {n}", row.len()))?;
                    for (k, &value) in row.iter().enumerate() {
                        let at = at.entry(i).entry(k);
                        kij[i * n + k] = at.within(value, -2.0, 2.0)?;
                        at.ensure(k != i || value == 0.0, "the diagonal must be zero")?;
                        at.ensure(
                            k >= i || value == rows[k][i],
                            format_args!("differs from kij[{k}][{i}]; make the matrix symmetric"),
                        )?;
                    }
                }
            }
            Some(Either::Table(pairs)) => {
                let mut seen = vec![false; n * n];
                for (key, entry) in pairs {
                    let at = at.key(key);
                    let entries = match entry {
                        Either::Short(value) => vec![(self.split_pair(key, &at)?, *value)],
                        Either::Table(partners) => {
                            let first = self.position(key, &at)?;
                            let pair = |(name, value): (&String, &f64)| {
                                Ok(((first, self.position(name, &at.key(name))?), *value))
                            };
                            partners.iter().map(pair).collect::<Result<_>>()?
                        }
                    };
                    for ((i, k), value) in entries {
                        at.ensure(i != k, "a component has no kij with itself")?;
                        at.ensure(
                            !seen[i * n + k] || kij[i * n + k] == value,
                            "this pair is given twice, with different values",
                        )?;
                        for place in [i * n + k, k * n + i] {
                            (kij[place], seen[place]) = (at.within(value, -2.0, 2.0)?, true);
                        }
                    }
                }
            }
        }
        Ok(kij)
    }

    fn position(&self, name: &str, at: &At) -> Result<usize> {
        component_position(self.0.iter().map(|component| component.name.as_str()), name, at)
    }

    /// Reads "A-B". Names may hold the separator themselves, so every split is tried.
    fn split_pair(&self, key: &str, at: &At) -> Result<(usize, usize)> {
        let find = |name: &str| self.0.iter().position(|component| component.name == name.trim());
        let splits = key.match_indices(['-', ',', ':', '/', ' ', '_', '|']);
        let mut pairs: Vec<_> = splits.filter_map(|(cut, _)| find(&key[..cut]).zip(find(&key[cut + 1..]))).collect();
        pairs.dedup();
        at.ensure(pairs.len() == 1, "does not name one pair of this fluid's components; write C1.H2O = 0.49")?;
        Ok(pairs[0])
    }
}

pub fn component_position<'a>(names: impl Iterator<Item = &'a str> + Clone, name: &str, at: &At) -> Result<usize> {
    let position = names.clone().position(|known| known == name);
    position.ok_or_else(|| at.error(format_args!("the fluid has no component `{name}`{}", suggestion(name, names))))
}
