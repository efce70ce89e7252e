// The team from above, on its slots.
function drawFloor({ slots, places, edges, colours, solids }) {
  const pen = element("floor").getContext("2d");
  const half = pen.canvas.width / 2;
  const wanted = Object.values(slots);
  const middle = [0, 1].map((axis) => wanted.reduce((sum, at) => sum + at[axis], 0) / wanted.length);
  const offsets = [...wanted, ...Object.values(places)].flatMap((at) =>
    at.map((value, axis) => Math.abs(value - middle[axis])),
  );
  const radius = half / (2 * Math.ceil(Math.max(...offsets) / 2 + 0.1) + (solids.length ? 5 : 1.2));
  const at = ([x, y]) => [half - (y - middle[1]) * radius, half - (x - middle[0]) * radius];
  pen.clearRect(0, 0, 2 * half, 2 * half);
  drawSolids(pen, solids.map(at));
  for (const [i, j] of edges) drawLine(pen, at(slots[i]), at(slots[j]), "#cfd4da", 2);
  for (const [id, place] of Object.entries(places)) {
    drawLine(pen, at(place), at(slots[id]), colours[id] + "90", 3);
  }
  for (const [id, place] of Object.entries(places)) drawDisk(pen, at(place), radius, colours[id], id);
  pen.setLineDash([8, 6]);
  for (const [id, slot] of Object.entries(slots)) {
    Object.assign(pen, { strokeStyle: colours[id], lineWidth: 3 });
    pen.beginPath();
    pen.arc(...at(slot), 1.12 * radius, 0, 2 * Math.PI);
    pen.stroke();
  }
  pen.setLineDash([]);
  const absent = Object.keys(slots).filter((id) => !(id in places));
  element("key").textContent =
    "Disks are robots, as they see each other. Dashed rings are their slots." +
    (solids.length ? " Black dots are solids that they scan." : "") +
    (absent.length ? ` No sighting places ${named(absent)}.` : "");
}
