//! Checks on each node's update after its flash.
//!
//! Newton's update keeps the fluid's volume equal to the pore volume to first order. A large misfit afterwards means
//! that the node has crossed a phase boundary and gone far beyond it. So does a new vapour that would empty the cell many
//! times over, or an old one that collapses. The node is then moved back to just past the boundary, where the next linearisation is good.

use thermo::FlashError;

/// The misfit that is let stand, as a share of the smaller volume.
const LARGEST_MISFIT: f64 = 0.5;
/// A boiling node with a larger one gets the heat that mends it. Its saturations are then those that the update meant.
const BOILING_MISFIT: f64 = 0.03;
/// A mobility that grows by the first may drive out no more pore volumes than the second.
const GUSH: [f64; 2] = [10.0, 10.0];
/// A vapour has collapsed if mobility falls by the first of [`GUSH`] and leaves more than this share of the pores empty.
const COLLAPSE: f64 = 0.12;
const MOST_RETRIES: usize = 5;
/// Dry steam condenses whole within a tenth of a kelvin, and that takes longer to find.
const MOST_RETRIES_AFTER_COLLAPSE: usize = 9;

pub struct Fit {
    pub misfit: f64,
    pub mobility: f64,
    /// For a boiling node, the heat that would remove the misfit.
    pub heat: Option<f64>,
}

/// Calls `flash`, and bisects between `origin` and `amounts` while the update has gone too far.
///
/// `mobility` is that before the update, for a node whose vapour is watched. `drive` gives the pore volumes that a unit
/// of it would drive out in the step.
#[inline(always)]
pub fn settle(
    amounts: &mut [f64],
    origin: Option<&[f64]>,
    (mobility, drive): (Option<f64>, impl Fn() -> f64),
    mut flash: impl FnMut(&mut [f64]) -> Result<Fit, FlashError>,
) -> Result<(), FlashError> {
    let (mut near, mut far, mut share, mut retries, mut mendings, mut has_gushed) = (0.0, 1.0, 1.0, 0, 0, false);
    let mut has_collapsed = false;
    loop {
        let (origin, fit) = match (origin, flash(amounts)) {
            (Some(_), Ok(Fit { misfit, heat: Some(heat), .. }))
                if misfit.abs() > BOILING_MISFIT && mendings < 2 && !has_collapsed =>
            {
                amounts[amounts.len() - 1] += heat;
                mendings += 1;
                continue;
            }
            (Some(origin), Ok(fit))
                if retries < if has_collapsed { MOST_RETRIES_AFTER_COLLAPSE } else { MOST_RETRIES } =>
            {
                (origin, fit)
            }
            // No state has such an enthalpy, so the update overshot.
            (Some(origin), Err(FlashError::OutOfRange)) if retries < MOST_RETRIES_AFTER_COLLAPSE + MOST_RETRIES => {
                (origin, Fit { misfit: f64::INFINITY, mobility: 0.0, heat: None })
            }
            (_, outcome) => return outcome.map(|_| ()),
        };
        let size = fit.misfit.max(-fit.misfit / (1.0 + fit.misfit));
        let has_grown = |factor: f64| mobility.is_some_and(|before| fit.mobility > factor * before);
        let gushes = has_grown(GUSH[0]) && fit.mobility * drive() > GUSH[1];
        has_gushed |= gushes;
        has_collapsed |=
            mobility.is_some() && (COLLAPSE..f64::INFINITY).contains(&fit.misfit) && !has_grown(1.0 / GUSH[0]);
        let falls_short = (has_collapsed && size < 0.1 * COLLAPSE)
            || (has_gushed && !has_grown(2.0))
            || (retries > 0 && size < 0.25 * LARGEST_MISFIT && far - near > 0.3);
        if size > if has_collapsed { COLLAPSE } else { LARGEST_MISFIT } || gushes {
            far = share;
        } else if falls_short {
            near = share;
        } else {
            return Ok(());
        }
        let next = 0.5 * (near + far);
        amounts
            .iter_mut()
            .zip(origin)
            .for_each(|(amount, origin)| *amount = origin + (*amount - origin) * (next / share));
        (share, retries, mendings) = (next, retries + 1, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cools a cell whose vapour condenses whole between 0.30 and 0.31 of the update, and returns the share taken.
    fn share_taken(mobility: Option<f64>) -> f64 {
        let mut amounts = [1.0];
        let flash = |amounts: &mut [f64]| {
            let condensed = ((amounts[0] - 0.3) / 0.01).clamp(0.0, 1.0);
            Ok(Fit { misfit: 0.35 * condensed, mobility: 1.0 + 99.0 * (1.0 - condensed), heat: None })
        };
        settle(&mut amounts, Some(&[0.0]), (mobility, || 0.0), flash).unwrap();
        amounts[0]
    }

    #[test]
    fn a_collapsing_vapour_stops_as_it_starts_to_condense() {
        assert!((0.3..0.305).contains(&share_taken(Some(100.0))), "{}", share_taken(Some(100.0)));
        assert_eq!(share_taken(None), 1.0);
    }
}
