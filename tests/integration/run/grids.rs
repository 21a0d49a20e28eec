//! Grids other than the Cartesian, on several ranks and against their known volumes.

use crate::support::{Run, assert_close, largest_gap, peak};

#[test]
fn the_example_of_each_kind_of_grid_is_the_same_on_one_rank_and_three() {
    let settings = [&super::TIGHT[..], &["schedule.adaptive=false", "schedule.end=10 day"]].concat();
    for name in ["faulted-black-oil", "channel-waterflood", "hybrid-depletion", "radial-coning"] {
        let [one, three] = [1, 3].map(|ranks| Run::example(name, ranks, &settings).last("pressure"));
        assert!(largest_gap(&one, &three) < 1e-6 * peak(&one), "{name}");
    }
}

#[test]
fn cells_of_every_gmsh_shape_fill_their_block() {
    for (name, volume) in [("hybrid-depletion", 200.0 * 100.0 * 50.0), ("channel-waterflood", 300.0 * 200.0 * 10.0)] {
        let run = Run::example(name, 1, &["schedule.end=0.01 day", "rock.porosity=0.2"]);
        assert_close(run.dataset("mesh/pore_volume").iter().sum::<f64>() / (0.2 * volume), 1.0, 1e-9);
    }
}
