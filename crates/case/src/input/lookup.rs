//! What a reader learns of the rock in the other readers' strips. All that takes no single cell is collective.

use super::rock::Rock;
use super::site::Site;
use crate::mesh::{OuterFace, Side, outer_faces};
use rustc_hash::FxHashMap;
use thermo::error::Result;

/// Active cells sorted into kinds by a key.
pub struct Kinds {
    /// In the order in which they first come in the input.
    pub keys: Vec<Vec<usize>>,
    /// Each of the reader's active cells, with the position of its key.
    pub cells: Vec<[u32; 2]>,
}

impl Rock {
    /// That of one of the reader's own cells, if it is active.
    pub fn site(&self, cell: usize) -> Option<Site> {
        Some(Site {
            position: self.strip.position(cell),
            number: self.number(cell)?,
            centre: self.centre(cell),
            size: self.grid.size(cell),
            volume: self.grid.volume(cell),
            permeability: self.permeability.each_ref().map(|own| own[cell]),
            net_to_gross: self.net_to_gross[cell],
            conductivity: *self.grain_conductivity.get(cell).unwrap_or(&self.conductivity[cell]),
            regions: self.regions[cell],
            is_matrix: self.fractures.is_some() && cell < self.geometry().len(),
            ring: self.grid.innermost_ring(cell),
            nine_point: self.nine_point,
        })
    }

    /// The [open cells](Self::open_cells) at every reader's `places`, each with the `lengths` of its place. A place in a
    /// margin does not count. Each list has those of one place, and they are in the input's order.
    pub fn open_sites(&self, places: Vec<(usize, [f64; 3])>) -> Result<Vec<(Vec<Site>, [f64; 3])>> {
        let own = places.into_iter().filter(|own| self.strip.owns(own.0)).map(|(place, lengths)| {
            let sites = Vec::from_iter(self.open_cells(place).filter_map(|cell| self.site(cell)));
            (self.strip.position(place), (sites, lengths))
        });
        let all = self.strip.readers.merge(own.filter(|own| !own.1.0.is_empty()).collect())?;
        Ok(all.into_iter().map(|own| own.1).collect())
    }

    /// Runs a `task` on the first reader, while the others answer its calls for [`Self::sites`].
    pub fn on_first<T>(&self, task: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let value = self.strip.readers.is_first().then(task).transpose()?;
        while self.answer(None)?.is_some() {}
        Ok(value)
    }

    /// The active cells among these `positions`, in the input's order. Only within [`Self::on_first`].
    pub fn sites(&self, positions: Vec<usize>) -> Result<Vec<Site>> {
        let own = positions.iter().map(|&position| self.strip.own_cell(position)).collect::<Option<Vec<_>>>();
        match own {
            Some(cells) => Ok(cells.into_iter().filter_map(|cell| self.site(cell)).collect()),
            None => self.answer(Some(positions)).map(Option::unwrap_or_default),
        }
    }

    /// Nothing once the first reader wants no more.
    fn answer(&self, wanted: Option<Vec<usize>>) -> Result<Option<Vec<Site>>> {
        let Some(positions) = self.strip.readers.share(wanted)? else { return Ok(None) };
        let own = positions.into_iter().filter_map(|at| Some((at, self.site(self.strip.own_cell(at)?)?)));
        Ok(Some(self.strip.readers.merge(own.collect())?.into_iter().map(|own| own.1).collect()))
    }

    /// `key` fills an empty list with that of a cell.
    pub fn kinds(&self, key: &dyn Fn(usize, &mut Vec<usize>)) -> Result<Kinds> {
        let (mut known, mut firsts, mut own) = (FxHashMap::<Vec<usize>, u32>::default(), Vec::new(), Vec::new());
        let of_cell = |cell: usize| {
            own.clear();
            key(cell, &mut own);
            if !known.contains_key(&own) {
                known.insert(own.clone(), firsts.len() as u32);
                firsts.push((self.strip.position(cell), own.clone()));
            }
            [cell as u32, known[&own]]
        };
        let (mut cells, mut keys) = (Vec::from_iter(self.active_cells().map(of_cell)), Vec::new());
        known.clear();
        for (_, key) in self.strip.readers.merge(firsts.clone())? {
            known.entry(key.clone()).or_insert_with(|| {
                keys.push(key);
                keys.len() as u32 - 1
            });
        }
        let positions = Vec::from_iter(firsts.iter().map(|own| known[&own.1]));
        cells.iter_mut().for_each(|[_, kind]| *kind = positions[*kind as usize]);
        Ok(Kinds { keys, cells })
    }

    /// Those that the reader's own cells have on one `side` of the whole grid. In fractured rock, they are of the matrix.
    pub fn outer_faces(&self, side: Side) -> Result<Vec<OuterFace>> {
        let (strip, active) = (&self.strip, self.active_cells().take_while(|&cell| cell < self.geometry().len()));
        let mut faces = outer_faces(self.geometry(), &Vec::from_iter(active), side);
        if side.axis == strip.axis && strip.readers.size() > 1 {
            // For each line across the strips, the reader that has its end.
            let rank = strip.readers.rank();
            let [_, ends] = strip.readers.relay(vec![None; strip.lines()], |ends| {
                for line in faces.iter().map(|face| strip.line(face.cell)) {
                    ends[line] = ends[line].filter(|_| !side.is_far).or(Some(rank));
                }
            })?;
            faces.retain(|face| ends[strip.line(face.cell)] == Some(rank));
        }
        Ok(faces)
    }
}
