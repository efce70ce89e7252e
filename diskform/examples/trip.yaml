# A wedge that is sent to a place. In `--map office` it must find its own way there.
body: {radius: 0.10, height: 0.10, turret: 0.08, tag: 0.06}
robots:
  1: {color: "#e0301e", slot: [0.0, 0.0], start: [0.0, 0.0]}
  2: {color: "#20a040", slot: [-0.35, 0.2], start: [-0.35, 0.2]}
  3: {color: "#1f5fd0", slot: [-0.35, -0.2], start: [-0.35, -0.2]}
  4: {color: "#d02fb0", slot: [-0.7, 0.4], start: [-0.7, 0.4]}
  5: {color: "#e8c800", slot: [-0.7, 0.0], start: [-0.7, 0.0]}
  6: {color: "#00b8c8", slot: [-0.7, -0.4], start: [-0.7, -0.4]}
leader:
  id: 1
  route: [[4.5, -0.4]]     # in metres, from where the leader starts
