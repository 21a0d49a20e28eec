//! All that follows from the model and the state: what the flashes found, in the form that the terms read.

mod record;
mod segment;
mod snapshot;
mod step;
mod storage;

pub use record::{IDENTITY, PHASES, PRESSURE, Record, RecordMut, Series, Sharing};
pub use segment::{SegmentProperty, SegmentRecord, Wellhead};
pub use snapshot::Snapshot;
pub use step::Step;
pub use storage::{BOILING, Content, Storage, Stored};

use crate::model::{Layout, Model};
use cluster::World;
use thermo::numerics::simd::Lanes;

pub struct Properties {
    layout: Layout,
    /// Of owned cells and ghosts: a [`Record`], and the slots that terms have asked for.
    pub records: Vec<f64>,
    pub slots: Vec<f64>,
    pub slots_len: usize,
    pub storage: Storage,
    /// A [`SegmentRecord`] for each owned segment and ghost.
    pub segments: Vec<f64>,
    /// One for each owned well.
    pub wellheads: Vec<Wellhead>,
    /// The fluid model's, for each owned cell and segment.
    pub memory: Vec<Lanes>,
    pub segment_memory: Vec<Lanes>,
    pub memory_len: usize,
}

/// The properties of the owned cells, lent for writing.
pub struct OwnedCells<'a> {
    layout: Layout,
    records: &'a mut [f64],
    slots: &'a mut [f64],
    slots_len: usize,
    storage: &'a mut Storage,
    memory: &'a mut [Lanes],
    memory_len: usize,
}

/// Those of one cell.
pub struct CellProperties<'a> {
    pub record: &'a mut [f64],
    pub slots: &'a mut [f64],
    pub stored: Stored<&'a mut Content, &'a mut [f64]>,
    pub memory: &'a mut [Lanes],
}

impl Properties {
    /// Each cell has so many `slots`, and a fluid's memory is of this length.
    pub fn new(model: &Model, slots: usize, memory_len: usize) -> Self {
        let (domain, layout) = (&model.domain, model.layout);
        let slots_len = slots * (layout.block + 1);
        Self {
            layout,
            records: vec![0.0; domain.cells.len() * layout.record_len()],
            slots: vec![0.0; domain.cells.len() * slots_len],
            slots_len,
            storage: Storage::new(domain.owned, layout.block),
            segments: vec![0.0; domain.segments.len() * SegmentRecord::len(layout)],
            wellheads: domain
                .wells
                .iter()
                .map(|well| Wellhead::new(model.fluid.molar_masses(well.region), model.water))
                .collect(),
            memory: Lanes::zeros(domain.owned * memory_len),
            segment_memory: Lanes::zeros(domain.owned_segments() * memory_len),
            memory_len,
        }
    }

    /// Frees the memory of the cells, which cannot be looked at again.
    pub fn release(&mut self) {
        (self.records, self.slots, self.memory) = Default::default();
        self.storage = Storage::new(0, self.layout.block);
    }

    /// See [`Layout::sized`] for `block`.
    #[inline(always)]
    pub fn record(&self, block: usize, cell: usize) -> Record<'_> {
        let layout = self.layout.sized(block);
        Record::new(layout, &self.records[cell * layout.record_len()..])
    }

    #[inline(always)]
    pub fn slots(&self, cell: usize) -> &[f64] {
        &self.slots[cell * self.slots_len..][..self.slots_len]
    }

    /// The value in one of a cell's slots.
    pub fn slot(&self, cell: usize, slot: usize) -> f64 {
        self.slots(cell)[slot * (self.layout.block + 1)]
    }

    pub fn segment(&self, segment: usize) -> SegmentRecord<&[f64]> {
        let length = SegmentRecord::len(self.layout);
        SegmentRecord::new(self.layout, &self.segments[segment * length..][..length])
    }

    /// With the segment's memory.
    pub fn segment_mut(&mut self, segment: usize) -> (SegmentRecord<&mut [f64]>, &mut [Lanes]) {
        let length = SegmentRecord::len(self.layout);
        let record = SegmentRecord::new(self.layout, &mut self.segments[segment * length..][..length]);
        (record, &mut self.segment_memory[segment * self.memory_len..][..self.memory_len])
    }

    pub fn cell_memory(&self, cell: usize) -> &[Lanes] {
        &self.memory[cell * self.memory_len..][..self.memory_len]
    }

    /// The owned cells, and the records of the ghosts.
    pub fn split(&mut self, model: &Model) -> (OwnedCells<'_>, &mut [f64]) {
        let (records, ghosts) = self.records.split_at_mut(model.domain.owned * self.layout.record_len());
        let Self { layout, slots_len, memory_len, .. } = *self;
        let (slots, storage, memory) = (&mut self.slots[..], &mut self.storage, &mut self.memory[..]);
        (OwnedCells { layout, records, slots, slots_len, storage, memory, memory_len }, ghosts)
    }

    /// Lets `update` write the owned cells, a list at a time, and fetches the ghosts while the interior is at work.
    /// Collective, as are the next three, even on a rank that fails.
    pub fn update_cells<E>(
        &mut self,
        world: &World,
        model: &Model,
        mut update: impl FnMut(&[u32], &mut OwnedCells) -> Result<(), E>,
    ) -> Result<(), E> {
        let (length, (mut owned, ghosts)) = (self.layout.record_len(), self.split(model));
        let first = update(&model.border, &mut owned);
        let outcome = model.domain.halo.exchange(world, length, owned, ghosts, |mut owned| {
            first.and_then(|()| update(&model.interior, &mut owned))
        });
        self.share_slots(world, model);
        outcome
    }

    pub fn share_cells(&mut self, world: &World, model: &Model) {
        model.domain.halo.share(world, self.layout.record_len(), &mut self.records);
        self.share_slots(world, model);
    }

    fn share_slots(&mut self, world: &World, model: &Model) {
        if self.slots_len > 0 {
            model.domain.halo.share(world, self.slots_len, &mut self.slots);
        }
    }

    pub fn share_segments(&mut self, world: &World, model: &Model) {
        model.domain.segment_halo.share(world, SegmentRecord::len(self.layout), &mut self.segments);
    }
}

impl OwnedCells<'_> {
    #[inline(always)]
    pub fn record(&self, cell: usize) -> Record<'_> {
        Record::new(self.layout, &self.records[cell * self.layout.record_len()..])
    }

    #[inline(always)]
    pub fn cell(&mut self, cell: usize) -> CellProperties<'_> {
        let length = self.layout.record_len();
        CellProperties {
            record: &mut self.records[cell * length..][..length],
            slots: &mut self.slots[cell * self.slots_len..][..self.slots_len],
            stored: self.storage.of_mut(cell),
            memory: &mut self.memory[cell * self.memory_len..][..self.memory_len],
        }
    }
}

/// What a halo sends of them.
impl AsRef<[f64]> for OwnedCells<'_> {
    fn as_ref(&self) -> &[f64] {
        self.records
    }
}
