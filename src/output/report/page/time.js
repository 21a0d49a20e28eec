// Time as days, years or dates. A date is a number of days since 1970, without time zones.

const DAY_MS = 864e5, YEAR_DAYS = 365.25, MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const longestRun = Math.max(...runs.map(run => run.lastDay));

// Months count from January of the year 0.
const firstOfMonth = months => new Date(0).setUTCFullYear(0, months, 1) / DAY_MS;
const calendar = date => new Date(Math.round((date * DAY_MS) / 1e3) * 1e3);
const startDate = ({ start: [day, month, year, seconds] }) => firstOfMonth(12 * year + month - 1) + day - 1 + seconds / 86400;
// A browser's calendar ends after some 270,000 years.
const hasDates = runs.every(run => run.start) && rangeOf([[longestRun], ...measured.map(series => series.times)]).every(day => Math.abs(day) < 9e7);

// The multiples of a `step` within a range.
function multiples([low, high], step) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, at) => (first + at) * step);
}

// The dates within a range on which a period of so many months starts.
function monthStarts([low, high], months) {
  const [first, last] = [low, high].map(calendar).map(own => 12 * own.getUTCFullYear() + own.getUTCMonth());
  return multiples([first, last], months).map(firstOfMonth).filter(date => date >= low);
}

// The shortest round period of at least so many days. One of a month or more has its `months` too.
function roundPeriod(days) {
  if (days <= 10) return { days: days > 1 ? roundUp(days) : [1, 2, 5, 10, 30, 60, 120, 180, 360, 720, 1440].find(own => own >= 1440 * days) / 1440 };
  const months = [1, 2, 3, 6].find(own => (own * YEAR_DAYS) / 12 >= days) ?? 12 * roundUp(Math.max(1, days / YEAR_DAYS));
  return { months, days: (months * YEAR_DAYS) / 12 };
}

function dateParts(date) {
  const own = calendar(date);
  return { day: own.getUTCDate(), month: MONTH_NAMES[own.getUTCMonth()], year: own.getUTCFullYear(), clock: own.toISOString().slice(-13, -8) };
}

function dateText(date) {
  const { day, month, year, clock } = dateParts(date);
  return `${day} ${month} ${year}${longestRun < 30 && clock !== "00:00" ? ` ${clock}` : ""}`;
}

// About `count` round dates at the most, each with its text.
function dateTicks(range, count) {
  const { days, months } = roundPeriod((range[1] - range[0]) / count);
  const daily = () => multiples(range, 1).filter(date => (dateParts(date).day - 1) % days === 0 && dateParts(date).day + days / 2 <= 31.5);
  return (months ? monthStarts(range, months) : days < 1 ? multiples(range, days) : daily()).map(date => {
    const { day, month, year, clock } = dateParts(date);
    return [date, months >= 12 ? String(year) : months ? `${month} ${year}` : clock === "00:00" ? `${day} ${month}` : clock];
  });
}

// Each has the `place` on the axis of a run's day, and the `text` of such a place.
const TIME_AXES = {
  days: { title: "time (days)", place: (run, day) => day, text: place => `day ${format(place, 5)}` },
  years: { title: "time (years)", place: (run, day) => day / YEAR_DAYS, text: place => `${format(place)} years` },
  dates: { title: "date", place: (run, day) => startDate(run) + day, text: dateText, ticks: dateTicks },
};
const usualTimeAxis = hasDates ? "dates" : longestRun > 3 * YEAR_DAYS ? "years" : "days";
const timeAxis = () => TIME_AXES[byId("clock").value];
const timeText = (run, day) => timeAxis().text(timeAxis().place(run, day));
