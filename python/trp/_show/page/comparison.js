const chart = byId("growth");
if (chart) {
  const days = chart.dataset.days.split(","), left = +chart.dataset.left, width = chart.dataset.right - left;
  const lines = [...chart.querySelectorAll("polyline")], values = lines.map((line) => JSON.parse(line.dataset.values));
  const readings = document.querySelectorAll("#reading b"), last = days.length - 1;

  const read = (day, x) => {
    byId("day").textContent = days[day];
    readings.forEach((reading, i) => (reading.textContent = values[i][day]?.toFixed(3) ?? ""));
    for (const end of ["x1", "x2"]) byId("cursor").setAttribute(end, x);
  };
  chart.addEventListener("pointermove", (event) => {
    const day = Math.round(Math.min(Math.max((pointIn(chart, event).x - left) / width, 0), 1) * last);
    read(day, left + (width * day) / (last || 1));
  });
  chart.addEventListener("pointerleave", () => read(last, -9));
  read(last, -9);

  for (const row of byId("strategies").tBodies[0].rows) {
    const fadeOthers = (on) => lines.forEach((line, i) => line.classList.toggle("faded", on && i !== +row.dataset.row));
    row.addEventListener("pointerenter", () => fadeOthers(true));
    row.addEventListener("pointerleave", () => fadeOthers(false));
  }
}
