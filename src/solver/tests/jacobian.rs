//! The assembled Jacobian against differences of the residual, with every term and every control at work.

use super::bench::Bench;
use super::shortcuts::{check_patch, check_tangents};
use crate::controls::Control::{self, Live, Pressure, Rate, Stopped};
use crate::controls::Vapour;
use crate::evaluation::pivot;
use crate::model::Unknown;
use cluster::World;
use cluster::matrix::Place;

/// The controls of the injector and the producer.
const USUAL: [Control; 2] = [Rate(0), Pressure];

pub fn check_derivatives(bench: &mut Bench, name: &str) {
    let (layout, domain) = (bench.system.model.layout, &bench.system.model.domain);
    let nodes = (0..domain.owned).map(Place::Cell).chain((0..domain.owned_segments()).map(Place::Segment));
    let columns = nodes.flat_map(|node| (0..layout.block).map(move |unknown| (node, unknown)));
    let columns: Vec<_> = columns.chain((0..domain.owned_segments()).map(|own| (Place::Pipe(own), 0))).collect();
    let (first, start) = (bench.assemble(), bench.system.state.unknowns.clone());
    let (matrix, well_rows) = (bench.dense(&first.matrix), bench.start(Place::Segment(0)));
    // The wells' rows are not scaled, so each is judged by the largest entry of its kind of equation.
    let size = |equation: usize| {
        let rows = matrix[well_rows + equation..].iter().step_by(2 * layout.block);
        rows.flatten().fold(0.0, |most, entry| entry.abs().max(most))
    };
    let well_sizes: Vec<f64> = (0..2 * layout.block).map(size).collect();
    for (place, unknown) in columns {
        let amounts = match place {
            Place::Cell(cell) => start.amounts(layout.block, cell),
            Place::Segment(segment) | Place::Pipe(segment) => &start.segments[segment].content,
        };
        // An additive's unknown counts in its typical mole fraction. A well holds no solid, and no amount can be negative.
        let unit = match layout.unknown(unknown, pivot(&amounts[..layout.components])) {
            Unknown::Moles(component) if amounts[component] < 1e-12 => continue,
            Unknown::Moles(component @ 3..) => bench.case.typical_fractions[component - 3],
            _ => 1.0,
        };
        let [up, down] = [1e-5 * unit, -1e-5 * unit].map(|size| {
            bench.nudge(place, unknown, size);
            let residual = bench.assemble().residual;
            bench.system.state.unknowns = start.clone();
            bench.evaluate();
            residual
        });
        for (row, entries) in matrix.iter().enumerate() {
            let (exact, difference) =
                (unit * entries[bench.start(place) + unknown], (up[row] - down[row]) / 2e-5 * first.scales[row]);
            let floor = if row < well_rows { 1e-5 } else { 1e-7 * well_sizes[(row - well_rows) % (2 * layout.block)] };
            assert!(
                (exact - difference).abs() <= 1e-4 * difference.abs() + floor,
                "{name}: equation {} of block {} by unknown {unknown} of {place:?}: {exact:e} against {difference:e}",
                row % layout.block,
                row / layout.block
            );
        }
    }
}

fn check_matrix(world: &World, overrides: &[&str], controls: [Control; 2]) {
    let mut bench = Bench::new(world, &[overrides, &["solver.flash=tie-simplex"]].concat(), controls);
    check_patch(&mut bench);
    check_derivatives(&mut bench, &format!("{overrides:?} under {controls:?}"));
}

fn check(world: &World, overrides: &[&str], controls: [Control; 2]) {
    check_tangents(Bench::new(world, overrides, controls));
    check_matrix(world, overrides, controls);
}

