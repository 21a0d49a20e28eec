//! Checks on each cell's update after its flash.
//!
//! Newton's update keeps the fluid's volume equal to the pore volume to first order. A large misfit afterwards means
//! that the cell has crossed a phase boundary and gone far beyond it. So does a new vapour that would empty the cell many
//! times over, or an old one that collapses. The cell is then moved back to just past the boundary, where the next linearisation is good.

use crate::evaluation::Fit;
use thermo::FlashError;

/// The misfit that is let stand, as a share of the smaller volume.
const LARGEST_MISFIT: f64 = 0.5;
/// A boiling cell with a larger one gets the heat that removes it. Its saturations are then those that the update meant.
const BOILING_MISFIT: f64 = 0.03;
/// A mobility that rises or falls by this factor means that a vapour has appeared or gone.
const MOBILITY_JUMP: f64 = 10.0;
/// A new vapour may drive out no more pore volumes than this in the step.
const LARGEST_THROUGHPUT: f64 = 10.0;
/// A vapour has collapsed if it has gone and left more than this share of the pores empty.
const COLLAPSE: f64 = 0.12;
const MOST_RETRIES: usize = 5;
/// Dry steam condenses whole within a tenth of a kelvin, and that takes longer to find.
const MOST_RETRIES_AFTER_COLLAPSE: usize = 9;

/// What tells whether a vapour appears or collapses.
#[derive(Clone, Copy)]
pub struct Vapour<'a> {
    /// The cell's total mobility before the update.
    pub mobility: f64,
    /// The pore volumes that a unit of mobility would drive out in the step.
    pub drive: &'a dyn Fn() -> f64,
}

/// Calls `flash`, and bisects between `origin` and `amounts` while the update has gone too far. `origin` has only the
/// amounts that a cell holds, of which energy is the last.
#[inline(always)]
pub fn settle(
    amounts: &mut [f64],
    origin: &[f64],
    vapour: Option<Vapour>,
    mut flash: impl FnMut(&[f64]) -> Result<Fit, FlashError>,
) -> Result<(), FlashError> {
    let (mut near, mut far, mut share, mut retries, mut heat_corrections) = (0.0, 1.0, 1.0, 0, 0);
    let (mut has_flushed, mut has_collapsed) = (false, false);
    loop {
        let (misfit, mobility) = match flash(amounts) {
            Ok(Fit { misfit, heat: Some(heat), .. })
                if misfit.abs() > BOILING_MISFIT && heat_corrections < 2 && !has_collapsed =>
            {
                amounts[origin.len() - 1] += heat;
                heat_corrections += 1;
                continue;
            }
            Ok(fit) if retries < if has_collapsed { MOST_RETRIES_AFTER_COLLAPSE } else { MOST_RETRIES } => {
                (fit.misfit, fit.mobility)
            }
            // No state has such an enthalpy, so the update overshot.
            Err(FlashError::OutOfRange) if retries < MOST_RETRIES_AFTER_COLLAPSE + MOST_RETRIES => (f64::INFINITY, 0.0),
            outcome => return outcome.map(|_| ()),
        };
        let size = misfit.max(-misfit / (1.0 + misfit));
        let has_grown = |factor: f64| vapour.is_some_and(|before| mobility > factor * before.mobility);
        let flushes =
            has_grown(MOBILITY_JUMP) && vapour.is_some_and(|own| mobility * (own.drive)() > LARGEST_THROUGHPUT);
        has_flushed |= flushes;
        has_collapsed |=
            vapour.is_some() && (COLLAPSE..f64::INFINITY).contains(&misfit) && !has_grown(1.0 / MOBILITY_JUMP);
        let falls_short = (has_collapsed && size < 0.1 * COLLAPSE)
            || (has_flushed && !has_grown(2.0))
            || (retries > 0 && size < 0.25 * LARGEST_MISFIT && far - near > 0.3);
        if size > if has_collapsed { COLLAPSE } else { LARGEST_MISFIT } || flushes {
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
        (share, retries, heat_corrections) = (next, retries + 1, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cools a cell whose vapour condenses whole between 0.30 and 0.31 of the update, and returns the share taken.
    fn share_taken(mobility: Option<f64>) -> f64 {
        let mut amounts = [1.0];
        let flash = |amounts: &[f64]| {
            let condensed = ((amounts[0] - 0.3) / 0.01).clamp(0.0, 1.0);
            Ok(Fit {
                temperature: 400.0,
                misfit: 0.35 * condensed,
                mobility: 1.0 + 99.0 * (1.0 - condensed),
                heat: None,
            })
        };
        settle(&mut amounts, &[0.0], mobility.map(|mobility| Vapour { mobility, drive: &|| 0.0 }), flash).unwrap();
        amounts[0]
    }

    #[test]
    fn a_collapsing_vapour_stops_as_it_starts_to_condense() {
        assert!((0.3..0.305).contains(&share_taken(Some(100.0))), "{}", share_taken(Some(100.0)));
        assert_eq!(share_taken(None), 1.0);
    }
}
