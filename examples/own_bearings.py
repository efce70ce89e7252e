"""The paper's law on tangent bearings that you measured yourself."""

from math import radians

import diskform

law = diskform.paper_law(diskform.load_team("rectangle"), me=2, gain=5)

# Robot 1 is straight ahead and too near. Robot 4 is to the left, just where it should be.
sightings = [
    diskform.Sighting(1, left=radians(21), right=radians(-21)),
    diskform.Sighting(4, left=radians(104.48), right=radians(75.52)),
]
velocity = law(sightings)
print(f"ahead {velocity.real:.3f} m/s, left {abs(velocity.imag):.3f} m/s")