pub fn check_flow(world: &World) {
    check(world, &[], [Rate(0), Rate(0)]);
    check(world, &[], [Stopped, Stopped]);
    let own_mobility =
        "well.I.inject={ bhp = '31 bar', composition = [0.3, 0, 0.7], temperature = '520 K', mobility = 'fluid' }";
    check(world, &[own_mobility], [Pressure, Pressure]);
    check(world, &["well.I.cross_flow=false", "well.P.cross_flow=false"], [Rate(0), Stopped]);
    let voidage = "well.P.produce={ reservoir_rate = '1 m3/day', bhp = '5 bar' }";
    let gas = "well.I.inject={ gas_rate = '9 m3/day', composition = [1, 0, 0] }";
    check(world, &["thermal=false", voidage, gas], [Rate(0), Rate(0)]);
    let surroundings = [
        "heat_loss=[{ conductivity = '2 W/(m K)', heat_capacity = '2 MJ/(m3 K)' }]",
        "heater=[{ k = 1, power = '90 kW', max_temperature = '452 K' }]",
        "boundary=[{ sides = ['x-'], pressure = '31 bar' }, { sides = ['y+'], pressure = '29 bar' }]",
        "aquifer=[{ sides = ['bottom'], compressibility = '1e-4 1/bar', fetkovich = { volume = '1e6 m3', productivity = '90 m3/(day bar)' } }]",
        "rock.fluid_conductivity.mixing=anand",
        "well.I.inject={ steam_rate = '5 m3/day', quality = 0.7, composition = [0.1, 0, 0.9] }",
        "well.P.produce={ bhp = '1 bar', subcool = '20 K' }",
    ];
    check(world, &surroundings, USUAL);
    let warming = "relative_permeability={ temperatures = ['300 K', '500 K'], three_phase = 'stone1', oil.residual = [0.1, 0.02], oil_in_gas.end_point = [1, 0.8], water.residual = [0.01, 0.05] }";
    check(world, &[warming, "grid.stencil=nine-point", "rock.fluid_conductivity.mixing=linear"], USUAL);
    check_matrix(world, &["grid.local=[{ name = 'A', i = 2, j = 2, k = 2, split = [2, 1, 2] }]"], USUAL);
    let tensor = [
        "grid.stencil=multipoint",
        "rock={ porosity = 0.25, permeability = '300 mD', permeability_z = '90 mD', permeability_xy = '-200 mD', permeability_xz = '80 mD', compressibility = '2e-4 1/bar', heat_capacity = '2 MJ/(m3 K)', conductivity = '2 W/(m K)' }",
    ];
    check(world, &tensor, USUAL);
    check_matrix(
        world,
        &[tensor[0], tensor[1], "additives.tracer=[{ name = 'T', water = 1, initial = '2 %' }]"],
        USUAL,
    );
    // The oil of these cells lies on both sides of the range's middle, so it flows under two labels.
    let solvent = "relative_permeability={ solvent.exponent = 3, solvent_molar_mass = ['80 g/mol', '160 g/mol'] }";
    check_matrix(world, &[solvent], USUAL);
    check(world, &["solver.method=sequential"], USUAL);
    check(world, &["solver.method=adaptive"], USUAL);
    check(world, &["well.P.produce={ bhp = '5 bar', steam_rate = '1 m3/day' }"], [Rate(0), Live(Vapour::Steam)]);
    check(world, &["well.P.produce.subcool=5 K"], [Rate(0), Live(Vapour::Solvent)]);
}

pub fn check_second_order(world: &World) {
    let method = "solver.method=second-order";
    let [first, second] = [&[][..], &[method]].map(|keys| Bench::new(world, keys, USUAL).assemble());
    // The limiter is at work on every balance, or the differences below would say nothing of it.
    for balance in 0..4 {
        let gap = |at: usize| (second.residual[at] - first.residual[at]).abs() * first.scales[at];
        assert!((balance..18 * 4).step_by(4).any(|at| gap(at) > 1e-4), "balance {balance}");
    }
    check(world, &[method], USUAL);
    let tracer = "additives.tracer=[{ name = 'T', gas = 3, oil = 0.5, water = 1, initial = '2 %' }]";
    check_matrix(world, &[method, tracer, "grid.stencil=nine-point-xz"], USUAL);
}

