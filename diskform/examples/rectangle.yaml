# The paper's 3-4-5 rectangle and its start, for robots of radius 0.10 m.
body:
  radius: 0.10
  height: 0.10
  turret: 0.08
  tag: 0.06
robots:
  1: {color: "#e0301e", slot: [0.0, 0.0], start: [0.0, 0.0], heading_deg: 0}
  2: {color: "#20a040", slot: [0.3, 0.0], start: [0.205, 0.0], heading_deg: 70}
  3: {color: "#1f5fd0", slot: [0.0, 0.4], start: [-0.205, 0.005], heading_deg: -140}
  4: {color: "#d02fb0", slot: [0.3, 0.4], start: [-0.1, 0.185], heading_deg: 160}
edges: [[1, 2], [3, 4], [1, 3], [2, 4], [1, 4]]
