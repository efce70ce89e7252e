"""The detector on your own frames."""

from math import degrees
from pathlib import Path

import cv2

import diskform

detector = diskform.detector(diskform.load_team("rectangle"), diskform.load_robot("pinhole"))
image = cv2.imread(str(Path(__file__).with_name("frame.jpg")))

# For a video, pass each frame's capture time too, and names will carry over.
for seen in detector.detect(image):
    print(f"robot {seen.id}: {seen.radii:.1f} radii away at {degrees(seen.bearing):.0f}°")