pub fn check_further_terms(world: &World) {
    let curves = [
        "rock.end_points={ connate_water = 0.02, critical_water = 0.03, residual_oil = 0.1, oil = 0.8, oil_water_pressure = '0.5 bar' }",
        "relative_permeability.imbibition={ oil.residual = 0.3, gas.residual = 0.2 }",
        "initial.composition={ C10 = 0.95, H2O = 0.05 }",
    ];
    check(world, &curves, USUAL);
    let storing = [
        "water_properties=iapws",
        "source=[{ k = 2, mass_rate = '9 t/day', composition = [0.6, 0, 0.4], temperature = '300 K' }]",
        "fixed_temperature=[{ sides = ['top'], temperature = '350 K' }]",
    ];
    check(world, &storing, USUAL);
    let electrical = [
        "electrical={ salinity = '0.5 mol/kg', rock = { temperatures = ['300 K', '500 K'], values = [1e-3, 1e-2], unit = 'S/m' } }",
        "well.I.electrode={ power = '20 kW' }",
        "well.P.electrode={ voltage = '10 V' }",
    ];
    let reacting = [
        "additives.solid=[{ name = 'coke', molar_mass = '14.228 g/mol', density = '900 kg/m3', heat_capacity = '1 kJ/(kg K)', plugging = 2 }]",
        "additives.tracer=[{ name = 'T', gas = 3, oil = 0.5, water = 1, initial = '2 %' }]",
        "reaction=[{ name = 'R', reactants.C10 = 1, products.coke = 10, frequency = '1e3 mol/(m3 day)', activation_energy = '40 kJ/mol', enthalpy = '-90 kJ/mol', orders = { CO2 = 0.5, coke = 1.2 }, basis = { C10 = 'oil', CO2 = 'pressure' } }]",
        "diffusion={ gas = '1e-5 m2/s', oil = '1e-6 m2/s', component.T.water = '1e-6 m2/s', dispersivity = '2 m', transverse_dispersivity = '0.5 m' }",
    ];
    let fractured = [
        "fractures={ porosity = 0.02, permeability = '1 D', spacing = '20 m', block_height = '3 m', dual_permeability = true, forchheimer = '1e12 1/m' }",
        "diffusion.gas=1e-5 m2/s",
    ];
    for overrides in [&electrical[..], &reacting, &fractured] {
        check_matrix(world, overrides, USUAL);
    }

    let chemicals = [
        "fluid.model=k-value",
        "well.I.inject.additives={ salt = '0.4 mol/kg', calcium = '0.1 mol/kg', polymer = '0.1 %', surfactant = '2 %', alkali = '0.1 mol/kg', foamer = '0.1 %' }",
        "additives.brine={ exchange = { capacity = '0.1 mol/kg', clay = '0.3 kg/mol', micelles = '0.5 kg/mol' } }",
        "additives.polymer={ viscosity = [20, 200, 900], salinity_exponent = -0.3, calcium_weight = 3, permeability_reduction = 2, inaccessible = 0.1, shear.half_rate = '0.1 1/s', adsorption = { slope = 0.1, salinity_slope = '0.1 kg/mol', half = '0.1 %' } }",
        "additives.alkali={ acid = '0.1 mol/kg', consumption = '0.002 mol/kg' }",
        "additives.foam={ resistance = 30, permeability = '200 mD', critical_concentration = '0.3 %', critical_water = 0.1, critical_oil = 0.5, width = 0.4, velocity = '0.01 m/day', best_ratio = 2 }",
        "additives.surfactant={ salinity_warming = '1e-3 1/K', calcium_effect = 0.4, alkali_effect = [0.3, 8, 14], adsorption = { slope = 0.1, half = '0.1 %' }, desaturation = { oil_trapping = 6e4, water_trapping = 400 } }",
    ];
    // The cells' salinities spread over all three types.
    let microemulsion = "additives.surfactant.microemulsion={ cmc = '0.01 %', cmc_warming = '1e-6 1/K', heights = [0.3, 0.2, 0.3], heights_warming = ['1e-4 1/K', '1e-4 1/K', '2e-4 1/K'], salinity_window = ['0.4 mol/kg', '0.55 mol/kg'], soap_optimum = '0.4 mol/kg', onset = '5 %', viscosity = [1, 2, 3, 0.5, 0.2] }";
    let table = "additives.surfactant.tension_table={ surfactant = ['0 %', '9 %'], alkali = ['0 mol/kg', '1 mol/kg'], values = [[20, 1], [0.001, 0.0001]], unit = 'mN/m' }";
    for behaviour in [microemulsion, table] {
        check_matrix(world, &[&chemicals[..], &[behaviour]].concat(), USUAL);
    }
}

