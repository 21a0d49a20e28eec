//! For each face, the cells in line with it beyond its own two. Only second-order weighting needs them.

use super::Domain;
use cluster::{Halo, Neighbour, World};
use thermo::numerics::dot;

/// Two faces of a cell are opposite if the cosine of the angle between their arms is below this. It passes the bend of a
/// folded layer. With less, a side would stand for a diagonal that a wall cuts off, and fronts would follow the walls.
const OPPOSITE: f64 = -0.9;

/// What lies behind one cell of a face, as the face sees it.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// A cell, a ghost, or one of the [far cells](Lines::halo).
    pub behind: u32,
    /// The way from the cell's centre to the face, as a share of that from the cell behind to the cell ahead. It is a
    /// quarter on an even grid, and 0 if no cell lies behind.
    pub reach: f32,
}

#[derive(Default)]
pub struct Lines {
    /// For each face: behind its own cell, and behind the neighbour.
    pub of_faces: Vec<[Line; 2]>,
    /// Fetches the cell behind the ghost at each face between two ranks. These follow the ghosts in a list of cells.
    pub halo: Halo,
}

/// The faces between a rank and others.
struct Cut {
    /// Its nodes are faces, and its ghosts are the same faces as their other cells see them.
    halo: Halo,
    /// For each face, the same one as its neighbour sees it.
    reverse: Vec<usize>,
}

impl Cut {
    fn new(domain: &Domain) -> Self {
        let (mut halo, mut reverse) = (Halo::default(), vec![0; domain.faces.len()]);
        let holders = Vec::from_iter(
            domain.halo.neighbours.iter().enumerate().flat_map(|(at, own)| std::iter::repeat_n(at, own.received)),
        );
        // For each other rank, the numbers of both cells of each face, and the face.
        let mut shared = vec![Vec::new(); domain.halo.neighbours.len()];
        for cell in 0..domain.owned {
            for face in domain.face_range(cell) {
                let other = domain.faces[face].neighbour as usize;
                match other.checked_sub(domain.owned) {
                    Some(ghost) => shared[holders[ghost]].push(([domain.numbers[cell], domain.numbers[other]], face)),
                    None => reverse[face] = domain.face_between(other, cell),
                }
            }
        }
        let mut next = domain.faces.len()..;
        for (neighbour, mut faces) in domain.halo.neighbours.iter().zip(shared).filter(|own| !own.1.is_empty()) {
            faces.sort_unstable();
            let sent = faces.iter().map(|own| own.1 as u32).collect();
            halo.neighbours.push(Neighbour { rank: neighbour.rank, sent, received: faces.len() });
            faces.sort_unstable_by_key(|&([own, other], _)| [other, own]);
            faces.iter().zip(&mut next).for_each(|(own, ghost)| reverse[own.1] = ghost);
        }
        Self { halo, reverse }
    }

    /// Appends to a value for each face those of the ghosts' faces. Collective.
    fn shared(&self, world: &World, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut values = Vec::from_iter(values.chain(std::iter::repeat_n(0.0, self.halo.ghosts())));
        self.halo.share(world, 1, &mut values);
        values
    }
}

impl Lines {
    /// The domain must have its arms. Collective.
    pub(super) fn new(world: &World, domain: &Domain) -> Self {
        let (cut, count) = (Cut::new(domain), domain.faces.len());
        let arm = |face: usize| domain.arms[face].map(f64::from);
        let lengths = cut.shared(world, (0..count).map(|face| dot(&arm(face), &arm(face)).sqrt()));
        let distance = |face: usize| lengths[face] + lengths[cut.reverse[face]];
        let line = |cell: usize, face: usize| {
            let cosine = |other: usize| dot(&arm(face), &arm(other)) / (lengths[face] * lengths[other]);
            // A tie must not be settled by the partition.
            let number = |other: usize| domain.numbers[domain.faces[other].neighbour as usize];
            domain
                .face_range(cell)
                .filter(|&other| lengths[face] * lengths[other] > 0.0 && domain.faces[other].transmissibility > 0.0)
                .filter(|&other| cosine(other) < OPPOSITE)
                .min_by(|&a, &b| cosine(a).total_cmp(&cosine(b)).then(number(a).cmp(&number(b))))
                .map_or(Line { behind: cell as u32, reach: 0.0 }, |back| Line {
                    behind: domain.faces[back].neighbour,
                    reach: (lengths[face] / (distance(face) + distance(back))) as f32,
                })
        };
        let faces = (0..domain.owned).flat_map(|cell| domain.face_range(cell).map(move |face| (cell, face)));
        let own = Vec::from_iter(faces.map(|(cell, face)| line(cell, face)));
        let reaches = cut.shared(world, own.iter().map(|line| line.reach.into()));
        let of_neighbour = |face: usize| match face.checked_sub(count) {
            None => own[face],
            Some(far) => Line { behind: (domain.cells.len() + far) as u32, reach: reaches[face] as f32 },
        };
        let of_faces = own.iter().zip(&cut.reverse).map(|(&line, &reverse)| [line, of_neighbour(reverse)]).collect();
        let mut halo = cut.halo;
        halo.neighbours
            .iter_mut()
            .flat_map(|other| &mut other.sent)
            .for_each(|sent| *sent = own[*sent as usize].behind);
        Self { of_faces, halo }
    }
}
