# Three robots in an equilateral triangle: the smallest team that has a shape.
body:
  radius: 0.10
  height: 0.10
  turret: 0.08
  tag: 0.06
robots:
  1: {color: "#e0301e", slot: [0.0, 0.0]}
  2: {color: "#20a040", slot: [0.4, 0.0]}
  3: {color: "#1f5fd0", slot: [0.2, 0.3464]}
