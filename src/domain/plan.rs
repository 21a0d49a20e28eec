//! From the whole reservoir and its partition to each rank's part.

use super::graph::Graph;
use super::{CellStarts, Domain, Face, FaceFactor, OwnedWell, Part, Perforation, Segment};
use case::{Attachment, Case, ExtraField, FaceShape, Reservoir};
use cluster::{Halo, Neighbour, World};
use std::collections::{BTreeMap, BTreeSet};
use thermo::error::Result;

/// The whole graph with its partition. Only rank 0 holds one.
pub struct Plan<'a> {
    reservoir: &'a Reservoir,
    case: &'a Case,
    graph: Graph,
    /// Of each cell, and of each well.
    owners: Vec<u32>,
    well_owners: Vec<u32>,
    /// The cells rank by rank, each cell's place in that order, and each rank's first place.
    order: Vec<u32>,
    places: Vec<u32>,
    first_places: Vec<usize>,
}

/// Partitions rank 0's reservoir, and gives every rank its part.
pub fn distribute(world: &World, reservoir: Option<&Reservoir>, case: &Case) -> Result<Part> {
    let plan = world.agree(reservoir.map(|reservoir| Plan::new(reservoir, case, world.size)).transpose())?;
    world.deal(plan.as_ref().map(|plan| |rank| plan.part(rank)))
}

/// What a rank exchanges with each other rank. A node is known by a key that sorts alike on both.
struct Exchanges<K>(BTreeMap<u32, [BTreeSet<K>; 2]>);

impl<K: Ord + Copy> Exchanges<K> {
    fn send(&mut self, rank: u32, key: K) {
        self.0.entry(rank).or_default()[0].insert(key);
    }

    fn receive(&mut self, rank: u32, key: K) {
        self.0.entry(rank).or_default()[1].insert(key);
    }

    /// The halo, and the keys of its ghosts. `owned` gives the number of an owned node.
    fn into_halo(self, owned: impl Fn(K) -> usize) -> (Halo, Vec<K>) {
        let (mut halo, mut ghosts) = (Halo::default(), Vec::new());
        for (rank, [sent, received]) in self.0 {
            let sent = sent.into_iter().map(|key| owned(key) as u32).collect();
            halo.neighbours.push(Neighbour { rank: rank as usize, sent, received: received.len() });
            ghosts.extend(received);
        }
        (halo, ghosts)
    }
}

/// The owner of a segment, its well, and its position in that well.
type SegmentKey = [usize; 3];

