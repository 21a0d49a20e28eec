//! The wells of a report: in the restart file, and as the logs of `NAME.RFT`.

use super::header::{CONNECTION_ROWS, Header, NAME_ROW, WELL_ROWS, sparse};
use super::records::{put_doubles, put_integers, put_reals, put_texts};
use crate::output::Totals;
use crate::system::System;
use crate::terms::site::WellView;
use crate::wells::perforation_rates;
use case::fluid::Label;
use case::mesh::indices;
use case::{Case, DeckSummary, DeckUnits, Status};
use cluster::World;
use serde::{Deserialize, Serialize};
use thermo::error::Result;

/// One completion, and its cell.
#[derive(Clone, Serialize, Deserialize)]
pub struct Connection {
    /// From 1.
    place: [i32; 3],
    depth: f64,
    pressure: f64,
    gas: f64,
    water: f64,
    /// In the well.
    well_pressure: f64,
    /// Into it, while it is up, of gas, oil and water.
    rates: [f64; 3],
}

/// On rank 0, those that each of the case's wells has at any time. Collective.
pub fn gather(world: &World, system: &System, case: &Case) -> Result<Vec<Vec<Connection>>> {
    let (at, domain) = (system.snapshot(), &system.model.domain);
    let owned = domain.wells.iter().enumerate().map(|(well, owned)| {
        let well = WellView::plain(at, well);
        let connections = well.perforations().map(|view| {
            let (record, cell) = (view.cell.record, domain.cells[view.cell.cell]);
            Connection {
                place: indices(case.shape, cell.input_index as usize).map(|index| index as i32 + 1),
                depth: cell.depth,
                pressure: record.pressure(),
                gas: record.reported_saturation(Label::Gas as usize),
                water: record.reported_saturation(Label::Water as usize),
                well_pressure: if view.index() > 0.0 { record.pressure() - view.drawdown().value } else { 0.0 },
                rates: perforation_rates(&well, &view).surface().map(|rate| rate / well.stage().efficiency),
            }
        });
        (owned.number, Vec::from_iter(connections))
    });
    let mut all = vec![Vec::new(); case.wells.len()];
    world.collect(&Vec::from_iter(owned))?.into_iter().flatten().for_each(|(well, own)| all[well] = own);
    Ok(all)
}

/// Oil, water and gas, as the files order them, from `volumes` of gas, oil and water in so much `time`.
fn in_order(volumes: [f64; 3], units: &DeckUnits, time: f64) -> [f64; 3] {
    [1, 2, 0].map(|phase| volumes[phase] * time / units.volumes[phase])
}

