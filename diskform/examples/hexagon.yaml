# Six robots in a ring, each of its own colour.
body:
  radius: 0.10
  height: 0.10
  turret: 0.08
  tag: 0.06
robots:
  1: {color: "#e0301e", slot: [0.4, 0.0]}
  2: {color: "#20a040", slot: [0.2, 0.3464]}
  3: {color: "#1f5fd0", slot: [-0.2, 0.3464]}
  4: {color: "#d02fb0", slot: [-0.4, 0.0]}
  5: {color: "#e8c800", slot: [-0.2, -0.3464]}
  6: {color: "#00b8c8", slot: [0.2, -0.3464]}
