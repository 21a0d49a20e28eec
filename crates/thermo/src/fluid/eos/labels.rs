//! Names for the phases of a flash. Mobility follows `liquid` and `aqueous`, so that a change of name does not move it.

use crate::MAX_PHASES;
use crate::fluid::{Label, Phases};
use crate::numerics::simd::Lanes;

/// `water_share` is each phase's mass fraction of water.
#[inline]
pub fn assign(phases: &mut Phases, molar_mass: Lanes, water_share: Option<Lanes>) {
    let (liquid, density) = (phases.rows[0].liquid, phases.rows[0].mass_density);
    let (mut rest, mut count, mut has_water) = ([0; MAX_PHASES], 0, false);
    for j in 0..phases.count {
        phases.aqueous[j] = water_share.is_some_and(|share| share[j] > 0.5);
        if phases.aqueous[j] && liquid[j] >= 0.5 && !has_water {
            (phases.labels[j], has_water) = (Label::Water, true);
        } else {
            rest[count] = j;
            count += 1;
        }
    }
    let rest = &mut rest[..count];
    let rank = |j: usize| if liquid[j] < 0.5 { -1.0 / density[j] } else { molar_mass[j] };
    rest.sort_unstable_by(|&a, &b| rank(a).total_cmp(&rank(b)));
    let names: &[Label] = match (count, rest.first().is_some_and(|&j| liquid[j] < 0.5)) {
        (1, false) => &[Label::Oil],
        (2, false) => &[Label::Solvent, Label::Oil],
        (1 | 2, true) => &[Label::Gas, Label::Oil],
        _ => &[Label::Gas, Label::Solvent, Label::Oil, Label::Water],
    };
    for (&j, &name) in rest.iter().zip(names) {
        phases.labels[j] = name;
    }
}
