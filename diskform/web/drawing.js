// Drawing on a view from above.
function drawDisk(pen, [x, y], radius, colour, label) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  Object.assign(pen, { fillStyle: "#fff", font: `600 ${0.9 * radius}px system-ui` });
  Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
  pen.fillText(label, x, y);
}

function drawSolids(pen, points) {
  pen.fillStyle = "#1c2026";
  for (const [x, y] of points) pen.fillRect(x - 4, y - 4, 8, 8);
}

function drawLine(pen, from, to, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.beginPath();
  pen.moveTo(...from);
  pen.lineTo(...to);
  pen.stroke();
}
