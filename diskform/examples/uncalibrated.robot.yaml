# A simulated robot, fresh from the workshop, for rehearsing calibration.
id: 1
camera:
  source: sim
  calibration: lens.yaml   # `diskform calibrate lens` writes this
  height: 0.25
  rpy_deg: [0, 90, 0]      # roll, pitch, yaw
drive:
  protocol: diskform
  layout: omni3
  wheel_radius: 0.035
  wheel_base: 0.16
  counts_per_turn: 1320

# What the workshop really built. Only the simulator reads this.
simulated:
  camera:
    calibration: fisheye.lens.yaml
    height: 0.256
    rpy_deg: [12, 87, 8]
    mirrored: false
  drive:
    wheels: [right, back, left]
    reversed: [back]
    wheel_radius: 0.0338
    wheel_base: 0.166
  light: [1.15, 0.85, 0.55]   # red, green, blue: a warm lamp