impl<'a> Plan<'a> {
    pub fn new(reservoir: &'a Reservoir, case: &'a Case, ranks: usize) -> Result<Self> {
        let (graph, cells) = (Graph::new(reservoir, &case.wells), &reservoir.cells);
        let mut owners = graph.partition(cells.len(), ranks)?;
        let well_owners = owners.split_off(cells.len());
        // Within a rank the layers run fastest. Neighbours then lie close in memory, since most grids are flat.
        let (layer, mut order) = ((case.shape[0] * case.shape[1]) as u32, Vec::from_iter(0..cells.len() as u32));
        order.sort_by_key(|&cell| (owners[cell as usize], cells[cell as usize].input_index % layer));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &cell)| places[cell as usize] = place as u32);
        let first_places =
            (0..=ranks).map(|rank| order.partition_point(|&cell| (owners[cell as usize] as usize) < rank)).collect();
        Ok(Self { reservoir, case, graph, owners, well_owners, order, places, first_places })
    }

    fn faces(&self, cell: u32) -> impl Iterator<Item = &Face> {
        self.graph.edges(cell as usize).iter().filter(|edge| (edge.neighbour as usize) < self.owners.len())
    }

    fn shape(&self, own: u32, other: u32) -> FaceShape {
        let shapes = &self.reservoir.shapes;
        match shapes.binary_search_by_key(&[own.min(other), own.max(other)], |entry| entry.0) {
            Ok(at) if own < other => shapes[at].1,
            Ok(at) => FaceShape { share: 1.0 - shapes[at].1.share, ..shapes[at].1 },
            Err(_) => FaceShape::default(),
        }
    }

    /// Every perforation of the case: its well, its position in the well, and its cell.
    fn perforations(&self) -> impl Iterator<Item = [usize; 3]> {
        let wells = self.case.wells.iter().enumerate();
        wells.flat_map(|(well, own)| own.cells.iter().enumerate().map(move |(at, &cell)| [well, at, cell as usize]))
    }

    pub fn part(&self, rank: usize) -> Part {
        let (first, reservoir) = (self.first_places[rank], self.reservoir);
        let own = &self.order[first..self.first_places[rank + 1]];
        let (halo, ghosts) = self.cell_exchanges(rank as u32, own).into_halo(|place| place as usize - first);
        let local = |cell: usize| match self.places[cell] {
            place if self.owners[cell] as usize == rank => place as usize - first,
            place => own.len() + ghosts.partition_point(|&ghost| ghost < place),
        };
        let numbers: Vec<u32> =
            own.iter().copied().chain(ghosts.iter().map(|&place| self.order[place as usize])).collect();
        let mut domain = Domain {
            cells: numbers.iter().map(|&cell| reservoir.cells[cell as usize]).collect(),
            owned: own.len(),
            total_cells: reservoir.cells.len(),
            halo,
            faces: Vec::with_capacity(own.iter().map(|&cell| self.faces(cell).count()).sum()),
            face_starts: vec![0],
            end_points: of_cells(&reservoir.end_points, own),
            imbibition_ends: of_cells(&reservoir.imbibition_ends, own),
            ..Domain::default()
        };
        for (cell, &number) in own.iter().enumerate() {
            let (start, renumbered) = (domain.faces.len(), |face: &Face| local(face.neighbour as usize) as u32);
            domain.faces.extend(self.faces(number).map(|face| Face { neighbour: renumbered(face), ..*face }));
            domain.faces[start..].sort_by_key(|face| face.neighbour);
            domain.face_starts.push(domain.faces.len() as u32);
            if self.case.needs_shapes() {
                let faces = domain.faces[start..].iter();
                domain.shapes.extend(faces.map(|face| self.shape(number, numbers[face.neighbour as usize])));
            }
            if self.case.output.fields.contains(&ExtraField::Flux) {
                let arm =
                    |face: &Face| reservoir.drawing.arm(number as usize, numbers[face.neighbour as usize] as usize);
                domain.arms.extend(domain.faces[start..].iter().map(|face| arm(face).map(|own| own as f32)));
            }
            let later = &reservoir.attachments[reservoir.attachments.partition_point(|next| next.cell < number)..];
            let attachments = later.iter().take_while(|next| next.cell == number);
            domain.attachments.extend(attachments.map(|own| Attachment { cell: cell as u32, ..*own }));
        }
        for change in reservoir.face_changes.iter().rev() {
            let [first, second] = change.cells.map(|cell| cell as usize);
            for [cell, other] in
                [[first, second], [second, first]].into_iter().filter(|own| self.owners[own[0]] as usize == rank)
            {
                let face = domain
                    .face_range(local(cell))
                    .find(|&own| numbers[domain.faces[own].neighbour as usize] as usize == other);
                domain.face_changes.extend(face.map(|face| FaceFactor {
                    time: change.time,
                    face,
                    factor: change.factor,
                }));
            }
        }
        self.add_wells(rank, local, &mut domain);
        let start =
            CellStarts { states: of_cells(&reservoir.states, own), adjustments: of_cells(&reservoir.adjustments, own) };
        Part { domain: Domain { numbers, ..domain }, start }
    }

    /// A cell's key is its place. It goes to the owners of its neighbours and of the wells in it.
    fn cell_exchanges(&self, rank: u32, own: &[u32]) -> Exchanges<u32> {
        let mut exchanges = Exchanges(BTreeMap::new());
        for &cell in own {
            for other in
                self.faces(cell).map(|face| face.neighbour as usize).filter(|&other| self.owners[other] != rank)
            {
                exchanges.send(self.owners[other], self.places[cell as usize]);
                exchanges.receive(self.owners[other], self.places[other]);
            }
        }
        for [well, _, cell] in self.perforations() {
            match [self.owners[cell], self.well_owners[well]] {
                [of_cell, of_well] if of_cell == of_well => {}
                [of_cell, of_well] if of_cell == rank => exchanges.send(of_well, self.places[cell]),
                [of_cell, of_well] if of_well == rank => exchanges.receive(of_cell, self.places[cell]),
                _ => {}
            }
        }
        exchanges
    }

    /// `local` gives the rank's number for a cell.
    fn add_wells(&self, rank: usize, local: impl Fn(usize) -> usize, domain: &mut Domain) {
        let key =
            |well: usize, at: usize| [self.well_owners[well] as usize, well, self.case.wells[well].bore.perforated[at]];
        let mut exchanges = Exchanges::<SegmentKey>(BTreeMap::new());
        let (mut owned, mut foreign) = (Vec::new(), Vec::new());
        for [well, at, cell] in self.perforations() {
            let [of_cell, of_well] = [self.owners[cell], self.well_owners[well]];
            if of_well as usize == rank {
                owned.push([well, at, cell]);
                (of_cell != of_well).then(|| exchanges.send(of_cell, key(well, at)));
            } else if of_cell as usize == rank {
                foreign.push([well, at, cell]);
                exchanges.receive(of_well, key(well, at));
            }
        }
        for (number, well) in
            self.case.wells.iter().enumerate().filter(|well| self.well_owners[well.0] as usize == rank)
        {
            let (start, first) = (domain.segments.len(), domain.wells.last().map_or(0, |last| last.perforations.end));
            domain.segments.resize(start + well.bore.segments.len(), Segment { well: number });
            domain.wells.push(OwnedWell {
                number,
                segments: start..domain.segments.len(),
                perforations: first..first + well.cells.len(),
                region: self.reservoir.cells[well.cells[0] as usize].regions.fluid.into(),
            });
        }
        let owned_segment = |[_, well, position]: SegmentKey| {
            domain.wells[domain.wells.partition_point(|own| own.number < well)].segments.start + position
        };
        let (halo, ghosts) = exchanges.into_halo(owned_segment);
        let perforation = |[well, position, cell]: [usize; 3]| {
            let segment = match key(well, position) {
                key if key[0] == rank => owned_segment(key),
                key => domain.segments.len() + ghosts.partition_point(|&ghost| ghost < key),
            };
            Perforation { cell: local(cell), segment, well, position }
        };
        domain.perforations = owned.into_iter().chain(foreign).map(perforation).collect();
        domain.segments.extend(ghosts.iter().map(|&[_, well, _]| Segment { well }));
        domain.segment_halo = halo;
    }
}

/// The entries of these `cells`, from a list that has one for every cell or none.
fn of_cells<T: Clone>(all: &[T], cells: &[u32]) -> Vec<T> {
    cells.iter().filter_map(|&cell| all.get(cell as usize).cloned()).collect()
}
