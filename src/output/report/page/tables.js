// Which tables the page shows.

function overview() {
  const counts = [["ranks", "ranks"], ["cells", "cells"], ["steps", "steps"], ["cuts", "cuts"], ["Newton", "newton_iterations"], ["linear", "linear_iterations"], ["flash failures", "flash_failures"]];
  const sizes = [["days", "time_days"], ["mass error", "mass_balance_error", 2], ["energy error", "energy_balance_error", 2], ["wall time (s)", "wall_seconds", 3]];
  const row = run => [
    [swatch(run), run.folder], run.record?.status ?? "unfinished",
    ...counts.map(([, key]) => run.record?.[key] ?? "–"), ...sizes.map(([, key, digits]) => format(run.record?.[key], digits)),
  ];
  const remarks = runs.flatMap(run => [run.record?.error, ...(run.record?.events ?? [])].filter(Boolean).map(text => note(marked(run, text))));
  const counted = table(["run", "status", ...[...counts, ...sizes].map(column => column[0])], runs.map(row));
  return [html("div", { class: "scroll" }, counted), html("div", { class: "scroll short" }, remarks)];
}

function amountTables() {
  const unit = unitOf("mol"), amount = value => format(unit.convert(value));
  return runs.filter(run => run.record?.in_place?.mol).map(run => {
    const { columns } = run.summary, sides = ["injected", "produced", "influx"].filter(side => [...columns.keys()].some(name => name.startsWith(`${side}_`)));
    const last = (side, name) => amount(columns.get(`${side}_${name}_mol`)?.at(-1));
    const rows = Object.entries(run.record.in_place.mol).map(([name, first]) => [name, amount(first), ...sides.map(side => last(side, name))]);
    return figure(marked(run, `Amounts (${unit.name})`), html("div", { class: "scroll" }, table(["component", "at the start", ...sides], rows)));
  });
}

function partitionTables() {
  return mapped.map(run => {
    const rows = run.maps.cellsByRank.map(([rank, cells]) => [rank, cells, format(run.record?.peak_rss_mb?.[rank])]);
    const box = html("div", { class: "scroll short" }, table(["rank", "cells", "peak memory (MB)"], rows));
    return figure(marked(run, "Ranks"), box, run.record?.restarts?.length > 0 && note("The cells are shared as they were before the restart."));
  });
}
