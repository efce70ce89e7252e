# Thirty robots on a triangular lattice, in six colours.
body:
  radius: 0.10
  height: 0.10
  turret: 0.08
  tag: 0.06
robots:
  1: {color: "#e0301e", slot: [0.0, 0.0]}
  2: {color: "#20a040", slot: [0.4, 0.0]}
  3: {color: "#1f5fd0", slot: [0.8, 0.0]}
  4: {color: "#d02fb0", slot: [1.2, 0.0]}
  5: {color: "#e8c800", slot: [1.6, 0.0]}
  6: {color: "#00b8c8", slot: [2.0, 0.0]}
  7: {color: "#d02fb0", slot: [0.2, 0.3464]}
  8: {color: "#e8c800", slot: [0.6, 0.3464]}
  9: {color: "#00b8c8", slot: [1.0, 0.3464]}
  10: {color: "#e0301e", slot: [1.4, 0.3464]}
  11: {color: "#20a040", slot: [1.8, 0.3464]}
  12: {color: "#1f5fd0", slot: [2.2, 0.3464]}
  13: {color: "#20a040", slot: [0.0, 0.6928]}
  14: {color: "#1f5fd0", slot: [0.4, 0.6928]}
  15: {color: "#d02fb0", slot: [0.8, 0.6928]}
  16: {color: "#e8c800", slot: [1.2, 0.6928]}
  17: {color: "#00b8c8", slot: [1.6, 0.6928]}
  18: {color: "#e0301e", slot: [2.0, 0.6928]}
  19: {color: "#e8c800", slot: [0.2, 1.0392]}
  20: {color: "#00b8c8", slot: [0.6, 1.0392]}
  21: {color: "#e0301e", slot: [1.0, 1.0392]}
  22: {color: "#20a040", slot: [1.4, 1.0392]}
  23: {color: "#1f5fd0", slot: [1.8, 1.0392]}
  24: {color: "#d02fb0", slot: [2.2, 1.0392]}
  25: {color: "#1f5fd0", slot: [0.0, 1.3856]}
  26: {color: "#d02fb0", slot: [0.4, 1.3856]}
  27: {color: "#e8c800", slot: [0.8, 1.3856]}
  28: {color: "#00b8c8", slot: [1.2, 1.3856]}
  29: {color: "#e0301e", slot: [1.6, 1.3856]}
  30: {color: "#20a040", slot: [2.0, 1.3856]}