/// The arrays of the `wells` that have any connection, for a report with this `header`.
pub fn put_wells(
    buffer: &mut Vec<u8>,
    header: &Header,
    case: &Case,
    system: &System,
    totals: &Totals,
    wells: &[&[Connection]],
) {
    let Some(DeckSummary { files, .. }) = &case.summary else { return };
    let (units, mut names) = (&files.units, Vec::new());
    let (mut integers, mut reals, mut doubles) = <([Vec<i32>; 2], [Vec<f64>; 2], [Vec<f64>; 2])>::default();
    for (well, connections) in wells.iter().enumerate().filter(|own| !own.1.is_empty()) {
        let (setting, stage, own) =
            (&system.controls.settings.wells[well], system.controls.stage(well), &totals.wells[well]);
        let kind =
            setting.operation.as_ref().and_then(|own| own.injection.as_ref()).map_or(1, |own| [4, 2, 3][own.phase]);
        let is_shut = setting.status == Status::Shut || stage.indices.iter().all(|&index| index == 0.0);
        let status = if is_shut { -1000 } else { stage.operation.is_some().into() };
        let ([i, j], last) = (files.heads[well].map(|index| index as i32 + 1), &connections[connections.len() - 1]);
        let items = [
            (0, i),
            (1, j),
            (2, connections[0].place[2]),
            (3, last.place[2]),
            (4, connections.len() as i32),
            (6, kind),
            (10, status),
        ];
        integers[0].extend(sparse(WELL_ROWS[0], &items));
        reals[0].extend(sparse(
            WELL_ROWS[1],
            &[(9, case.wells[well].reference_depth / units.length), (24, setting.efficiency)],
        ));
        let rates = in_order(
            [0, 1, 2].map(|phase| own.rates[0][phase] - own.rates[1][phase]),
            units,
            units.time / stage.efficiency,
        );
        let [produced, injected] = own.totals.map(|volumes| in_order(volumes, units, 1.0));
        let pressures = [own.head_pressure, if is_shut { 0.0 } else { own.pressure }].map(|own| own / units.pressure);
        let items =
            (0..).zip(rates).chain((5..).zip(pressures)).chain((18..).zip(produced)).chain((22..).zip(injected));
        doubles[0].extend(sparse(WELL_ROWS[2], &Vec::from_iter(items.chain([(3, rates[0] + rates[1])]))));
        names.extend([&*case.wells[well].name].into_iter().chain([""; NAME_ROW - 1]));

        for (at, (own, completion)) in connections.iter().zip(&setting.completions).enumerate() {
            let items =
                [(0, at as i32 + 1), (5, if completion.is_open { 1 } else { -1000 }), (12, completion.lump as i32 + 1)];
            integers[1].extend(sparse(CONNECTION_ROWS[0], &Vec::from_iter((1..).zip(own.place).chain(items))));
            reals[1].extend(sparse(
                CONNECTION_ROWS[1],
                &[(0, completion.index / units.transmissibility), (1, own.depth / units.length)],
            ));
            let items =
                (0..).zip(in_order(own.rates, units, units.time)).chain([(34, own.well_pressure / units.pressure)]);
            doubles[1].extend(sparse(CONNECTION_ROWS[2], &Vec::from_iter(items)));
        }
        let rows = names.len() / NAME_ROW * header.connections;
        integers[1].resize(rows * CONNECTION_ROWS[0], 0);
        reals[1].resize(rows * CONNECTION_ROWS[1], 0.0);
        doubles[1].resize(rows * CONNECTION_ROWS[2], 0.0);
    }
    for (at, kind) in ["WEL", "CON"].into_iter().enumerate().filter(|_| header.wells > 0) {
        put_integers(buffer, &format!("I{kind}"), integers[at].iter().copied());
        put_reals(buffer, &format!("S{kind}"), reals[at].iter().copied());
        put_doubles(buffer, &format!("X{kind}"), &doubles[at]);
        (at == 0).then(|| put_texts(buffer, "ZWEL", &names));
    }
}

/// The state of a well's cells at the time of a `header`.
pub fn put_log(buffer: &mut Vec<u8>, header: &Header, units: &DeckUnits, well: &str, connections: &[Connection]) {
    let [time, length, pressure] = [["DAYS", "METRES", "BARSA"], ["DAYS", "FEET", "PSIA"], ["HOURS", "CM", "ATMA"]]
        [header.unit_system as usize - 1];
    put_reals(buffer, "TIME", [header.time]);
    put_integers(buffer, "DATE", header.date.0[..3].iter().copied());
    put_texts(
        buffer,
        "WELLETC",
        &sparse(16, &[(0, time), (1, well), (3, length), (4, pressure), (5, "R"), (6, "STANDARD")]),
    );
    for (axis, name) in ["CONIPOS", "CONJPOS", "CONKPOS"].into_iter().enumerate() {
        put_integers(buffer, name, connections.iter().map(|own| own.place[axis]));
    }
    put_texts(buffer, "HOSTGRID", &vec![""; connections.len()]);
    put_reals(buffer, "DEPTH", connections.iter().map(|own| own.depth / units.length));
    put_reals(buffer, "PRESSURE", connections.iter().map(|own| own.pressure / units.pressure));
    put_reals(buffer, "SWAT", connections.iter().map(|own| own.water));
    put_reals(buffer, "SGAS", connections.iter().map(|own| own.gas));
}
