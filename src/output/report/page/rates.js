// Rates as means over periods of time, and the steam-oil ratios that follow from totals.

// With more steps than this, a chart would be a band of noise. It then gets no more than so many periods.
const MOST_STEPS = 300, MOST_PERIODS = 100;

// That of the means, or null for each step.
function averagingPeriod() {
  const choice = byId("averaging").value, hasMany = runs.some(run => run.summary.steps > MOST_STEPS);
  if (choice === "steps" || (choice === "automatic" && !hasMany)) return null;
  // Over geological time, months would be too many to draw.
  return roundPeriod(Math.max({ automatic: longestRun / MOST_PERIODS, monthly: 30, yearly: 365 }[choice], longestRun / 20000));
}

// The days on which a run's periods end. They are those of the calendar if it has dates.
function periodEnds(run, { days, months }) {
  const start = hasDates ? startDate(run) : 0, range = [start + run.firstDay, start + run.lastDay];
  const ends = (hasDates && months ? monthStarts(range, months) : multiples(range, days)).map(end => end - start);
  return [...ends.filter(end => end > run.firstDay + 1e-6 * days && end < run.lastDay - 1e-6 * days), run.lastDay];
}

// What a total, which is zero on the run's first day and has these values at these `times`, gains up to each of the `ends`.
function gains(run, times, totals, ends) {
  let row = 0, last = 0;
  return ends.map(end => {
    while (row < times.length - 1 && times[row] < end) row++;
    const from = times[row - 1] ?? run.firstDay, before = totals[row - 1] ?? 0, earlier = last;
    last = before + (totals[row] - before) * Math.min(1, (end - from) / (times[row] - from));
    return last - earlier;
  });
}

// The curve of a rate, in stairs whose area is the volume that has flowed.
function averaged(curve) {
  const { run, times, values } = curve, period = averagingPeriod();
  if (!period || times.length === 0) return { ...curve, start: run.firstDay };
  let total = 0;
  const totals = Array.from(values, (rate, row) => (total += rate * (times[row] - (times[row - 1] ?? run.firstDay)))), ends = periodEnds(run, period);
  const means = gains(run, times, totals, ends).map((gain, at) => gain / (ends[at] - (ends[at - 1] ?? run.firstDay)));
  return { ...curve, start: run.firstDay, times: ends, values: means };
}

function averagingNotes() {
  const period = averagingPeriod(), { days, months } = period ?? {};
  const [count, unit] = months >= 12 ? [months / 12, "year"] : months ? [months, "month"] : days >= 1 ? [days, "day"] : days * 24 >= 1 ? [days * 24, "hour"] : [days * 1440, "minute"];
  const merged = runs.filter(({ summary }) => summary.times.length < summary.steps).map(run =>
    marked(run, `The page holds the ${run.summary.steps} steps as ${run.summary.times.length} intervals, each with its mean rates and its last totals and pressures.`));
  return [period && `Rates are averaged over periods of ${format(count)} ${unit}${count === 1 ? "" : "s"}, so the area under each curve is still its volume.`, ...merged].filter(Boolean).map(note);
}

// The steam and the oil so far, on one scale, of the field or of a well. Null if the run has no steam.
// A well that both injects and produces has its own steam. Any other producer is charged with all of it.
function steamAndOil(run, well) {
  const column = name => run.summary.columns.get(name), ratios = column("field_steam_oil_ratio");
  if (!ratios) return null;
  // The summary's ratio is zero until oil flows, and the steam until then follows from the injected water.
  const injected = column("field_water_injection_total_sm3"), first = ratios.findIndex(Boolean);
  const steamFor = oil => Array.from(ratios, (ratio, row) => (row < first ? (ratios[first] * oil[first] * injected[row]) / injected[first] : ratio * oil[row]));
  // The recovery factor leaves out solvent in the oil, as the field's ratio does.
  if (well === null) return { label: "field", steam: steamFor(column("field_oil_recovery_factor")), oil: column("field_oil_recovery_factor") };
  const [water, oil] = ["water_injection", "oil_production"].map(flow => column(`well_${well}_${flow}_total_sm3`));
  if (water.some(Boolean)) return { label: `${well}, its own steam`, steam: water, oil };
  // A half well reports the oil of a whole one, so the field's own total would not be on its scale.
  const ofWells = run.wells.map(own => column(`well_${own}_oil_production_total_sm3`));
  return { label: `${well}, all steam`, steam: steamFor(Array.from(oil, (_, row) => ofWells.reduce((sum, own) => sum + own[row], 0))), oil };
}

const steamOilRatios = (steam, oil) => Array.from(steam, (own, row) => (oil[row] > 0 ? own / oil[row] : NaN));

// The ratio that nine tenths of the oil stay below. Little oil comes during start-up, so its huge ratios do not count.
function usualRatio(ratios, oil) {
  const rows = [...ratios.keys()].filter(row => Number.isFinite(ratios[row]) && oil[row] > 0).sort((a, b) => ratios[a] - ratios[b]);
  let left = 0.9 * rows.reduce((sum, row) => sum + oil[row], 0);
  return ratios[rows.find(row => (left -= oil[row]) <= 0)] ?? 0;
}

// The `cumulative` and the `instantaneous` curve, each with the `ceiling` that suits it.
function steamOilCurves(run, { label, steam, oil }) {
  const { times } = run.summary, period = averagingPeriod();
  // The totals have single precision, which cannot resolve the gain of a tiny step.
  const slot = time => Math.floor((2000 * time) / run.lastDay);
  const ends = period ? periodEnds(run, period) : [...times].filter((time, row) => slot(time) !== slot(times[row + 1]));
  const resolved = totals => gains(run, times, totals, ends).map(gain => (Math.abs(gain) > 5e-7 * totals.at(-1) ? gain : 0));
  const [steamGains, oilGains] = [steam, oil].map(resolved);
  const [sofar, now] = [steamOilRatios(steam, oil), steamOilRatios(steamGains, oilGains)];
  const ceiling = (ratios, weights) => 1.5 * Math.max(usualRatio(ratios, weights), sofar.at(-1) || 0);
  return {
    cumulative: { run, label, times, values: sofar, ceiling: ceiling(sofar, gains(run, times, oil, [...times])) },
    instantaneous: { run, label, times: ends, values: now, start: run.firstDay, ceiling: ceiling(now, oilGains) },
  };
}
