//! What a checkpoint keeps of the nodes. One walk serves for writing and for reading.

use super::Field;
use super::record::HELD;
use crate::parallel::World;
use thermo::numerics::simd::Lanes;

/// Every rank must make the same calls. A failure is kept for the end of the walk.
pub trait Archive {
    fn is_reading(&self) -> bool;

    /// A quantity with `width` numbers for each owned node. Its name and meaning are part of the file's format.
    fn nodes(&mut self, name: &str, width: usize, values: &mut [f64]);

    /// Numbers that follow from the others but for rounding and tolerances. They make a restart exact, and are read only
    /// by the same program on the same partition.
    fn cache(&mut self, values: &mut [f64]);
}

impl Field {
    /// Collective.
    pub fn archive(&mut self, world: &World, archive: &mut dyn Archive) {
        archive.nodes("pressure", 1, &mut self.state.pressure);
        archive.nodes("amounts", self.layout.block, &mut self.state.amounts);
        archive.nodes("temperature", 1, &mut self.temperatures);
        let (length, fluid) = (self.layout.len(), &self.evaluator.fluid);
        let mut held: Vec<f64> =
            self.records.chunks(length).take(self.domain.owned).map(|record| record[HELD]).collect();
        archive.nodes("held", 1, &mut held);
        self.records.chunks_mut(length).zip(held).for_each(|(record, held)| record[HELD] = held);
        if archive.is_reading() {
            self.memory.fill(Lanes::ZERO);
        }
        let memory = bytemuck::cast_slice_mut(&mut self.memory);
        if fluid.memory_is_history() {
            archive.nodes("fluid_history", fluid.memory_len() * size_of::<Lanes>() / size_of::<f64>(), memory);
        } else {
            archive.cache(memory);
        }
        self.exteriors.archive(world, self.domain.owned, archive);
        self.evaluator.curves.iter_mut().for_each(|curves| curves.archive(archive));
        self.evaluator.supplement.iter_mut().for_each(|supplement| supplement.archive(archive));
        archive.cache(&mut self.records);
        archive.cache(&mut self.tangent.distances);
        self.storage.archive(archive);
    }
}