pub fn check_wellbores(world: &World) {
    let tubing = "{ diameter = '8 mm', segments = 2, wellhead_depth = '90 m', heat_loss = { layers = [{ diameter = '0.2 m', conductivity = '1 W/(m K)' }], conductivity = '2 W/(m K)', heat_capacity = '2 MJ/(m3 K)', surface_temperature = '290 K' } }";
    let [down, up] = ["I", "P"].map(|well| format!("well.{well}.tubing={tubing}"));
    let lifted = [&down, &up, "well.P.slip={}", "well.P.produce={ thp = '28 bar' }"];
    let circulating = [
        "well.P.liner={ diameter = '30 mm', inner_string.diameter = '10 mm' }",
        "well.P.produce={ bhp = '28 bar', feed = { steam_rate = '1 m3/day', quality = 0.8 } }",
        "well.I.liner={}",
        "well.I.perforations=[{ i = 1, j = 1, device = { spacing = '1 m', diameter = '3 mm' } }]",
    ];
    let autonomous = [
        "well.P.liner={}",
        "well.P.perforations=[{ i = 2, j = 3, device = { spacing = '1 m', pressure_drop = '1 bar', rate = '9 m3/day', autonomous = [2.5, 0.5] } }]",
        "well.P.produce={ bhp = '1 bar', max_drawdown = '0.1 bar' }",
    ];
    let table = [
        "lift_table=[{ name = 'T', depth = '90 m', rates = [0, 900], rate_unit = 'm3/day', thp = [1, 9], water_cut = [0, 1], gas_oil_ratio = [0, 9000], unit = 'bar', bhp = [[20, 29], [30, 38], [22, 33], [31, 44], [11, 19], [23, 30], [15, 25], [24, 37]] }]",
        "well.P.produce={ thp = '5 bar', lift_table = 'T' }",
    ];
    for overrides in [&lifted[..], &circulating, &autonomous, &table] {
        let mut bench = Bench::new(world, &[overrides, &["solver.flash=tie-simplex"]].concat(), USUAL);
        check_derivatives(&mut bench, &format!("{overrides:?}"));
    }

    let table = |y: [f64; 2]| thermo::numerics::table::Table { x: vec![29.9e5, 30.1e5], y: y.into() };
    let (pore_volume, permeability) = (table([0.999, 1.0]), table([0.1, 1.0]));
    let compaction = case::Compaction { pore_volume, permeability, is_irreversible: false, overburden: None };
    let compacting = |case: &mut case::Case| case.physics.compaction = vec![compaction];
    let keys = [
        "solver.flash=tie-simplex",
        "additives.tracer=[{ name = 'T', gas = 3, oil = 0.5, water = 1, initial = '2 %' }]",
    ];
    check_derivatives(&mut Bench::edited(world, &keys, USUAL, compacting), "compaction");

    // The cells are in turn on the line of dilation, elastic, and on the line of recompaction.
    let sand = "rock.dilation={ pressure = '29 bar', compressibility = '1e-2 1/bar', recompaction_pressure = '29 bar', residual_fraction = 0.4, permeability_exponent = 9 }";
    let mut bench = Bench::new(world, &[keys[0], sand], USUAL);
    bench.system.model.rock.dilation.iter_mut().for_each(|own| own.recompaction_pressure = 40e5);
    let strains = [[0.0; 2], [0.05, 0.1], [0.1, 0.1]].into_iter().cycle();
    bench.system.state.history.strains.iter_mut().zip(strains).for_each(|(own, given)| *own = given);
    bench.evaluate();
    (0..bench.system.model.domain.owned).for_each(|cell| bench.nudge_cell(cell, 0, 0.0));
    check_derivatives(&mut bench, "dilation");
}

pub fn check_decks(world: &World) {
    for name in ["BRINE", "POLYMER", "FOAM", "MISCIBLE", "CYCLED", "BENT"] {
        check_derivatives(&mut Bench::of_deck(world, name, USUAL), name);
    }
}
