"""Camera sources, and the way from pixels to named tangent bearings."""
